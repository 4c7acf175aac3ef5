package report

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
)

// linearTicks are multiples of 1, 2 or 5 times a power of ten.
func linearTicks(low, high float64) (ticks []plot.Tick) {
	const most = 7
	step := math.Pow(10, math.Floor(math.Log10((high-low)/most)))
	for _, factor := range []float64{1, 2, 5, 10} {
		if (high-low)/(step*factor) <= most {
			step *= factor
			break
		}
	}
	first := math.Ceil(low/step - 1e-9)
	for i := range most + 1 {
		if value := (first + float64(i)) * step; value <= high+step*1e-9 {
			ticks = append(ticks, plot.Tick{Value: min(max(value, low), high), Label: tickLabel(value, high >= 1e5)})
		}
	}
	return ticks
}

// logTicks label the powers of ten, and 2 and 5 between them where there is room.
func logTicks(low, high float64) (ticks []plot.Tick) {
	decades := math.Log10(high / low)
	if decades < 1 {
		return linearTicks(low, high)
	}
	for power := math.Floor(math.Log10(low)); power <= math.Log10(high); power++ {
		for digit := 1; digit <= 9; digit++ {
			tick := plot.Tick{Value: float64(digit) * math.Pow(10, power)}
			if digit == 1 || decades < 2.5 && (digit == 2 || digit == 5) {
				tick.Label = tickLabel(tick.Value, high >= 1e5)
			}
			if low <= tick.Value && tick.Value <= high {
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}

func tickLabel(value float64, prefixed bool) string {
	prefix := ""
	for _, next := range []string{"k", "M", "G", "T"} {
		if prefixed && math.Abs(value) >= 1000 {
			value, prefix = value/1000, next
		}
	}
	if value == 0 { // and not -0
		return "0"
	}
	return strconv.FormatFloat(value, 'g', 8, 64) + prefix
}

func categoryTicks(names []string) plot.ConstantTicks {
	var ticks plot.ConstantTicks
	for i, name := range names {
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: fit(name, 24)})
	}
	return ticks
}
