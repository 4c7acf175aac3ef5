package workload_test

import (
	"math"
	"slices"
	"testing"

	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/units"
)

func TestRepeatedIncastsOfferTheirLoadToEveryHostAlike(t *testing.T) {
	specs := flows(t, "topology.hosts=10", "duration=1s", "traffic={kind: incast, senders: 6, size: 10KB, load: 0.02}")
	if load := 8 * 10e3 * float64(len(specs)) / (10 * 10e9); math.Abs(load/0.02-1) > 0.05 {
		t.Errorf("the load is %g", load)
	}
	var sent, received [10]float64
	for incast := range slices.Chunk(specs, 6) {
		senders := map[int]bool{incast[0].Dst: true}
		for _, s := range incast {
			if s.Start != incast[0].Start || s.Dst != incast[0].Dst || senders[s.Src] {
				t.Fatalf("this is no incast: %s", describe(incast))
			}
			senders[s.Src] = true
			sent[s.Src]++
			received[s.Dst]++
		}
	}
	if most, least := max(slices.Max(sent[:]), slices.Max(received[:])), min(slices.Min(sent[:]), slices.Min(received[:])); most > 1.3*least {
		t.Errorf("the hosts sent %v flows and received %v", sent, received)
	}
}

func TestPeriodicIncastsThatOverlapComeInOrder(t *testing.T) {
	got := describe(flows(t, "traffic={kind: incast, from: h1, to: h1-h2, senders: 2, size: 1KB, start: 1s, every: 2s, stagger: 3s, iterations: 3}"))
	if want := "1>2@1s 1>2@3s 1>2@4s 1>2@5s 1>2@6s 1>2@8s"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	specs := flows(t, "traffic={kind: incast, size: 1KB, every: 1s, jitter: 5s, iterations: 50}")
	if len(specs) != 150 || !slices.IsSortedFunc(specs, func(a, b host.Spec) int { return int((a.Start - b.Start) / units.Nanosecond) }) {
		t.Errorf("with jitter: %s", describe(specs))
	}
}
