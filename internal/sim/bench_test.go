package sim_test

import (
	"testing"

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
		{"one-switch", "dctcp.yaml", []string{"duration=2s"}},
		{"web-server", "web-server.yaml", []string{"traffic.flows=20000"}},
		{"aeolus", "web-server.yaml", []string{"traffic.flows=10000", "transport.name=aeolus"}},
	} {
		b.Run(c.name, func(b *testing.B) {
			var hops int64
			for b.Loop() {
				hops += *simtest.Run(b, simtest.ReadFile(b, "../../examples", c.example), c.overrides...).Summary.Work.SwitchHops
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(hops), "ns/hop")
		})
	}
}
