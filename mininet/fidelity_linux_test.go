package mininet_test

import (
	"encoding/binary"
	"math"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/mininet"
)

const tenFlows = `
topology: {kind: star, hosts: 11, rate: 10Gbps, delay: 25us}
transport: {name: dctcp}
traffic: [{kind: long, flows: 10}]
duration: 30ms
warmup: 12ms
`

const twoFlows = `
topology: {kind: star, hosts: 3, rate: 10Gbps, delay: 10us}
transport: {name: dctcp}
traffic: [{kind: incast, senders: 2, size: 200KB}]
`

// Two traps of BMv2 in Mininet: no queue forms unless a rate is set, and a rate-limited Mininet link queues
// outside the switch. Here every port gets its rate, and links are plain veths. A queue outside the switch would
// show as a gap between a frame's wait and the backlog that the P4 saw.
func TestAgreesWithTheSimulator(t *testing.T) {
	onBothSwitches(t, func(t *testing.T, device string) {
		for _, transport := range []string{"{name: dctcp, k: 65pkt}", "{name: tbtcp}"} {
			set := "transport=" + transport
			want, run := packets(simtest.Run(t, tenFlows, set).Summary.Bottleneck.Queue.Mean), timeOn(t, device, tenFlows, set)
			t.Logf("sim's mean queue: %.1f", want)
			s, checks := run.Summary, run.Info.Checks
			if got := packets(s.Bottleneck.Queue.Mean); math.Abs(got-want) > max(0.15*want, 3) || *s.Bottleneck.Utilization < 0.97 {
				t.Errorf("%s: mean queue %.1f against sim's %.1f, at utilization %.3f", transport, got, want, *s.Bottleneck.Utilization)
			}
			if gap, ok := checks["delay_gap_p50_packets"]; !ok || gap > 3 {
				t.Errorf("%s: the delay is not the backlog: %v", transport, checks)
			}
			if lost, ok := checks["lost_in_switches"]; !ok || lost+checks["lost_in_hosts"] > 0 {
				t.Errorf("%s: packets were lost outside the P4: %v", transport, checks)
			}
			if s.Switch != device || s.Bottleneck.Port != "s1-p11" || *s.Marks == 0 || s.Flows.Long != 10 || s.SteadyDrops.Data == nil {
				t.Errorf("%s: %+v", transport, s)
			}
		}
	})
}

// The links' delay and the time to store and forward are added by the hosts, and must come to what the simulator has.
//
// A trap of BMv2 in Mininet: flows that are started by hand miss each other. Here the hosts share one clock, and
// ports.csv has each port's marks.
func TestCompletionTimesAcrossAFabric(t *testing.T) {
	const text = `
topology: {kind: leaf-spine, leaves: 2, spines: 2, hosts_per_leaf: 2, rate: 10Gbps, delay: 10us}
transport: {name: homemade}
traffic:
  - {kind: list, flows: [{src: h1, dst: h4, size: 1KB}, {src: h2, dst: h1, size: 50KB, start: 100us}]}
  - {kind: rpc, from: h3, to: h2, size: 5KB, messages: 3, start: 500us}
`
	onBothSwitches(t, func(t *testing.T, device string) {
		sim, run := simtest.Run(t, text), timeOn(t, device, text)
		want, got := must(sim.Flows()), must(run.Flows())
		if len(got) != 5 {
			t.Fatalf("%d rows", len(got))
		}
		var errors []float64
		for i, flow := range got {
			if flow.Status != results.Finished || flow.ID != want[i].ID || flow.Message != want[i].Message || flow.Delivered != want[i].Delivered {
				t.Fatalf("got %+v, want %+v", flow, want[i])
			}
			errors = append(errors, math.Abs(*flow.FCTUs / *want[i].FCTUs - 1))
		}
		// A hiccup of the machine can hold up any one flow.
		if slices.Sort(errors); errors[len(errors)/2] > 0.05 {
			t.Errorf("completion times are off by %.3f", errors)
		}
		if run.Summary.Work.DataPackets != sim.Summary.Work.DataPackets {
			t.Errorf("%d data packets, and %d in sim", run.Summary.Work.DataPackets, sim.Summary.Work.DataPackets)
		}
		for _, file := range must(os.ReadDir(sim.Dir)) {
			if _, err := os.Stat(filepath.Join(run.Dir, file.Name())); err != nil {
				t.Error(err)
			}
		}
		if logs := must(filepath.Glob(filepath.Join(run.Dir, "logs", "*.log"))); len(logs) != 4 {
			t.Errorf("logs: %v", logs)
		}
	})
}

// A trap of BMv2 in Mininet: its queues hold 64 packets, whatever the topology says.
func TestTheBufferIsTheScenarios(t *testing.T) {
	onBothSwitches(t, func(t *testing.T, device string) {
		// BMv2's own queues hold 64 packets until they are told otherwise.
		// The run goes on until the flows end, since chance decides whether a loss needs a timeout.
		run := runOn(t, device, twoFlows, "transport={name: newreno, min_rto: 2ms}", "topology.buffer=100pkt", "traffic.0.size=600KB", "duration=null")
		s := run.Summary
		if peak := packets(s.Bottleneck.Queue.Max); peak < 95 || *s.Drops.Data == 0 || s.Retransmissions < int64(*s.Drops.Data) || s.Flows.Finished != 2 || run.Info.Checks["lost_in_switches"] > 0 {
			t.Errorf("peak %.0f, %+v", peak, s)
		}
	})
}

func TestDropsInAHostsQueueAreCounted(t *testing.T) {
	onBothSwitches(t, func(t *testing.T, device string) {
		s := runOn(t, device, twoFlows, "transport={name: dctcp, host_queue: 10, initial_window: 25, min_rto: 2ms}", "traffic.0.size=36500B").Summary
		if s.HostDrops != 2*15 || *s.Drops.Data != 0 || s.Flows.Finished != 2 {
			t.Errorf("two windows of 25 into queues of 10: %+v", s)
		}
	})
}

// A trap of BMv2 in Mininet: ping works and TCP hangs, unless the interfaces' offloads are off.
func TestPingAndIperfCrossTheSwitch(t *testing.T) {
	onBothSwitches(t, func(t *testing.T, device string) {
		needMininet(t, device, "ping", "iperf3")
		c := newRun(t, device, twoFlows, "--cli")
		c.Stdin = strings.NewReader("h1 ping -c 3 -i 0.05 h3\nh3 iperf3 -s -D -1\n" +
			"h3 while ! ss -ltn | grep -q 5201; do sleep 0.05; done\nh1 iperf3 -c h3 -t 2 -f k\n")
		c.start().expect(time.Minute, 0, "3 received", "iperf Done")
		match := regexp.MustCompile(`(\d+) Kbits/sec +receiver`).FindStringSubmatch(c.output.String())
		if match == nil {
			t.Fatal(&c.output)
		}
		got, link := must(strconv.ParseFloat(match[1], 64)), 1e7 / *c.results().Info.Slowdown
		if t.Logf("iperf3: %.0f kb/s of %.0f", got, link); got < 0.5*link || got > link {
			t.Errorf("iperf3 moved %.0f kb/s over a link of %.0f", got, link)
		}
		expectNothingLeft(t, c.Dir)
	})
}

// captured returns the IPv4 sources of a capture's frames, and the longest frame.
func captured(t *testing.T, run *results.Run, name string) (sources map[string]int, longest int) {
	sources = map[string]int{}
	for rest := []byte(simtest.ReadFile(t, run.Dir, "pcap", name))[24:]; len(rest) > 0; {
		length := int(binary.LittleEndian.Uint32(rest[8:]))
		sources[netip.AddrFrom4([4]byte(rest[16+26:])).String()]++
		longest, rest = max(longest, length), rest[16+length:]
	}
	return sources, longest
}

// A trap of BMv2 in Mininet: the directions in its captures' names are swapped. Here pcap/s1-p1-in.pcap is what
// enters the switch.
func TestCapturesAreNamedByPortAndDirection(t *testing.T) {
	run := runOn(t, mininet.Builtin, twoFlows, "measure.pcap=[s1-p1]")
	in, longest := captured(t, run, "s1-p1-in.pcap")
	out, _ := captured(t, run, "s1-p1-out.pcap")
	if len(in) != 1 || in["10.0.0.1"] < 137 || longest != 1514 || len(out) != 1 || out["10.0.0.3"] == 0 {
		t.Errorf("in %v of up to %d B, out %v", in, longest, out)
	}
}

// A trap of BMv2 in Mininet: throughput is poor, or packets vanish, and nothing says so. The slowdown and a switch
// that logs no packets avoid that, and a run that is overloaded all the same must warn.
func TestAnOverloadedRunSaysSo(t *testing.T) {
	needMininet(t, mininet.Builtin)
	c := newRun(t, mininet.Builtin, tenFlows, "--slowdown=1", "--set=duration=300ms").start()
	<-c.ended
	if run := c.results(); !strings.Contains(c.output.String(), "raise --slowdown") || !strings.Contains(strings.Join(run.Info.Warnings, ""), "--slowdown") {
		t.Errorf("%+v\n%s", run.Info, &c.output)
	}
}

func TestUnmanagedProgram(t *testing.T) {
	onBothSwitches(t, func(t *testing.T, device string) {
		c := newRun(t, device, "", "--set=duration=2s", "--set=warmup=1s", "--p4c=./absent") // its build folder spares the compiler
		c.Args[2] = must(filepath.Abs("../examples/lab"))
		c.start().expect(time.Minute, 0)
		s := c.results().Summary
		if *s.GoodputGbps < 0.0017 || *s.GoodputGbps > 0.002 || *s.Marks == 0 || s.Drops.Data != nil || s.Bottleneck.Port != "s1-p4" {
			t.Errorf("%+v", s)
		}
	})
}

const kernelFlows = `
topology: {kind: star, hosts: 4, rate: 10Gbps, delay: 10us}
transport: {name: dctcp, k: 30pkt}
traffic:
  - {kind: kernel, from: h1, to: h4, congestion: reno}
  - {kind: kernel, from: h2, to: h4, congestion: reno, size: 100KB, start: 1ms}
  - {kind: list, flows: [{src: h3, dst: h4}, {src: h1, dst: h2, size: 1KB}]}
duration: 10ms
warmup: 3ms
`

func TestKernelTCPBesideOurOwn(t *testing.T) {
	onBothSwitches(t, func(t *testing.T, device string) {
		run := timeOn(t, device, kernelFlows)
		s := run.Summary
		// Without ECN, the switch would drop what it marks.
		if s.Flows.Finished != 2 || s.Flows.Long != 2 || *s.Bottleneck.Utilization < 0.9 || *s.Marks == 0 || *s.Drops.Data > *s.Marks/50 {
			t.Errorf("%+v", s)
		}
		for _, flow := range must(run.Flows()) {
			if flow.Delivered == 0 || flow.Slowdown != nil && *flow.Slowdown < 1 {
				t.Errorf("%+v", flow)
			}
		}
	})
}

func TestMissingCongestionControl(t *testing.T) {
	needMininet(t, mininet.Builtin)
	newRun(t, mininet.Builtin, strings.Replace(kernelFlows, "reno", "homemade", 1)).start().
		expect(time.Minute, 2, "s.yaml:5", `no congestion control "homemade"`, "reno")
}

func TestALightFabricIsSlowedByItsLoad(t *testing.T) {
	simtest.Slow(t)
	run := timeOn(t, mininet.BMv2, `
topology: {kind: leaf-spine, leaves: 4, spines: 2, hosts_per_leaf: 4, rate: 10Gbps}
transport: {name: dctcp}
traffic: [{kind: poisson, sizes: web-server, load: 0.1, flows: 300}]
`)
	if ratio := run.Info.Checks["sim_fct_p50_ratio"]; math.Abs(ratio-1) > 0.1 || len(run.Info.Warnings) > 0 {
		t.Errorf("the median completion time is %.3f of the simulator's; %q", ratio, run.Info.Warnings)
	}
}

func TestTheSimulatorsResultStandsBesideTheRealOne(t *testing.T) {
	needMininet(t, mininet.Builtin)
	c := newRun(t, mininet.Builtin, twoFlows, "--no-report=false").start()
	c.expect(time.Minute, 0, "will take about", "    in sim")
	run := c.results()
	if want := *run.Summary.FCT.P50 / *simtest.Run(t, twoFlows).Summary.FCT.P50; run.Info.Checks["sim_fct_p50_ratio"] != want {
		t.Errorf("%v, want a ratio of %v", run.Info.Checks, want)
	}
	if !strings.Contains(simtest.ReadFile(t, run.Dir, results.ReportFile), "<th>in sim</th>") {
		t.Error("the report has no column for the simulator")
	}
}
