//go:build unix

// Package bench measures the tinyq command as make install builds it, and any peers, as separate processes on one core.
// docs/performance.md says how to name the peers.
package bench

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/hosts"
	_ "github.com/tinyq/tinyq/hosts/transports"
	_ "github.com/tinyq/tinyq/hosts/transports/rcp"
	"github.com/tinyq/tinyq/internal/base/need"
	"github.com/tinyq/tinyq/internal/results"
)

// rounds is how often each command runs. Those being compared take turns, so that both meet the same noise.
const rounds = 3

var tinyq string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "tinyq-bench-")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	tinyq = filepath.Join(dir, "tinyq")
	m.Run()
}

// A cost is the median of a command's runs.
type cost struct {
	cpu, wall, megabytes float64
	work                 results.Work
}

func (c cost) hopRate() float64    { return float64(*c.work.SwitchHops) / c.cpu }
func (c cost) packetRate() float64 { return float64(c.work.DataPackets) / c.cpu }

type command func(b *testing.B) *exec.Cmd

func simulate(example string, overrides ...string) command {
	return simulateFile("../../../examples/"+example, overrides...)
}

func simulateFile(path string, overrides ...string) command {
	return func(b *testing.B) *exec.Cmd {
		if _, err := os.Stat(tinyq); err != nil {
			if out, err := exec.Command("go", "build", "-trimpath", "-pgo", "../../../ci/tinyq.pgo", "-o", tinyq, "../../../cmd/tinyq").CombinedOutput(); err != nil {
				b.Fatalf("%v: %s", err, out)
			}
		}
		args := []string{"run", path, "--json", "--no-report", "-o", b.TempDir()}
		for _, override := range overrides {
			args = append(args, "--set", override)
		}
		return exec.Command(tinyq, args...)
	}
}

// peer is the program that an environment variable names, or nil.
func peer(variable string) command {
	if os.Getenv(variable) == "" {
		return nil
	}
	return func(*testing.B) *exec.Cmd { return exec.Command(os.Getenv(variable)) }
}

func runOnce(b *testing.B, cmd *exec.Cmd) cost {
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr, cmd.Env = &stdout, &stderr, append(os.Environ(), "GOMAXPROCS=1")
	started := time.Now()
	if err := cmd.Run(); err != nil {
		b.Fatalf("%v: %v\n%s", cmd, err, &stderr)
	}
	state := cmd.ProcessState
	c := cost{cpu: (state.UserTime() + state.SystemTime()).Seconds(), wall: time.Since(started).Seconds()}
	if c.megabytes = float64(state.SysUsage().(*syscall.Rusage).Maxrss) / 1e6; runtime.GOOS == "linux" {
		c.megabytes *= 1024
	}
	// tinyq's summary and a peer's last line both end with the object that counts the work.
	output := stdout.Bytes()
	if err := json.NewDecoder(bytes.NewReader(output[max(0, bytes.LastIndexByte(output, '{')):])).Decode(&c.work); err != nil {
		b.Fatalf("%v printed no count of its work: %v", cmd, err)
	}
	return c
}

func compare(b *testing.B, commands ...command) []cost {
	runs := make([][]cost, len(commands))
	for range rounds {
		for i, c := range commands {
			if c != nil {
				runs[i] = append(runs[i], runOnce(b, c(b)))
			}
		}
	}
	medians := make([]cost, len(commands))
	for i, costs := range runs {
		slices.SortFunc(costs, func(x, y cost) int { return int(math.Copysign(1, x.cpu-y.cpu)) })
		if len(costs) > 0 {
			medians[i] = costs[len(costs)/2]
		}
	}
	b.ReportMetric(0, "ns/op")
	return medians
}

func report(b *testing.B, c cost) {
	b.ReportMetric(c.hopRate(), "hops/cpu-s")
	b.ReportMetric(c.packetRate(), "packets/cpu-s")
	b.ReportMetric(c.megabytes, "peak-MB")
}

func BenchmarkFatTree(b *testing.B) {
	c := compare(b, simulate("bench-fat-tree.yaml"), peer("TINYQ_HTSIM"))
	if report(b, c[0]); c[1].cpu > 0 {
		b.ReportMetric(c[1].hopRate(), "htsim-hops/cpu-s")
		b.ReportMetric(c[0].hopRate()/c[1].hopRate(), "x-htsim")
	}
}

// The same flows, in one class and in two.
func BenchmarkTwoClasses(b *testing.B) {
	const file = "testdata/two-classes.yaml"
	c := compare(b, simulateFile(file), simulateFile(file, "classes=null", "traffic.1.class=null"), simulate("bench-fat-tree.yaml"))
	report(b, c[0])
	b.ReportMetric(c[0].hopRate()/c[1].hopRate(), "x-one-class")
	b.ReportMetric(c[0].hopRate()/c[2].hopRate(), "x-fat-tree")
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
		b.ReportMetric(c[i].hopRate()/c[0].hopRate(), rows[i].name+"-x-plain")
	}
}

func BenchmarkOneSwitch(b *testing.B) {
	for _, row := range []struct{ transport, peer, variable string }{{"dctcp", "ns3", "TINYQ_NS3"}, {"expresspass", "ns2", "TINYQ_NS2_XPASS"}} {
		b.Run(row.transport, func(b *testing.B) {
			overrides := []string{"duration=2s", "transport.name=" + row.transport}
			c := compare(b, simulate("dctcp.yaml", overrides...), peer(row.variable))
			if report(b, c[0]); c[1].cpu > 0 {
				b.ReportMetric(c[1].packetRate(), row.peer+"-packets/cpu-s")
				b.ReportMetric(c[0].packetRate()/c[1].packetRate(), "x-"+row.peer)
			}
		})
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
	b.ReportMetric(c[0].hopRate()/c[1].hopRate(), "x-stock")
}

func BenchmarkTenTimesTheFlows(b *testing.B) {
	for _, flows := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(flows), func(b *testing.B) {
			count := func(n int) command { return simulate("web-server.yaml", fmt.Sprint("traffic.flows=", n)) }
			c := compare(b, count(flows), count(10*flows))
			report(b, c[0])
			b.ReportMetric(c[1].cpu/c[0].cpu, "x-time")
			b.ReportMetric(c[1].megabytes/c[0].megabytes, "x-memory")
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
				b.ReportMetric(c[1].cpu, "cpu-s")
				b.ReportMetric(c[1].cpu/c[0].cpu, "x-time")
				b.ReportMetric(float64(*c[1].work.SwitchHops)/float64(*c[0].work.SwitchHops), "x-hops")
			})
		}
	}
}

func Benchmark1024Hosts(b *testing.B) {
	c := compare(b, simulate("bench-fat-tree.yaml", "topology.k=16", "duration=20ms"),
		simulate("bench-fat-tree.yaml"), simulate("bench-fat-tree.yaml", "topology.k=16", "duration=1us"))
	report(b, c[0])
	b.ReportMetric(c[0].hopRate()/c[1].hopRate(), "x-128-hosts")
	b.ReportMetric(c[2].wall, "start-s")
}

func BenchmarkStartUp(b *testing.B) {
	c := compare(b, simulate("dctcp.yaml", "warmup=0", "duration=1us"), simulate("bench-fat-tree.yaml", "duration=1us"))
	b.ReportMetric(c[0].wall, "one-switch-s")
	b.ReportMetric(c[1].wall, "fat-tree-s")
}
