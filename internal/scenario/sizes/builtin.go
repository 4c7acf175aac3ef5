package sizes

import (
	"maps"
	"math"
	"slices"
)

// A workload is a column of Table 2 in the ExpressPass paper (Cho, Jang and Han,
// SIGCOMM 2017), which Table 2 of the Aeolus paper repeats.
//
// The tables give no shape within a bucket. Ours is: sizes are uniform in their
// logarithm, and the last bucket alone bends to meet the published mean. Under a
// published cap it follows a power law with a solved exponent; otherwise it
// stays log-uniform and its cap is solved.
type workload struct {
	percent []float64 // of flows, in each bucket
	mean    float64
	cap     float64 // 0 where the papers give none
}

// bucketFloors are the table's bucket edges. It starts at 0; 100 B is our choice.
var bucketFloors = []float64{100, 10e3, 100e3, 1e6}

var workloads = map[string]workload{
	// The caps of 1 GB and 30 MB are in the text of ExpressPass §6.3.
	"data-mining": {[]float64{78, 5, 8, 9}, 7.41e6, 1e9},
	// Both papers print 20% for the last bucket, which leaves the column at 90%.
	// The missing tenth goes there: the authors' simulator, ns2-xpass, has 30% above 1 MB.
	"web-search":     {[]float64{49, 3, 18, 30}, 1.6e6, 30e6},
	"cache-follower": {[]float64{50, 3, 18, 29}, 701e3, 0},
	"web-server":     {[]float64{63, 18, 19}, 64e3, 1e6},
}

// Names lists the built-in distributions in alphabetical order.
func Names() []string { return slices.Sorted(maps.Keys(workloads)) }

// Builtin returns the published workload of that name.
func Builtin(name string) (*Distribution, bool) {
	w, ok := workloads[name]
	if !ok {
		return nil, false
	}
	if w.cap == 0 {
		floor := bucketFloors[len(w.percent)-1]
		return withMean(w.mean, floor, 1000*floor, func(top float64) *Distribution { return w.shape(top, 0) }), true
	}
	return withMean(w.mean, -4, 4, func(exponent float64) *Distribution { return w.shape(w.cap, exponent) }), true
}

// withMean bisects for the member of a family, whose mean rises with x, that has the given mean.
func withMean(mean, low, high float64, family func(x float64) *Distribution) *Distribution {
	for range 50 {
		if middle := (low + high) / 2; family(middle).Mean() < mean {
			low = middle
		} else {
			high = middle
		}
	}
	return family(high)
}

// shape ends the last bucket at top, with a density there proportional to size^(exponent-1).
func (w workload) shape(top, exponent float64) *Distribution {
	const segments = 64 // straight pieces in each bucket
	points := []Point{{bucketFloors[0], 0}}
	below := 0.0
	for b, percent := range w.percent {
		low, high, bend := bucketFloors[b], top, exponent
		if b < len(w.percent)-1 {
			high, bend = bucketFloors[b+1], 0
		}
		span := math.Log(high / low)
		for i := 1.0; i <= segments; i++ {
			along := i / segments
			share := along
			if bend != 0 {
				share = math.Expm1(bend*span*along) / math.Expm1(bend*span)
			}
			points = append(points, Point{math.Round(low * math.Exp(span*along)), (below + percent*share) / 100})
		}
		below += percent
	}
	return &Distribution{points, Linear}
}
