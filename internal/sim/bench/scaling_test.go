//go:build unix

package bench

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/hosts"
	_ "github.com/tinyq/tinyq/hosts/transports"
	_ "github.com/tinyq/tinyq/hosts/transports/rcp"
	"github.com/tinyq/tinyq/internal/base/need"
)

// The same flows, in one class and in two.
func BenchmarkTwoClasses(b *testing.B) {
	const file = "testdata/two-classes.yaml"
	c := compare(b, simulateFile(file), simulateFile(file, "classes=null", "traffic.1.class=null"), simulate("bench-fat-tree.yaml"))
	report(b, c[0])
	reportRatio(b, "x-one-class", hopRate, c[0], c[1])
	reportRatio(b, "x-fat-tree", hopRate, c[0], c[2])
}

// Each row adds something to the fat tree that takes another stock program.
func BenchmarkStockFeatures(b *testing.B) {
	rows := []struct {
		name      string
		overrides []string
	}{
		{"plain", nil},
		{"credit", []string{"program.features=[credit]"}},
		{"spray", []string{"topology.balancing=spray"}},
		{"shared-buffer", []string{"topology.shared_buffer=1MB"}},
		{"all", []string{"program.features=[credit, selective-drop, phantom]", "topology.balancing=spray", "topology.shared_buffer=1MB"}},
	}
	var commands []command
	for _, row := range rows {
		commands = append(commands, simulate("bench-fat-tree.yaml", append(row.overrides, "duration=20ms")...))
	}
	c := compare(b, commands...)
	for i := 1; i < len(rows); i++ {
		reportRatio(b, rows[i].name+"-x-plain", hopRate, c[i], c[0])
	}
}

// An edited program has no generated Go, and so runs on the general executor.
func BenchmarkEditedProgram(b *testing.B) {
	need.Tools(b, "p4c")
	source, err := codegen.Generate(codegen.Options{Features: []codegen.Feature{codegen.Red}})
	if err != nil {
		b.Fatal(err)
	}
	edited := bytes.Replace(source, []byte("ttl - 1"), []byte("ttl - 2"), 1)
	if bytes.Equal(source, edited) {
		b.Fatal("the program no longer has the line that this edits")
	}
	dir := b.TempDir()
	write := func(name string, data []byte) string {
		path := filepath.Join(dir, name)
		if err := os.WriteFile(path, data, 0o666); err != nil {
			b.Fatal(err)
		}
		return path
	}
	program, err := codegen.Compiler{}.Compile(b.Context(), write("edited.p4", edited))
	if err != nil {
		b.Fatal(err)
	}
	own := fmt.Sprintf("program={json: %q, p4info: %q}", write("edited.json", program.JSON), write("edited.txtpb", program.P4Info))
	c := compare(b, simulate("bench-fat-tree.yaml", own), simulate("bench-fat-tree.yaml"))
	report(b, c[0])
	reportRatio(b, "x-stock", hopRate, c[0], c[1])
}

func BenchmarkTenTimesTheFlows(b *testing.B) {
	for _, flows := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(flows), func(b *testing.B) {
			count := func(n int) command { return simulate("web-server.yaml", fmt.Sprint("traffic.flows=", n)) }
			c := compare(b, count(flows), count(10*flows))
			report(b, c[0])
			reportRatio(b, "x-time", cpuSeconds, c[1], c[0])
			reportRatio(b, "x-memory", peakMegabytes, c[1], c[0])
		})
	}
}

func BenchmarkTenTimesTheFlowsIntoOneHost(b *testing.B) {
	for _, shape := range []string{"one-sender", "hundred-senders"} {
		for _, transport := range hosts.Names() {
			b.Run(shape+"/"+transport, func(b *testing.B) {
				count := func(n int) command {
					return simulateFile("testdata/"+shape+".yaml", "transport.name="+transport, fmt.Sprint("traffic.senders=", n))
				}
				c := compare(b, count(3000), count(30_000))
				b.ReportMetric(c[1].median(cpuSeconds), "cpu-s")
				reportRatio(b, "x-time", cpuSeconds, c[1], c[0])
				reportRatio(b, "x-hops", hops, c[1], c[0])
			})
		}
	}
}

func Benchmark1024Hosts(b *testing.B) {
	c := compare(b, simulate("bench-fat-tree.yaml", "topology.k=16", "duration=20ms"),
		simulate("bench-fat-tree.yaml"), simulate("bench-fat-tree.yaml", "topology.k=16", "duration=30us"))
	report(b, c[0])
	reportRatio(b, "x-128-hosts", hopRate, c[0], c[1])
	b.ReportMetric(c[2].median(wallSeconds), "start-s")
}

func Benchmark8192Hosts(b *testing.B) {
	c := compare(b, simulate("bench-fat-tree.yaml", "topology.k=32", "duration=1ms"))
	b.ReportMetric(c[0].median(peakMegabytes), "peak-MB")
	b.ReportMetric(c[0].median(cpuSeconds), "cpu-s")
}

func BenchmarkStartUp(b *testing.B) {
	c := compare(b, simulate("dctcp.yaml", "warmup=0", "duration=300us"), simulate("bench-fat-tree.yaml", "duration=30us"))
	b.ReportMetric(c[0].median(wallSeconds), "one-switch-s")
	b.ReportMetric(c[1].median(wallSeconds), "fat-tree-s")
}
