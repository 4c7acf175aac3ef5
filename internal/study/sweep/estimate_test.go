package sweep

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestIntervals(t *testing.T) {
	for _, c := range []struct {
		metric    string
		values    []float64
		low, high float64
	}{
		// The standard error of 1..5 is sqrt(1/2), and t(0.975, 4) is 2.7764.
		{"marks", []float64{1, 2, 3, 4, 5}, 1.0368, 4.9632},
		// The mean and the standard error are 1, and t(0.975, 2) is 4.3027: exp(±4.3027).
		{"drops.data", []float64{0, 0, 3}, 0.01353, 73.896},
		{"by_size.to_10KB.slowdown.p99", []float64{1, 1, 4}, 1.01353, 74.896},
		// The logit of 0.95 is 2.9444, and the margin on that scale 0.12421 / (0.95 × 0.05) = 2.6149.
		{"bottleneck.utilization", []float64{0.9, 0.95, 1}, 0.58165, 0.99616},
		// Impossible measurements are not made to look possible.
		{"bottleneck.utilization", []float64{1, 1.05, 1.1}, 0.92579, 1.17421},
	} {
		if e := estimateOf(c.values, rangeOf(c.metric)); math.Abs(e.low/c.low-1) > 1e-3 || math.Abs(e.high/c.high-1) > 1e-3 {
			t.Errorf("%s of %v: got %+v", c.metric, c.values, e)
		}
	}
}

func TestIntervalsNearABoundStayPossibleAndCoverTheMean(t *testing.T) {
	source := rand.NewPCG(1, 2)
	for metric, d := range map[string]interface {
		Rand() float64
		Mean() float64
	}{
		"bottleneck.utilization":      distuv.Beta{Alpha: 30, Beta: 1, Src: source},
		"bottleneck.queue_bytes.mean": distuv.Exponential{Rate: 1e-3, Src: source},
		"fct_us.mean":                 distuv.Gamma{Alpha: 6, Beta: 1, Src: source},
	} {
		const trials = 4000
		var covered, coveredByT float64
		for range trials {
			values := []float64{d.Rand(), d.Rand(), d.Rand()}
			e := estimateOf(values, rangeOf(metric))
			if !rangeOf(metric).holds(e.low, e.high) || !e.holds(e.mean, e.mean) {
				t.Fatalf("%s of %v: got %+v", metric, values, e)
			}
			if e.holds(d.Mean(), d.Mean()) {
				covered += 100.0 / trials
			}
			if estimateOf(values, interval{math.Inf(-1), math.Inf(1)}).holds(d.Mean(), d.Mean()) {
				coveredByT += 100.0 / trials
			}
		}
		t.Logf("%s: %.1f%% hold the true mean, and %.1f%% by Student's t alone", metric, covered, coveredByT)
		if covered < 90 {
			t.Errorf("%s: only %.1f%% of the intervals hold the true mean", metric, covered)
		}
	}
}

func TestRoundedMarginDoesNotCrossABound(t *testing.T) {
	// The margin is 1.168, which would be printed as 1.2.
	if got := estimateOf([]float64{0.71, 1.18, 1.65}, rangeOf("marks")).format(1); got != "1.18 (0.01246 to 2.348)" {
		t.Errorf("got %s", got)
	}
}
