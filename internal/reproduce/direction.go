package reproduce

import (
	"math"
	"slices"
)

// Direction is which way a comparison came out, beside the way that the paper has it.
type Direction string

// The directions. Only Same lets a claim hold.
const (
	Same     Direction = "same"
	Reversed Direction = "reversed"
	NoTrend  Direction = "no trend"
)

// tie is how far apart two figures must be, as a share of the smaller, for one to count as the larger.
const tie = 0.01

// below judges the paper's statement that low is less than high. Neither may be negative.
// Two times that both outlast their runs are infinite, and show no trend.
func below(low, high float64) Direction {
	switch {
	case high > low*(1+tie):
		return Same
	case low > high*(1+tie):
		return Reversed
	}
	return NoTrend
}

// rising judges the paper's statement that a series rises: it must end above its start, and no step may fall.
func rising(series ...float64) Direction {
	if len(series) < 2 || slices.ContainsFunc(series, math.IsNaN) {
		return NoTrend
	}
	whole := below(series[0], series[len(series)-1])
	for i := range series[1:] {
		if step := below(series[i], series[i+1]); step != NoTrend && step != whole {
			return NoTrend
		}
	}
	return whole
}

// falling is rising, for a series that the paper says falls.
func falling(series ...float64) Direction {
	backwards := slices.Clone(series)
	slices.Reverse(backwards)
	return rising(backwards...)
}

// worst judges a statement that has several parts, so that one which agrees cannot hide one which does not.
func worst(parts ...Direction) Direction {
	switch {
	case slices.Contains(parts, Reversed):
		return Reversed
	case slices.Contains(parts, NoTrend) || len(parts) == 0:
		return NoTrend
	}
	return Same
}

// allAbove judges the paper's statement that every one of the figures exceeds a limit.
func allAbove(limit float64, figures ...float64) Direction {
	var parts []Direction
	for _, figure := range figures {
		parts = append(parts, below(limit, figure))
	}
	return worst(parts...)
}
