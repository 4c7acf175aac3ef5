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

func (h *histogram) cdf() (points []Point) {
	below := 0
	for _, key := range slices.Sorted(maps.Keys(h.buckets)) {
		below += h.buckets[key].count
		points = append(points, Point{X: h.buckets[key].largest, Y: float64(below) / float64(h.count)})
	}
	return points
}

func (h *histogram) p99() float64 {
	for _, p := range h.cdf() {
		if p.Y >= 0.99 {
			return p.X
		}
	}
	return math.NaN()
}
