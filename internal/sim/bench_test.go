package sim_test

import (
	"slices"
	"testing"
	"time"

	"github.com/tinyq/tinyq/internal/sim"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

// BenchmarkExamples is for profiling, and makes the profile that guides the build. Package bench has the figures.
func BenchmarkExamples(b *testing.B) {
	for _, c := range []struct {
		name, example string
		overrides     []string
	}{
		{"fat-tree", "bench-fat-tree.yaml", []string{"duration=30ms"}},
		{"1024-hosts", "bench-fat-tree.yaml", []string{"duration=3ms", "topology.k=16"}},
		{"two-classes", "../internal/sim/bench/testdata/two-classes.yaml", []string{"duration=15ms"}},
		{"ndp", "../internal/sim/bench/testdata/ndp.yaml", []string{"traffic.0.size=20MB"}},
		{"nscc", "../internal/sim/bench/testdata/nscc.yaml", nil},
		{"hpcc", "../internal/sim/bench/testdata/hpcc.yaml", nil},
		{"one-switch", "dctcp.yaml", []string{"duration=2s"}},
		{"web-server", "web-server.yaml", []string{"traffic.flows=20000"}},
		{"aeolus", "web-server.yaml", []string{"traffic.flows=10000", "transport.name=aeolus"}},
	} {
		b.Run(c.name, func(b *testing.B) {
			var hops int64
			for b.Loop() {
				hops += *simtest.RunOn(b, sim.Backend{Cores: 1}, simtest.ReadFile(b, "../../examples", c.example), c.overrides...).Summary.Work.SwitchHops
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(hops), "ns/hop")
		})
	}
}

// BenchmarkSixteenCores is an estimate, from the time that each of 16 shards takes in each round. Start-up and results count as serial.
func BenchmarkSixteenCores(b *testing.B) {
	for _, c := range []struct {
		name, example string
		overrides     []string
	}{
		{"1024-hosts", "bench-fat-tree.yaml", []string{"duration=10ms", "topology.k=16"}},
		{"web-search", "web-server.yaml", []string{"traffic.flows=3000", "traffic.sizes=web-search"}},
	} {
		b.Run(c.name, func(b *testing.B) {
			seconds := func(backend sim.Backend, clock func() time.Time) float64 {
				began := clock()
				simtest.RunOn(b, backend, simtest.ReadFile(b, "../../examples", c.example), c.overrides...)
				return clock().Sub(began).Seconds()
			}
			var gains []float64
			for range 3 {
				machine := new(sim.Imagined)
				gains = append(gains, seconds(sim.Backend{Cores: 1}, time.Now)/seconds(machine.Backend(16), machine.Now))
			}
			slices.Sort(gains)
			for i, unit := range []string{"x-one-core-least", "x-one-core", "x-one-core-most"} {
				b.ReportMetric(gains[i], unit)
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}
