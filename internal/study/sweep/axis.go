package sweep

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/tinyq/tinyq/internal/results/report"
	"github.com/tinyq/tinyq/units"
)

// An axis gives each of one column's values its place on a figure's horizontal axis.
type axis struct {
	report.Axis
	column int
	places map[string]float64
}

// chooseAxis takes the column with the most values, preferring one of numbers to one of names.
func (p *Plan) chooseAxis() (best axis) {
	rank := func(a axis) int {
		if a.Categories == nil && len(a.places) > 1 {
			return MaxPoints + len(a.places)
		}
		return len(a.places)
	}
	for column := range p.Columns {
		if a := p.axisOf(column); rank(a) > rank(best) {
			best = a
		}
	}
	return best
}

func (p *Plan) axisOf(column int) axis {
	a := axis{Axis: report.Axis{Label: p.Columns[column]}, column: column, places: map[string]float64{}}
	var values []string
	for _, c := range p.Combinations {
		if _, seen := a.places[c.Values[column]]; !seen {
			a.places[c.Values[column]] = float64(len(values))
			values = append(values, c.Values[column])
		}
	}
	numbers, unit, ok := quantities(values)
	if !ok {
		a.Categories = values
		return a
	}
	if unit != "" {
		a.Label += " (" + unit + ")"
	}
	for i, value := range values {
		a.places[value] = numbers[i]
	}
	a.Log = spans(numbers, 16)
	return a
}

// spans reports whether positive values cover a range wide enough for a logarithmic scale.
func spans(values []float64, ratio float64) bool {
	return len(values) > 1 && slices.Min(values) > 0 && slices.Max(values) >= ratio*slices.Min(values)
}

// quantities reads values such as 500Mbps and 10Gbps in the unit of the last.
func quantities(values []string) (numbers []float64, unit string, ok bool) {
	last := values[len(values)-1]
	unit = strings.TrimLeftFunc(last, func(r rune) bool { return !unicode.IsLetter(r) })
	if _, err := strconv.ParseFloat(last, 64); err == nil {
		unit = ""
	}
	for _, value := range values {
		n, err := strconv.ParseFloat(strings.TrimSpace(strings.TrimSuffix(value, unit)), 64)
		if err != nil || !strings.HasSuffix(value, unit) {
			n = max(ratio(units.ParseTime, value, unit), ratio(units.ParseRate, value, unit), ratio(units.ParseBytes, value, unit))
		}
		if !(n >= 0) || math.IsInf(n, 0) {
			return nil, "", false
		}
		numbers = append(numbers, n)
	}
	return numbers, unit, true
}

// ratio returns how many of a unit make a value, or -1 if they are not both of parse's kind.
func ratio[T ~int64](parse func(string) (T, error), value, unit string) float64 {
	amount, valueErr := parse(value)
	one, unitErr := parse("1" + unit)
	if valueErr != nil || unitErr != nil || unit == "" {
		return -1
	}
	return float64(amount) / float64(one)
}
