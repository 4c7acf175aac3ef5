package measure

import (
	"math"
	"slices"
	"sort"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/units"
)

// binEdges are the size classes of ExpressPass's Table 2. A last class holds the rest.
var binEdges = [...]units.Bytes{10 * units.KB, 100 * units.KB, units.MB}

const sizeBins = len(binEdges) + 1

func binOf(size units.Bytes) int {
	i, _ := slices.BinarySearch(binEdges[:], size)
	return i
}

// completions holds one size class. Seven digits are enough for a percentile, at half the memory.
type completions struct {
	fct, slowdown sample
	unfinished    int
}

// sums add up one size class over all groups, in order of completion, so that a mean's last digit does not depend on the labels.
type sums struct{ fct, slowdown float64 }

type sample struct {
	values []float32
	sum    float64
}

func (c *completions) add(fct, slowdown float64) {
	c.fct.values, c.slowdown.values = append(c.fct.values, float32(fct)), append(c.slowdown.values, float32(slowdown))
	c.fct.sum, c.slowdown.sum = c.fct.sum+fct, c.slowdown.sum+slowdown
}

// percentiles describes the union of samples without copying them.
func percentiles(samples ...*sample) results.Percentiles {
	count, sum := 0, 0.0
	for _, s := range samples {
		slices.Sort(s.values)
		count, sum = count+len(s.values), sum+s.sum
	}
	if count == 0 {
		return results.Percentiles{}
	}
	at := func(perMille int) *float64 {
		rank := (count*perMille + 999) / 1000
		// Positive floats are in the order of their bits, so a binary search over the bits finds the value of that rank.
		bits := sort.Search(int(math.Float32bits(math.MaxFloat32)), func(bits int) bool {
			upTo := 0
			for _, s := range samples {
				n, _ := slices.BinarySearch(s.values, math.Float32frombits(uint32(bits)+1))
				upTo += n
			}
			return upTo >= rank
		})
		return new(math.Round(float64(math.Float32frombits(uint32(bits)))*1e3) / 1e3)
	}
	return results.Percentiles{Mean: rounded(sum / float64(count)), P50: at(500), P99: at(990), P999: at(999), Max: at(1000)}
}

// Jain returns the fairness index of rates, or nil if all are zero.
func Jain(rates []float64) *float64 {
	var sum, squares float64
	for _, x := range rates {
		sum, squares = sum+x, squares+x*x
	}
	if squares == 0 {
		return nil
	}
	return rounded(sum * sum / (float64(len(rates)) * squares))
}

func rounded(x float64) *float64 { return new(math.Round(x*1e6) / 1e6) }
