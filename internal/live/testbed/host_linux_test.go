package testbed_test

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/tinyq/tinyq/internal/base/need"
	"github.com/tinyq/tinyq/internal/cli"
	"github.com/tinyq/tinyq/internal/results"
)

// The test binary is tinyq too.
func TestMain(m *testing.M) {
	if len(os.Args) > 1 && !strings.HasPrefix(os.Args[1], "-") {
		os.Exit(cli.Main(os.Args[1:], os.Stdout, os.Stderr))
	}
	os.Exit(m.Run())
}

const mixed = `
topology: {kind: star, hosts: 3, rate: 100Mbps, delay: 1ms}
transport: {name: dctcp}
traffic:
  - {kind: list, flows: [{src: h1, dst: h2, size: 1MB}, {src: h2, dst: h1, size: 100KB, start: 10ms}]}
  - {kind: rpc, from: h1, to: h2, size: 5KB, messages: 3}
`

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// A bed is two machines: namespaces joined by a veth pair, or else two loopback addresses.
type bed struct {
	testing.TB
	dir    string
	prefix [2][]string
	flags  []string
}

func onLoopback(t testing.TB, text string) *bed {
	b := &bed{TB: t, dir: t.TempDir()}
	network := fmt.Sprintf("127.%d.%d.", 1+os.Getpid()>>8%250, os.Getpid()%256)
	b.flags = []string{"--address", "h1=" + network + "1,h2=" + network + "2"}
	if err := os.WriteFile(filepath.Join(b.dir, "s.yaml"), []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return b
}

func onVeths(t testing.TB, text string) *bed {
	need.Tools(t, "iproute2", "util-linux")
	need.Root(t)
	b := onLoopback(t, text)
	b.flags = []string{"--interface", "wire"}
	var pids [2]string
	for i := range pids {
		holder := exec.Command("cat") // it ends with its input, and so with us
		holder.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET}
		input := must(holder.StdinPipe())
		need.Met(t, "root", holder.Start())
		t.Cleanup(func() { _, _ = input.Close(), holder.Wait() })
		pids[i] = strconv.Itoa(holder.Process.Pid)
		b.prefix[i] = []string{"nsenter", "--net", "--target", pids[i]}
	}
	b.start(0, "ip", "link", "add", "wire", "type", "veth", "peer", "name", "wire", "netns", pids[1]).expect(0)
	for i := range pids {
		b.start(i, "ip", "address", "add", fmt.Sprintf("10.0.0.%d/24", i+1), "dev", "wire").expect(0)
		b.start(i, "ip", "link", "set", "wire", "up").expect(0)
	}
	return b
}

type command struct {
	testing.TB
	*exec.Cmd
	output bytes.Buffer
}

func (b *bed) start(machine int, words ...string) *command {
	ctx, cancel := context.WithTimeout(b.Context(), time.Minute)
	b.Cleanup(cancel)
	words = append(b.prefix[machine][:len(b.prefix[machine]):len(b.prefix[machine])], words...)
	c := &command{TB: b.TB, Cmd: exec.CommandContext(ctx, words[0], words[1:]...)}
	c.Dir, c.Stdout, c.Stderr = b.dir, &c.output, &c.output
	if err := c.Start(); err != nil {
		b.Fatal(err)
	}
	return c
}

func (b *bed) tinyq(args ...string) *command {
	return b.start(0, append([]string{must(os.Executable())}, args...)...)
}

func (b *bed) host(machine int, args ...string) *command {
	name := fmt.Sprint("h", machine+1)
	return b.start(machine, append(append([]string{must(os.Executable()), "host", "s.yaml", "--name", name, "-o", name, "--force"}, b.flags...), args...)...)
}

func (c *command) expect(status int, want ...string) {
	c.Helper()
	if _ = c.Wait(); c.ProcessState.ExitCode() != status {
		c.Fatalf("%v: %v, want %d:\n%s", c.Args, c.ProcessState, status, &c.output)
	}
	for _, text := range want {
		if !strings.Contains(c.output.String(), text) {
			c.Errorf("no %q in:\n%s", text, &c.output)
		}
	}
}

func (b *bed) run(args ...string) *results.Run {
	b.Helper()
	second, first := b.host(1, args...), b.host(0, args...)
	first.expect(0, "all 2 hosts are present")
	second.expect(0)
	return b.merge()
}

func (b *bed) merge() *results.Run {
	b.tinyq("report", "h1", "h2", "--merged", "whole", "--force").expect(0)
	return must(results.Open(filepath.Join(b.dir, "whole")))
}

func TestTwoHostsOnAVethPairGiveOneReport(t *testing.T) {
	b := onVeths(t, mixed)
	run := b.run()
	s := run.Summary
	if s.Backend != "testbed" || s.Flows.Finished != 5 || s.Flows.Total != 5 || s.Partial || s.Bottleneck.Utilization != nil || s.Drops.Data != nil {
		t.Errorf("%+v", s)
	}
	for _, flow := range must(run.Flows()) {
		// 1 MB takes 84 ms on the host's link.
		if flow.Delivered != *flow.Size || flow.ID == 0 && *flow.FCTUs < 80_000 {
			t.Errorf("%+v", flow)
		}
	}
	b.tinyq("report", "h2", "h1", "-o", "page.html").expect(0)
	if page := string(must(os.ReadFile(filepath.Join(b.dir, "page.html")))); strings.Count(page, "testbed, external") != 1 {
		t.Error("the page does not show one run")
	}
	b.tinyq("report", "h1").expect(2, "name the folders of h2 as well")
	b.tinyq("report", "h1", "h2", "h1").expect(2, "both h1's folder")
}

func TestAnInterruptedHostEndsTheRunForAll(t *testing.T) {
	b := onLoopback(t, mixed)
	args := []string{"--set", "traffic=[{kind: long, from: h1, to: h2}]", "--set", "duration=1000s", "--slowdown", "10"}
	first, second := b.host(0, args...), b.host(1, args...)
	for deadline := time.Now().Add(30 * time.Second); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		if journals := must(filepath.Glob(filepath.Join(b.dir, ".h2*", "journal.jsonl"))); len(journals) > 0 && must(os.Stat(journals[0])).Size() > 1000 {
			break
		}
	}
	_ = second.Process.Signal(os.Interrupt)
	second.expect(1, "interrupted")
	first.expect(1, "h2: interrupted")
	if run := b.merge(); !run.Summary.Partial || *run.Summary.GoodputGbps == 0 || *run.Info.Slowdown != 10 {
		t.Errorf("%+v", run)
	}
}

func TestMoreFlowsThanAHostMayHaveSockets(t *testing.T) {
	need.Tools(t, "util-linux")
	b := onLoopback(t, mixed)
	b.prefix[0] = []string{"prlimit", "--nofile=128:128"}
	if s := b.run("--set", "traffic=[{kind: incast, from: h1, to: h2, senders: 300, size: 1KB, stagger: 2ms}]").Summary; s.Flows.Finished != 300 {
		t.Errorf("%+v", s.Flows)
	}
}

// The host's queue drops most of the first window. With a timeout this long, only selective ACKs repair that in time.
func TestSACKCrossesRealSockets(t *testing.T) {
	s := onLoopback(t, mixed).run("--set", "transport={name: newreno, sack: true, initial_window: 40, host_queue: 8, min_rto: 20s}",
		"--set", "traffic=[{kind: incast, from: h1, to: h2, size: 200KB}]").Summary
	if s.Flows.Finished != 1 || s.Retransmissions < 30 || s.Timeouts > 0 {
		t.Errorf("%+v", s)
	}
}

func TestHostsMustAgreeOnTheScenario(t *testing.T) {
	b := onLoopback(t, mixed)
	first := b.host(0)
	b.host(1, "--set", "seed=2").expect(1, "h1 has a different scenario")
	b.host(1).expect(0, "received 2 flows whole")
	first.expect(0, "received 1 flows whole")
}

func TestBadFlags(t *testing.T) {
	b := onLoopback(t, mixed)
	for want, args := range map[string][]string{
		"no host with a flow":   {"--name", "h3"},
		"no such interface":     {"--interface", "absent0"},
		"an IPv4 address":       {"--address", "h2=::1"},
		"are both at":           {"--address", "h1=127.0.0.1,h2=127.0.0.1"},
		"which is no address":   {"--interface", "lo", "--address", "h1=192.0.2.1"},
		"--slowdown is 0.5":     {"--slowdown", "0.5"},
		"run only in Mininet":   {"--set", "traffic=[{kind: kernel, size: 1MB}]"},
		"is the current folder": {"-o", "."},
	} {
		b.host(0, args...).expect(2, want)
	}
}

// BenchmarkPacketRate asks two hosts for more and more, and reports the data packets a second that they deliver.
func BenchmarkPacketRate(b *testing.B) {
	for _, rate := range []string{"100Mbps", "500Mbps", "1Gbps", "2Gbps", "10Gbps"} {
		b.Run(rate, func(b *testing.B) {
			bed := onVeths(b, "topology: {kind: star, hosts: 2}\ntransport: {name: dctcp}\ntraffic: [{kind: long}]\nduration: 3s\nwarmup: 1s")
			for b.Loop() {
				run := bed.run("--set", "topology.rate="+rate)
				b.ReportMetric(*run.Summary.GoodputGbps*1e9/8/1460, "packets/s")
				b.ReportMetric(100*run.Info.Checks["late_share"], "%late")
			}
		})
	}
}
