package mininet_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/mininet"
)

const twoSpines = `
topology: {kind: leaf-spine, leaves: 2, spines: 2, hosts_per_leaf: 1, rate: 10Gbps, delay: 2us, reroute_after: 500us}
transport: {name: dctcp, min_rto: 100us, ack_every: 1}
traffic: [{kind: long, from: h1, to: h2}]
measure: {interval: 20us}
duration: 1500us
`

// The sender's timeouts double from 100 µs, so its first try after the new routes comes 700 µs after the failure.
func TestTrafficResumesAfterALinkFails(t *testing.T) {
	const failsUs, rerouteUs = 200, 500
	link := "s1-p2"
	if portOf(t, simtest.Run(t, twoSpines), link).Bytes == 0 {
		link = "s1-p3"
	}
	onBothSwitches(t, func(t *testing.T, device string) {
		run := timeOn(t, device, twoSpines, "events=[{at: 200us, link: "+link+", state: down}]")
		resumedUs := math.Inf(1)
		for _, step := range must(run.Throughput()) {
			if step.Gbps > 0 && step.TimeUs > failsUs+40 { // what was beyond the link still arrives
				resumedUs = min(resumedUs, step.TimeUs+20-failsUs)
			}
		}
		t.Logf("traffic resumed within %v µs", resumedUs)
		if resumedUs < rerouteUs || resumedUs > 2*rerouteUs || *portOf(t, run, link).LinkDrops == 0 {
			t.Errorf("%+v", run.Summary)
		}
	})
}

func TestALinkSlowsDown(t *testing.T) {
	simtest.Slow(t)
	onBothSwitches(t, func(t *testing.T, device string) {
		// The first flow is held by the switch's port, and the second by its own host's NIC.
		run := timeOn(t, device, twoFlows, "topology.hosts=4", "transport.k=20pkt", "duration=2ms", "warmup=1ms",
			"traffic=[{kind: list, flows: [{src: h1, dst: h3}, {src: h2, dst: h4}]}]",
			"events=[{at: 200us, link: h3, rate: 5Gbps}, {at: 200us, link: h2, rate: 2.5Gbps}]")
		for i, flow := range must(run.Flows()) {
			if want := []float64{5, 2.5}[i] * 1460 / 1538; math.Abs(*flow.GoodputGbps/want-1) > 0.03 {
				t.Errorf("flow %d has %.3f Gb/s, want %.3f", i, *flow.GoodputGbps, want)
			}
		}
		if len(run.Info.Warnings) > 0 {
			t.Error(run.Info.Warnings)
		}
	})
}

func TestFlowsOutlastLossAndAnOutage(t *testing.T) {
	simtest.Slow(t)
	run := runOn(t, mininet.Builtin, twoFlows, "transport={name: dctcp, min_rto: 200us, ack_every: 1}",
		"events=[{at: 0us, link: h3, loss: 3%}, {at: 50us, link: h1, state: down}, {at: 300us, link: h1, state: up}]")
	if s := run.Summary; s.Flows.Finished != 2 || *portOf(t, run, "s1-p3").LinkDrops == 0 || *s.LinkDrops <= *portOf(t, run, "s1-p3").LinkDrops || *s.Drops.Data > 0 {
		t.Errorf("%+v", s)
	}
}

func TestAPartitionEndsTheRun(t *testing.T) {
	needMininet(t, mininet.Builtin)
	c := newRun(t, mininet.Builtin, twoFlows+"events: [{at: 100us, link: h3, state: down}]", "--set=topology.reroute_after=100us").start()
	c.expect(time.Minute, 1, "partitioned: when h3 went down")
	if s := c.results().Summary; !s.Partial || s.Flows.Unfinished != 2 {
		t.Errorf("%+v", s)
	}
}

func TestEventsAreRefusedAtThePrompt(t *testing.T) {
	needMininet(t, mininet.Builtin)
	c := newRun(t, mininet.Builtin, twoFlows+"events: [{at: 100us, link: h3, loss: 1%}]", "--cli")
	c.Stdin = strings.NewReader("")
	c.start().expect(time.Minute, 2, "events", "--set events=null")
}
