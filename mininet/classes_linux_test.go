package mininet_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/mininet"
)

const fixedShares = "each class has a fixed share"

// The light class has more flows, and a transport that fills its buffer.
const twoClasses = `
topology: {kind: star, hosts: 5, rate: 10Gbps, delay: 5us}
transport: {name: dctcp, k: 20pkt}
classes:
  - {name: default, weight: 3}
  - {name: bulk, transport: {name: newreno}, buffer: 2MB}
traffic:
  - {kind: long, from: h1, to: h5}
  - {kind: long, from: h2-h4, to: h5, class: bulk}
duration: 2ms
warmup: 500us
`

func portOf(t *testing.T, run *results.Run, name string) results.Port {
	t.Helper()
	ports := must(run.Ports())
	return ports[slices.IndexFunc(ports, func(p results.Port) bool { return p.Name == name })]
}

func TestClassesShareByWeight(t *testing.T) {
	onBothSwitches(t, func(t *testing.T, device string) {
		run := timeOn(t, device, twoClasses)
		light, heavy := run.Summary.ByClass[1], run.Summary.ByClass[0]
		ratio := *heavy.GoodputGbps / *light.GoodputGbps
		if t.Logf("%.4f to 1", ratio); math.Abs(ratio/3-1) > 0.03 || *run.Summary.Bottleneck.Utilization < 0.97 {
			t.Fail()
		}
		if warned := len(warningsBut(run, fixedShares)) < len(run.Info.Warnings); warned != (device == mininet.BMv2) {
			t.Errorf("warnings: %q", run.Info.Warnings)
		}
		queues := slices.DeleteFunc(must(run.Queues()), func(q results.ClassQueue) bool { return q.Port != "s1-p5" })
		if len(queues) != 2 || packets(queues[0].QueueMean) > 30 || packets(queues[1].QueueMean) < 60 || *queues[0].Marks == 0 || *queues[1].Marks > 0 {
			t.Errorf("only the first class is marked, and so has a short queue:\n%s", simtest.ReadFile(t, run.Dir, results.QueuesFile))
		}
		for _, flow := range must(run.Flows()) {
			if (*flow.Marks > 0) != (flow.Class == "default") {
				t.Errorf("%d marks on %+v", *flow.Marks, flow)
			}
		}
	})
}

func TestAFixedShareIsNoFalseAlarm(t *testing.T) {
	run := timeOn(t, mininet.BMv2, twoClasses, "traffic=[{kind: long, from: h1, to: h5, class: bulk}]", "duration=1ms")
	if used := *portOf(t, run, "s1-p5").Utilization; math.Abs(used-0.25) > 0.01 || len(warningsBut(run, fixedShares)) > 0 {
		t.Errorf("utilization %.3f; %q", used, run.Info.Warnings)
	}
}

// The kernel's flow and ours leave one host, whose link the relay divides.
func TestKernelTCPKeepsToItsClass(t *testing.T) {
	simtest.Slow(t)
	run := timeOn(t, mininet.Builtin, twoClasses, "duration=1500us",
		"traffic=[{kind: long, from: h1, to: h5}, {kind: kernel, congestion: reno, from: h1, to: h4, class: bulk}]", "transport.max_window=100")
	for _, q := range must(run.Queues()) {
		want := map[[2]string]float64{{"s1-p5", "default"}: 0.75, {"s1-p4", "bulk"}: 0.25}[[2]string{q.Port, q.Class}]
		if q.Port != "s1-p1" && math.Abs(*q.Utilization-want) > 0.03 {
			t.Errorf("%s is %.3f of %s, want %v", q.Class, *q.Utilization, q.Port, want)
		}
	}
}

// Four windows of 100 packets are far more than the buffers of the two switches hold.
const losslessIncast = `
topology: {kind: dumbbell, senders: 4, rate: 10Gbps, delay: 10us, shared_buffer: 400KB}
transport: {name: newreno, initial_window: 100}
classes: [{name: default, lossless: true}]
traffic: [{kind: incast, from: h1-h4, to: h5, size: 140KB}]
`

func TestALosslessIncastDropsNothing(t *testing.T) {
	needMininet(t, mininet.Builtin)
	// At this slowdown the headroom outlasts a stall of 20 ms, so that a busy machine cannot cause a drop.
	run := simtest.RunOn(t, mininet.Backend{Switch: mininet.Auto, Slowdown: 2000}, losslessIncast)
	s, simulated := run.Summary, simtest.Run(t, losslessIncast).Summary
	t.Logf("pauses %+v, and in sim %+v", s.Pauses, simulated.Pauses)
	if s.Switch != mininet.Builtin || *s.Drops.Data > 0 || s.Retransmissions > 0 || s.Flows.Finished != 4 || run.Info.Checks["lost_in_switches"] > 0 {
		t.Errorf("%+v", s)
	}
	if ratio := s.Pauses.PausedUs / simulated.Pauses.PausedUs; math.Abs(ratio-1) > 0.2 {
		t.Errorf("paused for %.2f of the simulator's time", ratio)
	}
}

func TestADeadlockEndsTheRun(t *testing.T) {
	simtest.Slow(t)
	needMininet(t, mininet.Builtin)
	var links, flows []string
	for i := range 5 {
		links = append(links, fmt.Sprintf("{a: s%d-p1, b: h%[1]d}, {a: s%[1]d-p2, b: s%d-p3}", i+1, (i+1)%5+1))
		flows = append(flows, fmt.Sprintf("{src: h%d, dst: h%d, size: 1GB}", i+1, (i+2)%5+1))
	}
	text := fmt.Sprintf("topology: {kind: links, delay: 10us, shared_buffer: 200KB, links: [%s]}\ntransport: {name: newreno, initial_window: 300}\n"+
		"classes: [{name: default, lossless: true}]\ntraffic: [{kind: list, flows: [%s]}]", strings.Join(links, ", "), strings.Join(flows, ", "))
	newRun(t, mininet.Builtin, text).start().expect(2*time.Minute, 1, "deadlock", "s1-p2 > s2-p2 > s3-p2 > s4-p2 > s5-p2 > s1-p2")
}

func TestWhatCannotPauseIsRefused(t *testing.T) {
	needMininet(t, mininet.Builtin)
	newRun(t, mininet.BMv2, losslessIncast).start().expect(time.Minute, 2, "s.yaml:4", "BMv2 cannot pause", "--switch builtin")
	newRun(t, mininet.Builtin, strings.Replace(losslessIncast, "incast", "kernel, congestion: reno", 1)).start().
		expect(time.Minute, 2, "s.yaml:5", "default is lossless", "kernel TCP")
}

func TestSprayingUsesEveryPath(t *testing.T) {
	run := runOn(t, mininet.BMv2, `
topology: {kind: leaf-spine, leaves: 2, spines: 3, hosts_per_leaf: 1, rate: 10Gbps, delay: 2us, balancing: spray}
transport: {name: dctcp}
traffic: [{kind: list, flows: [{src: h1, dst: h2, size: 300KB}]}]
`)
	sent := []int64{portOf(t, run, "s1-p2").Bytes, portOf(t, run, "s1-p3").Bytes, portOf(t, run, "s1-p4").Bytes}
	if t.Logf("bytes to each spine: %v", sent); slices.Min(sent) < 60_000 || run.Summary.Flows.Finished != 1 {
		t.Fail()
	}
}

func TestJumboFramesAgreeWithTheSimulator(t *testing.T) {
	simtest.Slow(t)
	onBothSwitches(t, func(t *testing.T, device string) {
		set := []string{"topology.mtu=9000", "traffic=[{kind: long, flows: 2}]", "duration=10ms", "warmup=3ms"}
		run, want := timeOn(t, device, twoFlows, set...), simtest.Run(t, twoFlows, set...).Summary
		const jumbo = 9038
		got := run.Summary
		t.Logf("goodput %.3f against %.3f; mean queue %.0f B against %.0f", *got.GoodputGbps, *want.GoodputGbps, *got.Bottleneck.Queue.Mean, *want.Bottleneck.Queue.Mean)
		// At 1500 B no link of 10 Gb/s carries over 9.5 of payload.
		if *got.GoodputGbps < 9.6 || math.Abs(*got.Bottleneck.Queue.Mean-*want.Bottleneck.Queue.Mean) > max(0.15**want.Bottleneck.Queue.Mean, 3*jumbo) {
			t.Fail()
		}
	})
}
