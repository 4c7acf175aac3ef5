package sim_test

import (
	"math"
	"testing"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/internal/tofino"
)

const eightToOne = `
topology: {kind: star, hosts: 9, rate: 100Gbps, delay: 1us}
transport: {name: dcqcn}
traffic: [{kind: incast, size: 1MB}]
`

var homaBehindLongFlows = []string{
	"transport.name=homa", "duration=300us", "warmup=0s",
	"traffic=[{kind: long, from: h1-h6, to: h9}, {kind: incast, from: h7-h8, to: h9, size: 20KB, start: 200us}]",
}

// alike reports whether two runs' flows take the same time within 10%, and their queues have the same mean and peak within 25%.
func alike(got, want results.Summary) bool {
	near := func(got, want *float64, share float64) bool { return math.Abs(*got-*want) <= *want*share }
	queue, wantQueue := got.Bottleneck.Queue, want.Bottleneck.Queue
	return near(got.FCT.Mean, want.FCT.Mean, 0.1) && near(queue.Mean, wantQueue.Mean, 0.25) && near(queue.Max, wantQueue.Max, 0.25)
}

func TestPredictedTransportsWithOptionsAreV1models(t *testing.T) {
	for _, c := range []struct {
		overrides []string
		// without takes the transport's mechanism out of the script.
		without func(*tofino.Entry)
	}{
		{[]string{"transport.name=dcqcn"}, setting("curve", 0)},
		{[]string{"transport.name=hpcc"}, setting("part", 0)},
		{[]string{"transport.name=hpcc", "topology={kind: leaf-spine, leaves: 2, spines: 1, hosts_per_leaf: 3, rate: 25Gbps, delay: 5us, mtu: 4000}"}, nil},
		{homaBehindLongFlows, setting("max_priority", "0")},
	} {
		want := simtest.Run(t, eightToOne, c.overrides...).Summary
		for _, chip := range bothChips {
			got := predict(t, chip, nil, eightToOne, c.overrides...).Summary
			t.Logf("%s %v: %.1f us against %.1f, a mean queue of %.1f KB against %.1f", chip.Target, c.overrides,
				*got.FCT.Mean, *want.FCT.Mean, *got.Bottleneck.Queue.Mean/1e3, *want.Bottleneck.Queue.Mean/1e3)
			if !alike(got, want) || *got.Drops.Data > 0 || (*got.Marks > 0) != (*want.Marks > 0) {
				t.Fail()
			}
		}
		if c.without != nil && alike(predict(t, bothChips[0], c.without, eightToOne, c.overrides...).Summary, want) {
			t.Errorf("%v: the script's entries make no difference", c.overrides)
		}
	}
}
