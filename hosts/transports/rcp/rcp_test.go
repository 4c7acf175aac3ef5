package rcp_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

const star = `
topology: {kind: star, hosts: 21, rate: 10Gbps, delay: 25us, buffer: 250pkt}
transport: {name: rcp}
traffic: [{kind: long, flows: 2}]
duration: 200ms
warmup: 100ms
`

func TestFairAndFull(t *testing.T) {
	for _, flows := range []int{2, 5, 10, 20} {
		s := simtest.Run(t, star, fmt.Sprint("traffic.flows=", flows)).Summary
		jain, use, queue := *s.Jain, *s.Bottleneck.Utilization, *s.Bottleneck.Queue.Mean
		t.Logf("%d flows: Jain %.4f, utilization %.3f, mean queue %.0f B", flows, jain, use, queue)
		if jain < 0.99 || use < 0.9 || *s.SteadyDrops.Data != 0 {
			t.Errorf("%d flows: Jain %v, utilization %v, %d drops after the warm-up", flows, jain, use, *s.SteadyDrops.Data)
		}
	}
}

// In each of these a flow's packets are further apart than its round trip.
func TestFullWithLessThanAPacketInFlightForEachFlow(t *testing.T) {
	for _, c := range []struct {
		rate, delay   string
		flows, millis int
	}{{"10Gbps", "500ns", 10, 60}, {"1Gbps", "2us", 10, 400}, {"10Gbps", "5us", 40, 100}, {"10Gbps", "500ns", 40, 160}} {
		s := simtest.Run(t, star, "topology.rate="+c.rate, "topology.delay="+c.delay, fmt.Sprint("topology.hosts=", c.flows+1),
			fmt.Sprint("traffic.flows=", c.flows), fmt.Sprintf("duration=%dms", c.millis), fmt.Sprintf("warmup=%dms", c.millis/2)).Summary
		if *s.Jain < 0.99 || *s.Bottleneck.Utilization < 0.95 {
			t.Errorf("%+v: Jain %v, utilization %v", c, *s.Jain, *s.Bottleneck.Utilization)
		}
	}
}

// Flow 0 is held to 2 Gb/s by a link of its own, and the other two, with round
// trips of 60 and 240 µs, should split what it leaves. That takes the least offer
// on the path, and ACKs that the slow link does not stamp.
func TestRatesAreMaxMinFair(t *testing.T) {
	run := simtest.Run(t, `
topology:
  kind: links
  delay: 10us
  links:
    - {a: h1, b: s1}
    - {a: s1, b: s2, rate: 2Gbps}
    - {a: h2, b: s2, delay: 20us}
    - {a: h3, b: s2, delay: 110us}
    - {a: h4, b: s2}
transport: {name: rcp}
traffic: [{kind: long, from: [h1-h3], to: [h4], stagger: 2ms}]
measure: {flows: [0, 1, 2]}
duration: 40ms
`)
	trace, err := run.Trace()
	if err != nil {
		t.Fatal(err)
	}
	var granted [3]float64
	for _, sample := range trace {
		if sample.Name == "granted_gbps" {
			granted[sample.Flow] = sample.Value
		}
	}
	for flow, want := range []float64{2, 4, 4} {
		if math.Abs(granted[flow]/want-1) > 0.05 {
			t.Errorf("the flows were granted %.2f Gb/s; flow %d should have %v", granted, flow, want)
		}
	}
}

func TestCompiledProgramsAreFresh(t *testing.T) {
	for _, overrides := range [][]string{nil, {"topology.shared_buffer=1MB"}} {
		source := runner.Source{Path: "test.yaml", Text: []byte(star), Overrides: overrides}
		if _, err := source.Prepare(t.Context(), &program.Compiler{Compiler: codegen.Compiler{Path: "no-such-p4c"}}); err != nil {
			t.Errorf("p4/compiled* is stale; run `go generate ./p4src`: %v", err)
		}
	}
}
