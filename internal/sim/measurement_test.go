package sim_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/units"
)

// payloadShare is the part of a link that full packets' payload takes.
const payloadShare = 1460.0 / 1538

func TestGoodputStaysWithinTheLinkWhenAHoleIsFilled(t *testing.T) {
	run := simtest.Run(t, `{topology: {kind: star, hosts: 3, rate: 40Gbps, delay: 3us}, transport: {name: newreno},
		traffic: {kind: long}, duration: 12ms, warmup: 5ms}`)
	obeysTheLaws(t, run)
	if s := run.Summary; s.Retransmissions == 0 || *s.GoodputGbps > 40*payloadShare || *s.GoodputGbps < 39*payloadShare {
		t.Errorf("goodput %v with %d retransmissions", *s.GoodputGbps, s.Retransmissions)
	}
}

func TestAStoppedFlowsGoodputLeavesOutWhatWasStillQueued(t *testing.T) {
	flows := must(simtest.Run(t, `{topology: {kind: star, hosts: 4, rate: 25Gbps, delay: 5us, buffer: 8MB}, transport: {name: cubic},
		traffic: {kind: long, lasts: 2ms}, duration: 9ms, warmup: 1ms}`).Flows())
	if total := sum(flows, func(f results.Flow) float64 { return *f.GoodputGbps }); math.Abs(total/(25*payloadShare)-1) > 1e-5 {
		t.Errorf("the flows' rates sum to %v, want the link's %v", total, 25*payloadShare)
	}
}

func TestALoneFlowTakesItsIdealTimeAtMixedRates(t *testing.T) {
	for _, rates := range [][3]int{{1, 10, 10}, {10, 1, 10}, {10, 10, 1}, {100, 25, 40}, {25, 400, 100}} {
		for _, size := range []int{1, 1461, 1760, 2920, 14000} {
			run := simtest.Run(t, fmt.Sprintf(`{topology: {kind: links, delay: 1us, links: [{a: h1, b: s1, rate: %dGbps}, {a: s1, b: s2, rate: %dGbps}, {a: h2, b: s2, rate: %dGbps}]},
				transport: {name: dctcp, handshake: false}, traffic: {kind: incast, size: %dB}}`, rates[0], rates[1], rates[2], size))
			if flow := must(run.Flows())[0]; *flow.FCTUs != *flow.IdealUs {
				t.Errorf("%d B over %v Gb/s took %v us, and its ideal is %v", size, rates, *flow.FCTUs, *flow.IdealUs)
			}
		}
	}
}

// One way round is short and slow, and the other long and quick.
const unequalPaths = `
topology:
  kind: links
  rate: 100Gbps
  delay: 1us
  links: [{a: h1, b: s1}, {a: h2, b: s2}, {a: s1, b: s3, delay: 20us}, {a: s2, b: s3, delay: 20us}, {a: s1, b: s4, rate: 10Gbps}, {a: s2, b: s4}]
transport: {name: dctcp, handshake: false, initial_window: 200, marking: none}
traffic: {kind: incast, senders: 16, size: 1460B, stagger: 1ms}`

func TestTheIdealIsThatOfTheQuickestPathForTheSize(t *testing.T) {
	const packetAt100, packetAt10 = 0.12304, 1.2304
	for size, want := range map[string]float64{"1460B": 4 + 3*packetAt100 + packetAt10, "146000B": 42 + 103*packetAt100} {
		var slowdowns []float64
		for _, flow := range must(simtest.Run(t, unequalPaths, "traffic.size="+size).Flows()) {
			if slowdowns = append(slowdowns, *flow.Slowdown); math.Abs(*flow.IdealUs-want) > 1e-6 {
				t.Fatalf("%s: the ideal is %v us, want %v", size, *flow.IdealUs, want)
			}
		}
		if slices.Min(slowdowns) != 1 || slices.Max(slowdowns) < 2 {
			t.Errorf("%s: slowdowns %v", size, slowdowns)
		}
	}
}

// A lone packet's time shows which way the P4 sent it.
func TestAFlowKnowsThePathThatItTakes(t *testing.T) {
	flows, source := must(simtest.Run(t, unequalPaths).Flows()), simtest.Prepare(t, unequalPaths).Workload.Flows()
	for _, flow := range flows {
		spec, _ := source.Next()
		rate, rtt := 100*units.Gbps, 84*units.Microsecond+4*1622*80
		if *flow.FCTUs < 10 {
			rate, rtt = 10*units.Gbps, 8*units.Microsecond+1622*(3*80+800)
		}
		if spec.PathRate != rate || spec.BaseRTT != rtt {
			t.Errorf("flow %d took %v us, but expects %v and a round trip of %v", flow.ID, *flow.FCTUs, spec.PathRate, spec.BaseRTT)
		}
	}
}

func TestPortsAreMeasuredAsIfTheRunsEndWereItsDuration(t *testing.T) {
	const text = `{topology: {kind: dumbbell, senders: 3, fabric_rate: 25Gbps, delay: 10us}, transport: {name: dctcp},
		traffic: [{kind: permutation, size: 90KB}, {kind: rpc, size: 5KB, messages: 2}], warmup: 20us}`
	for _, name := range hosts.Names() {
		open := simtest.Run(t, text, "transport.name="+name)
		timed := must(simtest.Run(t, text, "transport.name="+name, fmt.Sprintf("duration=%.6fus", open.Summary.EndUs)).Ports())
		for i, got := range must(open.Ports()) {
			if want := timed[i]; got.Bytes != want.Bytes || *got.Utilization != *want.Utilization || *got.QueueMean != *want.QueueMean || *got.QueueMax != *want.QueueMax {
				t.Errorf("%s: %s sent %d B at %v, but %d B at %v in the timed run", name, got.Name, got.Bytes, *got.Utilization, want.Bytes, *want.Utilization)
			}
		}
	}
}

func TestEachLossIsInOneRow(t *testing.T) {
	// Aeolus resends on the credits that come after its burst has arrived, and with it the whole flow.
	late := simtest.Run(t, "{topology: {kind: star, hosts: 2}, transport: {name: aeolus}, traffic: {kind: incast, size: 60KB}}")
	if row := must(late.Flows())[0]; row.Retransmissions == 0 || int64(row.Retransmissions) != late.Summary.Retransmissions {
		t.Errorf("the row has %d retransmissions, and the summary %d", row.Retransmissions, late.Summary.Retransmissions)
	}
	rpc := simtest.Run(t, "{topology: {kind: star, hosts: 7, buffer: 8pkt}, transport: {name: dctcp}, traffic: {kind: rpc, size: 30KB, messages: 8}}")
	obeysTheLaws(t, rpc)
	for _, row := range must(rpc.Flows()) {
		if waited := *row.FCTUs > 10_000; rpc.Summary.Timeouts == 0 || waited != (row.Timeouts > 0) {
			t.Errorf("message %d of flow %d took %v us with %d timeouts", row.Message, row.ID, *row.FCTUs, row.Timeouts)
		}
	}
}

func TestTheBottleneckIsTheFullestPortNotTheQuickest(t *testing.T) {
	s := simtest.Run(t, `{topology: {kind: links, rate: 1Gbps, delay: 2us, links: [{a: h1, b: s1, rate: 25Gbps}, {a: h2, b: s1, rate: 40Gbps}, {a: h3, b: s1, rate: 10Gbps}, {a: h4, b: s1}]},
		transport: {name: dctcp}, traffic: {kind: long, from: [h1, h3], to: [h2, h4]}, duration: 4ms, warmup: 1ms}`).Summary
	if s.Bottleneck.Port != "s1-p4" || *s.Bottleneck.Utilization < 0.99 {
		t.Errorf("the bottleneck is %s, at %v", s.Bottleneck.Port, *s.Bottleneck.Utilization)
	}
}

func TestDataCountsInWhicheverQueueItWaits(t *testing.T) {
	mean := func(queue int) float64 {
		entry := fmt.Sprintf("program.entries=[{table: booking, match: {port: 3, class: 0}, action: book, params: {queue: %d, tick: 1000, per_packet: 0, per_byte: 800, limit: 300000000}}]", queue)
		return *simtest.Run(t, "{topology: {kind: star, hosts: 3}, transport: {name: dctcp}, traffic: {kind: incast, size: 100KB}}", entry).Summary.Bottleneck.Queue.Mean
	}
	if first := mean(1); first == 0 || mean(2) != first || mean(3) != first {
		t.Errorf("the mean queues are %v, %v and %v", first, mean(2), mean(3))
	}
}

func TestHostNoiseBreaksPhaseLock(t *testing.T) {
	const two = "{topology: {kind: star, hosts: 3}, transport: {name: dctcp}, traffic: {kind: long}}"
	for _, c := range []struct {
		rate  units.Rate
		delay string
	}{{units.Gbps, "5us"}, {units.Gbps, "25us"}, {10 * units.Gbps, "2us"}, {10 * units.Gbps, "5us"}, {100 * units.Gbps, "500ns"}} {
		span := c.rate.TimeFor(30_000 * units.Packet)
		jain := func(more ...string) float64 {
			return *simtest.Run(t, two, append(more, "topology.rate="+c.rate.String(), "topology.delay="+c.delay, "duration="+span.String(), "warmup="+(span/2).String())...).Summary.Jain
		}
		if noisy, exact := jain(), jain("topology.host_jitter=0"); noisy < 0.98 || exact > 0.9 {
			t.Errorf("%v, %s: Jain is %.3f with noise and %.3f without", c.rate, c.delay, noisy, exact)
		}
	}
}

func TestThresholdsAreWithinAPortsShareOfThePool(t *testing.T) {
	const pooled = `{topology: {kind: dumbbell, senders: 6, rate: 25Gbps, fabric_rate: 100Gbps, delay: 20us, buffer: 16MB, shared_buffer: 600KB, shared_alpha: 0.5},
		transport: {name: dctcp}, traffic: {kind: long}}`
	for _, name := range []string{"dctcp", "tbtcp", "rdtcp"} {
		for _, port := range simtest.Prepare(t, pooled, "transport.name="+name, "duration=1ms").Switches[0].Ports {
			if top := port.Marking[len(port.Marking)-1].Above; top >= 200*units.KB || port.Buffer != 16*units.MB {
				t.Errorf("%s: port %d marks up to %v, with a buffer of %v", name, port.Number, top, port.Buffer)
			}
		}
	}
	s := simtest.Run(t, pooled, "topology.fabric_rate=25Gbps", "duration=60ms", "warmup=40ms").Summary
	if *s.Marks == 0 || *s.SteadyDrops.Data != 0 {
		t.Errorf("%d marks, and %d drops after the warm-up", *s.Marks, *s.SteadyDrops.Data)
	}
}

func TestDataRetracesItsCreditsOnAnyTopology(t *testing.T) {
	for name, fabric := range map[string]string{
		"a ring":                           "1-3 3-2 2-4 4-1",
		"spines that are cabled crosswise": "1-3 1-4 1-5 2-5 2-3 2-4",
		"cores that reach a whole pod":     "1-3 1-4 2-5 2-6 3-7 3-8 4-7 4-8 5-7 5-8 6-7 6-8",
		"parallel links":                   "1-3 1-3 1-4 1-4 2-3 2-4",
		"a ring of six":                    "1-3 3-6 6-2 2-4 4-5 5-1",
	} {
		var links []string
		for h := range 12 {
			links = append(links, fmt.Sprintf("{a: h%d, b: s%d}", h+1, 1+h/6))
		}
		for pair := range strings.FieldsSeq(fabric) {
			links = append(links, fmt.Sprintf("{a: s%c, b: s%c}", pair[0], pair[2]))
		}
		run := simtest.Run(t, "{transport: {name: expresspass}, traffic: {kind: long, flows: 18, from: h1-h6, to: h7-h12}, duration: 5ms, warmup: 2ms}",
			"topology={kind: links, delay: 2us, links: ["+strings.Join(links, ", ")+"]}")
		// Credits leave data 1538 of every 1626 bytes.
		if s := run.Summary; *s.Drops.Data != 0 || *s.Bottleneck.Utilization > 0.95 || *s.GoodputGbps < 15 || strings.Contains(fmt.Sprint(run.Info.Warnings), "retrace") {
			t.Errorf("%s: %d drops, utilization %v, goodput %v, warnings %q", name, *s.Drops.Data, *s.Bottleneck.Utilization, *s.GoodputGbps, run.Info.Warnings)
		}
	}
}

// Without the NICs' limiters, data overflows s4-p4 while credits there are waiting for their shaper.
func TestWaitingCreditsDoNotPushDataPastTheBuffer(t *testing.T) {
	run := simtest.Run(t, `
topology: {kind: links, links: [{a: s4, b: s1, rate: 56Gbps, delay: 370.294ns}, {a: s4, b: s3, rate: 200Gbps, delay: 0us},
  {a: h6, b: s3, rate: 56Gbps, delay: 0us}, {a: s2, b: s1, rate: 10Gbps, delay: 212.898ns}, {a: h2, b: s3, rate: 56Gbps, delay: 0us},
  {a: h3, b: s4, rate: 200Gbps, delay: 2.172495us}, {a: h1, b: s1, rate: 200Gbps, delay: 3.629498us}, {a: s3, b: s1, rate: 200Gbps, delay: 21.718ns},
  {a: s1, b: s3, rate: 56Gbps, delay: 17.636ns}, {a: h5, b: s4, rate: 10Gbps, delay: 42.583ns}, {a: h4, b: s4, rate: 56Gbps, delay: 1.910258us},
  {a: s2, b: s4, rate: 200Gbps, delay: 0us}], rate: 200Gbps, delay: 0us, buffer: 20pkt}
transport: {name: aeolus, nic_limiter: false}
traffic: [{kind: list, flows: [{src: h1, dst: h3, size: 2373B, start: 25.632147us}, {src: h3, dst: h4, size: 1460B, start: 16.709141us},
  {src: h1, dst: h6, size: 1461B, start: 46.658105us}, {src: h4, dst: h1, size: 16776B, start: 42.457663us}]},
  {kind: poisson, size: 63599B, load: 0.36, flows: 18, start: 0us}, {kind: incast, senders: 1, size: 1B},
  {kind: permutation, size: 1460B, start: 0us}]
seed: 96`)
	if obeysTheLaws(t, run); *run.Summary.Drops.Data == 0 {
		t.Error("no port overflowed")
	}
}
