package reproduce

import (
	"cmp"
	"fmt"
	"math"

	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/units"
)

// sharing is a run whose long flows start at even intervals, which cut its time into spans.
type sharing struct {
	samples  []results.ThroughputSample
	spanUs   float64
	fullGbps float64 // the goodput of a full bottleneck
}

func (c *check) sharing(name string) sharing {
	s := c.scenario("%s", name)
	if c.err != nil {
		return sharing{}
	}
	return sharing{
		samples: table(c, c.run("%s", name).Throughput), spanUs: s.Traffic[0].Stagger.Micros(),
		fullGbps: float64(cmp.Or(s.Topology.FabricRate, s.Topology.Rate)) / 1e9 * wire.MSS / float64(units.Packet),
	}
}

// shares returns a flow's share of the bottleneck in each step of a span.
func (s sharing) shares(flow, span int) (shares []float64) {
	for _, sample := range s.samples {
		if sample.Flow == flow && int(sample.TimeUs/s.spanUs) == span {
			shares = append(shares, sample.Gbps/s.fullGbps)
		}
	}
	return shares
}

// millisToReach returns how far into a span a flow is first within 10% of a share, to the middle of that step.
func (s sharing) millisToReach(share float64, flow, span int) float64 {
	steps := s.shares(flow, span)
	for i, got := range steps {
		if within(got, share, 0.1) {
			return (float64(i) + 0.5) / float64(len(steps)) * s.spanUs / 1e3
		}
	}
	return math.Inf(1)
}

func millis(ms float64) string {
	if math.IsInf(ms, 1) {
		return "longer than the run"
	}
	return fmt.Sprintf("%.1f ms", ms)
}
