package sweep

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tinyq/tinyq/internal/results/report"
)

// An interval is the values from low to high.
type interval struct{ low, high float64 }

func (i interval) holds(low, high float64) bool { return i.low <= low && high <= i.high }

// rangeOf returns the values that a metric can take.
func rangeOf(metric string) interval {
	switch {
	case strings.HasPrefix(metric, ownCounter): // its name is the user's, and says nothing
	case metric == "jain", strings.HasSuffix(metric, ".jain"), metric == "bottleneck.utilization":
		return interval{0, 1}
	case slowdownMetric.MatchString(metric):
		return interval{1, math.Inf(1)}
	}
	return interval{0, math.Inf(1)}
}

var slowdownMetric = regexp.MustCompile(`(^|\.)slowdown\.(mean|p\d+|max)$`)

// An estimate is a mean over n seeds and, with two or more, its 95% confidence interval.
type estimate struct {
	n    int
	mean float64
	interval
	// nearBound means that "mean ± margin" would mislead: the interval is uneven, or a rounded margin could cross the bound.
	nearBound bool
}

// estimateOf uses Student's t. An interval that leaves the possible values shows that the mean is too near a bound to be
// normally distributed. It is then taken on a scale with no bounds, the logarithm or the logit, by the delta method.
func estimateOf(values []float64, possible interval) estimate {
	if len(values) == 0 {
		return estimate{}
	}
	least, most := slices.Min(values), slices.Max(values)
	if least == most {
		return estimate{n: len(values), mean: least, interval: interval{least, least}}
	}
	n := float64(len(values))
	mean, deviation := stat.MeanStdDev(values, nil)
	margin := distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) * deviation / math.Sqrt(n)
	e := estimate{n: len(values), mean: mean, interval: interval{mean - margin, mean + margin}}
	e.nearBound = !possible.holds(mean-1.05*margin, mean+1.05*margin) // two digits round by 5% at most
	// If a measured value is itself impossible, the interval is left as it is, so that the fault shows.
	if possible.holds(e.low, e.high) || !possible.holds(least, most) {
		return e
	}
	above, width := mean-possible.low, possible.high-possible.low
	back := func(step float64) float64 { return possible.low + above*math.Exp(step/above) }
	if !math.IsInf(width, 1) {
		share := above / width
		back = func(step float64) float64 {
			return possible.low + width/(1+(1-share)/share*math.Exp(-step/(above*(1-share))))
		}
	}
	e.interval = interval{back(-margin), back(margin)}
	return e
}

func (e estimate) format(scale float64) string {
	switch margin := (e.high - e.mean) * scale; {
	case e.n == 0:
		return "-"
	case e.n == 1:
		return report.Number(e.mean * scale)
	case e.nearBound:
		return fmt.Sprintf("%s (%s to %s)", report.Number(e.mean*scale), report.Number(e.low*scale), report.Number(e.high*scale))
	case margin >= 10:
		return fmt.Sprintf("%s ±%.0f", report.Number(e.mean*scale), margin)
	default:
		return fmt.Sprintf("%s ±%.2g", report.Number(e.mean*scale), margin)
	}
}
