package report

import (
	"maps"
	"math"
	"slices"
)

// A histogram gives percentiles of positive values in bounded memory. Each is a value
// that was added, and at most 1% above the one of that rank.
type histogram struct {
	buckets map[uint64]bucket
	count   int
	sum     float64
}

type bucket struct {
	count   int
	largest float64
}

func (h *histogram) add(x float64) {
	const droppedBits = 52 - 7 // 128 buckets to each doubling
	key := math.Float64bits(x) >> droppedBits
	if h.buckets == nil {
		h.buckets = map[uint64]bucket{}
	}
	b := h.buckets[key]
	h.buckets[key] = bucket{b.count + 1, max(b.largest, x)}
	h.count, h.sum = h.count+1, h.sum+x
}

func (h *histogram) mean() float64 { return h.sum / float64(h.count) }

// A step counts the values up to and including one.
type step struct {
	value float64
	count int
}

func (h *histogram) steps() (steps []step) {
	below := 0
	for _, key := range slices.Sorted(maps.Keys(h.buckets)) {
		below += h.buckets[key].count
		steps = append(steps, step{h.buckets[key].largest, below})
	}
	return steps
}

func (h *histogram) cdf() (points []Point) {
	for _, s := range h.steps() {
		points = append(points, Point{X: s.value, Y: float64(s.count) / float64(h.count)})
	}
	return points
}

// nearestRank counts from 1. It allows for 99.9% of 1000 coming out a little above 999.
func nearestRank(percentile float64, count int) int {
	return max(1, int(math.Ceil(percentile/100*float64(count)-1e-6)))
}

func (h *histogram) atRank(rank int) float64 {
	for _, s := range h.steps() {
		if s.count >= rank {
			return s.value
		}
	}
	return math.NaN()
}

func (h *histogram) percentile(p float64) float64 { return h.atRank(nearestRank(p, h.count)) }

func (h *histogram) p99() float64 { return h.percentile(99) }

func (h *histogram) merge(other *histogram) {
	if h.buckets == nil {
		h.buckets = map[uint64]bucket{}
	}
	for key, b := range other.buckets {
		h.buckets[key] = bucket{h.buckets[key].count + b.count, max(h.buckets[key].largest, b.largest)}
	}
	h.count, h.sum = h.count+other.count, h.sum+other.sum
}
