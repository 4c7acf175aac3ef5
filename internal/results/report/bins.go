package report

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// FlowsFor returns the fewest flows from which a percentile is drawn: enough for five to lie on either side of it, and at least 20.
func FlowsFor(percentile float64) int {
	return max(20, int(math.Ceil(500/min(percentile, 100-percentile)-1e-6)))
}

// equalBins returns the largest size of each bin, for at most `most` bins that hold equal numbers of flows, and none fewer than least.
// Flows of one size are never parted, so a common size makes its bin fuller.
func equalBins(sizes *histogram, most, least int) (edges []float64) {
	bins, binned := max(1, min(most, sizes.count/max(least, 1))), 0
	for _, step := range sizes.steps() {
		left := sizes.count - step.count
		due := (sizes.count - binned) / max(1, bins-len(edges))
		if left == 0 || step.count-binned >= max(due, least) && left >= least {
			edges, binned = append(edges, step.value), step.count
		}
	}
	return edges
}

// A sample is the slowdowns of some flows.
type sample struct {
	// finished has those that are known. soFar adds, for each unfinished flow, its slowdown when the run ended.
	finished, soFar histogram
}

func (s *sample) add(slowdown float64, finished bool) {
	if s.soFar.add(slowdown); finished {
		s.finished.add(slowdown)
	}
}

// percentile counts an unfinished flow as slower than every finished one, so that giving up on a flow never improves a figure.
// If it falls among those, only a lower bound is known.
func (s *sample) percentile(percentile float64) (value float64, known bool) {
	rank := nearestRank(percentile, s.soFar.count)
	if rank > s.finished.count {
		return s.soFar.atRank(rank), false
	}
	return s.finished.atRank(rank), true
}

// A sizeBin is one curve's flows of some sizes, pooled and by seed.
type sizeBin struct {
	pooled sample
	seeds  []sample
}

// A binPoint is a percentile of a sizeBin.
type binPoint struct {
	above, upTo, size        float64
	flows, unfinished, seeds int
	// value is 0 if the flows are too few. low and high are 0 if there is no interval.
	value, low, high float64
	// atLeast says that value is a lower bound.
	atLeast bool
	// mixed says that the flows are of several sizes.
	mixed bool
}

// point finds the 95% confidence interval by sectioning: Student's t interval from the spread of the seeds' own percentiles
// about the pooled one, here on a log scale. Seeds are independent, where the flows of one run, which share its bursts, are not.
func (b *sizeBin) point(percentile float64) binPoint {
	seeds := slices.DeleteFunc(slices.Clone(b.seeds), func(s sample) bool { return s.soFar.count == 0 })
	p := binPoint{flows: b.pooled.soFar.count, unfinished: b.pooled.soFar.count - b.pooled.finished.count, seeds: len(seeds)}
	if p.flows < FlowsFor(percentile) {
		return p
	}
	value, known := b.pooled.percentile(percentile)
	if p.value, p.atLeast = value, !known; !known || len(seeds) < 2 {
		return p
	}
	squares, n := 0.0, float64(len(seeds))
	for _, seed := range seeds {
		own, known := seed.percentile(percentile)
		if !known {
			return p
		}
		squares += math.Pow(math.Log(own/value), 2)
	}
	factor := math.Exp(distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) * math.Sqrt(squares/(n-1)/n))
	p.low, p.high = value/factor, value*factor
	return p
}
