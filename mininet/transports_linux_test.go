package mininet_test

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/mininet"
)

// outline is what is compared of some runs: the means of their figures.
type outline struct{ goodput, medianFCT, queue, marks, trims float64 }

func outlineOf(t *testing.T, port string, runs []*results.Run) (o outline) {
	n := float64(len(runs))
	for _, run := range runs {
		s, queue := &run.Summary, portOf(t, run, port).QueueMean
		if queue == nil || s.Flows.Unfinished > 0 {
			t.Fatalf("a queue is not known, or a flow did not finish: %+v", s)
		}
		o.goodput, o.medianFCT, o.queue = o.goodput+*s.GoodputGbps/n, o.medianFCT+value(s.FCT.P50)/n, o.queue+packets(queue)/n
		o.marks, o.trims = o.marks+float64(*s.Marks)/n, o.trims+float64(*s.Trims)/n
	}
	return o
}

// agree holds runs against their own simulations, by the limits past which a run warns.
func agree(t *testing.T, port string, runs ...*results.Run) {
	t.Helper()
	var simulated []*results.Run
	for _, run := range runs {
		simulated = append(simulated, must(run.Simulated()))
		if lost, ok := run.Info.Checks["lost_in_switches"]; !ok || lost+run.Info.Checks["lost_in_hosts"] > 0 {
			t.Errorf("packets were lost outside the P4: %v", run.Info.Checks)
		}
	}
	got, want := outlineOf(t, port, runs), outlineOf(t, port, simulated)
	t.Logf("goodput, median FCT, mean queue, marks and trims: %.2f, and in sim %.2f", got, want)
	ratio := got.goodput / want.goodput
	if want.medianFCT > 0 {
		ratio = got.medianFCT / want.medianFCT
	}
	if math.Abs(ratio-1) > 0.1 {
		t.Errorf("%.3f of the simulator's goodput or median completion time", ratio)
	}
	if math.Abs(got.queue-want.queue) > max(0.15*want.queue, 3) {
		t.Errorf("mean queue %.1f against sim's %.1f", got.queue, want.queue)
	}
	if (got.marks > 0) != (want.marks > 0) || (got.trims > 0) != (want.trims > 0) {
		t.Error("only one of the two marked or trimmed")
	}
}

func TestTelemetryTrimmingAndDelayAgreeOnBMv2(t *testing.T) {
	for _, c := range []struct{ name, port, text string }{
		{"long", "s1-p5", `
topology: {kind: star, hosts: 5, rate: 10Gbps, delay: 5us}
traffic: [{kind: long, flows: 4}]
duration: 5ms
warmup: 2ms
`},
		{"incast", "s2-p1", `
topology: {kind: leaf-spine, leaves: 2, spines: 2, hosts_per_leaf: 4, rate: 10Gbps, delay: 2us}
traffic: [{kind: incast, from: h1-h4, to: h5, size: 400KB}]
`},
	} {
		for name, transport := range map[string]string{"hpcc": "{name: hpcc, pfc: false}", "ndp": "ndp", "nscc": "nscc", "swift": "swift"} {
			t.Run(name+"/"+c.name, func(t *testing.T) {
				// NSCC's random marks decide which flows of an incast get ahead: in sim alone, 12 seeds give medians from 1015 to 1355 us.
				seeds := 1
				if name == "nscc" && c.name == "incast" {
					simtest.Slow(t)
					seeds = 8
				}
				var runs []*results.Run
				for seed := range seeds {
					runs = append(runs, timeOn(t, mininet.BMv2, c.text+"transport: "+transport, fmt.Sprint("seed=", seed+1)))
				}
				agree(t, c.port, runs...)
			})
		}
	}
}

func TestDCQCNAgreesOnTheBuiltInSwitch(t *testing.T) {
	agree(t, "s1-p5", timeOn(t, mininet.Builtin, `
topology: {kind: star, hosts: 5, rate: 100Gbps, delay: 1us}
transport: dcqcn
traffic: [{kind: incast, senders: 4, size: 750KB}]
`))
}

// Each message is shorter than those that it finds under way, and so must overtake them.
const shrinkingMessages = `
topology: {kind: star, hosts: 6, rate: 10Gbps, delay: 2us}
transport: homa
traffic:
  - kind: list
    flows:
      - {src: h1, dst: h6, size: 600KB}
      - {src: h2, dst: h6, size: 300KB, start: 50us}
      - {src: h3, dst: h6, size: 150KB, start: 100us}
      - {src: h4, dst: h6, size: 60KB, start: 150us}
      - {src: h5, dst: h6, size: 8KB, start: 180us}
`

func TestHomaAgreesOnTheBuiltInSwitch(t *testing.T) {
	run := timeOn(t, mininet.Auto, shrinkingMessages)
	agree(t, "s1-p6", run)
	for i, flow := range must(run.Flows()) {
		if flow.ID != 4-i || run.Summary.Switch != mininet.Builtin {
			t.Errorf("on %s, flow %d finished in place %d", run.Summary.Switch, flow.ID, i+1)
		}
	}
}

func TestWhatBMv2CannotCarryNamesTheTransport(t *testing.T) {
	needMininet(t, mininet.Builtin)
	newRun(t, mininet.BMv2, shrinkingMessages).start().expect(time.Minute, 2, "s.yaml:3", "by priority", "--switch builtin")
	newRun(t, mininet.BMv2, shrinkingMessages, "--set=transport=dcqcn").start().expect(time.Minute, 2, "dcqcn asks for pauses", "pfc: false")
}
