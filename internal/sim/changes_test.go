package sim_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

// twoSpines has two ways from each leaf, whose ports 3 and 4 lead up.
const twoSpines = `
topology: {kind: leaf-spine, leaves: 2, spines: 2, hosts_per_leaf: 2, rate: 10Gbps, delay: 2us}
transport: {name: dctcp, ack_every: 1, min_rto: 200us, max_rto: 200us}
traffic: [{kind: long, flows: 16, from: h1-h2, to: h3-h4}]
duration: 8ms`

func portNamed(t *testing.T, run *results.Run, name string) results.Port {
	t.Helper()
	for _, p := range must(run.Ports()) {
		if p.Name == name {
			return p
		}
	}
	t.Fatalf("there is no port %s", name)
	return results.Port{}
}

func TestRoutesLeaveAFailedLinkAndReturnToIt(t *testing.T) {
	const fails = "events=[{at: 1ms, link: s1-p3, state: down}, {at: 4ms, link: s1-p3, state: up}]"
	for _, c := range []struct {
		from, to string
		used     bool
	}{{"1ms", "1.5ms", true}, {"1.9ms", "4.5ms", false}, {"6ms", "8ms", true}} {
		run := simtest.Run(t, twoSpines, fails, "topology.reroute_after=500us", "warmup="+c.from, "duration="+c.to)
		busy, other := *portNamed(t, run, "s1-p3").Utilization, *portNamed(t, run, "s1-p4").Utilization
		if (busy > 0) != c.used || other < 0.9 || *run.Summary.LinkDrops == 0 {
			t.Errorf("from %s to %s the link was %.3f busy and the other %.3f, and %d packets were lost", c.from, c.to, busy, other, *run.Summary.LinkDrops)
		}
	}
}

func TestASlowedLinkCarriesItsNewRateWithAThresholdToMatch(t *testing.T) {
	for _, transport := range []string{"dctcp", "expresspass", "rcp"} {
		text := "topology: {kind: dumbbell, senders: 4, rate: %s, fabric_rate: %s, delay: 5us}\ntraffic: [{kind: long, jitter: 100us}]\nduration: 12ms\nwarmup: 6ms\ntransport: {name: " + transport + "}"
		slowed := simtest.Run(t, fmt.Sprintf(text, "40Gbps", "40Gbps"), "events=[{at: 1ms, link: s1-p5, rate: 10Gbps}]").Summary
		slow := simtest.Run(t, fmt.Sprintf(text, "40Gbps", "10Gbps")).Summary
		t.Logf("%s: %.3f and %.3f Gb/s, %.0f and %.0f B", transport, *slowed.GoodputGbps, *slow.GoodputGbps, *slowed.Bottleneck.Queue.Mean, *slow.Bottleneck.Queue.Mean)
		if math.Abs(*slowed.GoodputGbps / *slow.GoodputGbps - 1) > 0.02 || math.Abs(*slowed.Bottleneck.Queue.Mean-*slow.Bottleneck.Queue.Mean) > 2*1538 {
			t.Errorf("%s differs from a run on a link that was always slow", transport)
		}
	}
}

func TestAHostsLinkSlowsBothWays(t *testing.T) {
	run := simtest.Run(t, `
topology: {kind: star, hosts: 3, rate: 10Gbps}
transport: {name: dctcp}
traffic: [{kind: long, from: h1, to: h2}, {kind: long, from: h3, to: h1}]
events: [{at: 1ms, link: h1, rate: 2Gbps}]
duration: 30ms
warmup: 10ms`)
	for _, f := range must(run.Flows()) {
		if most := 2 * 1460. / 1538; *f.GoodputGbps > most*1.001 || *f.GoodputGbps < 0.9*most {
			t.Errorf("%s to %s has %v Gb/s on a link of 2", f.Src, f.Dst, *f.GoodputGbps)
		}
	}
}

func TestALossyLinkLosesItsShare(t *testing.T) {
	for _, loss := range []float64{0.002, 0.02} {
		run := simtest.Run(t, twoSpines, fmt.Sprintf("events=[{at: 0s, link: s1-p3, loss: %v}]", loss), "duration=20ms")
		out := portNamed(t, run, "s1-p3")
		want := loss * float64(out.Bytes) / 1538
		if got := float64(*out.LinkDrops); math.Abs(got-want) > 4*math.Sqrt(want) || want < 20 {
			t.Errorf("it lost %v packets, want %.0f", got, want)
		}
	}
}

func TestAPartitionEndsTheRunWithItsCause(t *testing.T) {
	const cut = "events=[{at: 1ms, link: s1-p3, state: down}, {at: 2ms, link: s1-p4, state: down}]"
	finite := strings.Replace(twoSpines, "duration: 8ms", "", 1)
	for _, transport := range []string{"dctcp", "expresspass", "rdtcp"} {
		run, failure := failureOf(t, finite, cut, "transport={name: "+transport+"}", "traffic=[{kind: incast, from: h1-h2, to: h3, size: 1GB}]")
		if !strings.Contains(failure, "when s1-p4 went down at 2ms it left no path from h1 to h3") || run.Summary.EndUs > 3100 {
			t.Errorf("%s, at %v us: %s", transport, run.Summary.EndUs, failure)
		}
	}
	// Neither flows that stay on one side nor those for which a link returns are cut off.
	simtest.Run(t, twoSpines, cut, "traffic=[{kind: long, from: h1, to: h2}]")
	healed := simtest.Run(t, finite, strings.Replace(cut, "]", ", {at: 9ms, link: s1-p3, state: up}]", 1), "traffic=[{kind: incast, from: h1-h2, to: h3, size: 3MB}]")
	if healed.Summary.Flows.Finished != 2 {
		t.Errorf("%d flows finished after the link returned", healed.Summary.Flows.Finished)
	}
}

func TestBalancingChoosesAsOftenAsItSays(t *testing.T) {
	const messages = "traffic=[{kind: rpc, flows: 1, from: h1, to: h3, size: 10KB, messages: 100, gap: 40us}]"
	for _, c := range []struct {
		settings      string
		spread, whole bool // over both spines, and in whole messages
	}{
		{"balancing: ecmp", false, true},
		{"balancing: flowlet, flowlet_gap: 30us", true, true},
		{"balancing: flowlet, flowlet_gap: 1s", false, true},
		{"balancing: spray", true, false},
	} {
		run := simtest.Run(t, strings.Replace(twoSpines, "delay: 2us", "delay: 2us, "+c.settings, 1), messages, "transport.handshake=false")
		left, right := portNamed(t, run, "s1-p3").Bytes, portNamed(t, run, "s1-p4").Bytes
		const message = 10_000 + 7*78
		if share := float64(left) / float64(left+right); (share > 0.3 && share < 0.7) != c.spread || (left%message == 0) != c.whole {
			t.Errorf("%s: %d B went left and %d right", c.settings, left, right)
		}
	}
}
