// Package sizes holds distributions of flow sizes.
package sizes

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/tinyq/tinyq/units"
)

// MaxSize is the largest flow that a distribution may hold.
const MaxSize = 1_000_000 * units.GB

// A Point says that the share Share of all flows have at most Size bytes.
type Point struct{ Size, Share float64 }

// Sampling says where the flows between two points lie.
type Sampling string

// Ways to sample.
const (
	Linear Sampling = "linear" // spread evenly between the two sizes
	Step   Sampling = "step"   // all at the larger size
)

// A Distribution is a cumulative distribution of payload sizes. It never changes once made.
type Distribution struct {
	points   []Point
	sampling Sampling
}

// New makes a distribution from points that never fall in size or share and end
// at share 1. The first point's share all lies at its size.
func New(points []Point, sampling Sampling) (*Distribution, error) {
	if sampling != Linear && sampling != Step {
		return nil, fmt.Errorf("sampling is %q; use linear or step", sampling)
	}
	var last Point
	for i, p := range points {
		if inOrder := p.Size >= last.Size && p.Share >= last.Share; !inOrder {
			return nil, fmt.Errorf("point %d is below the one before it", i+1)
		}
		last = p
	}
	switch {
	case last.Share != 1:
		return nil, errors.New("the cumulative probability must end at 1")
	case last.Size < 1 || last.Size > float64(MaxSize):
		return nil, fmt.Errorf("the largest size must be between 1B and %v", MaxSize)
	}
	return &Distribution{slices.Clone(points), sampling}, nil
}

// Mean returns the mean size in bytes.
func (d *Distribution) Mean() float64 {
	sum := d.points[0].Size * d.points[0].Share
	for i, high := range d.points[1:] {
		low := d.points[i]
		size := high.Size
		if d.sampling == Linear {
			size = (low.Size + high.Size) / 2
		}
		sum += size * (high.Share - low.Share)
	}
	return max(1, sum)
}

// Quantile returns the size below which the share u of flows lie, for u in
// [0, 1). A uniform u draws a flow. The size is at least one byte.
func (d *Distribution) Quantile(u float64) units.Bytes {
	i := sort.Search(len(d.points)-1, func(i int) bool { return d.points[i].Share > u })
	high := d.points[i]
	size := high.Size
	if d.sampling == Linear && i > 0 && u < high.Share {
		low := d.points[i-1]
		size = low.Size + (high.Size-low.Size)*(u-low.Share)/(high.Share-low.Share)
	}
	return max(1, units.Bytes(math.Round(size)))
}

// Max returns the largest size that Quantile can return.
func (d *Distribution) Max() units.Bytes {
	i := slices.IndexFunc(d.points, func(p Point) bool { return p.Share == 1 })
	return max(1, units.Bytes(math.Round(d.points[i].Size)))
}
