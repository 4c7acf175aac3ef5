package importer

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/internal/scenario/sizes"
)

// A distribution is a file's points with one choice of unit and sampling.
type distribution struct {
	*sizes.Distribution
	points   []sizes.Point
	sampling sizes.Sampling
}

func (c *cdf) dialect() string {
	switch {
	case c.named:
		return "table with a header"
	case c.mean > 0:
		return "Homa (mean, then size and probability)"
	case c.width == 3:
		return "ns-2, pFabric or YAPS (size, unused, probability)"
	case c.percent:
		return "HPCC (size, percent)"
	}
	return "HKUST (size, probability)"
}

// interpret settles the unit of size and the sampling.
func (c *cdf) interpret(f *file) (*distribution, error) {
	f.notes.Dialect = c.dialect()
	unit, why := f.chooseUnit(c.headerUnit, "size_unit", f.options.SizeUnit)
	var doubt *Question
	switch {
	case !slices.ContainsFunc(c.rows, func(r cdfRow) bool { return r.bareSize }):
		unit = "bytes"
		f.unitf("sizes carry their units")
	case unit != "":
		f.unitf("sizes in %s, %s", describeSizeUnit(unit), why)
	default:
		unit, doubt = c.inferUnit(f)
	}
	if c.percent {
		f.unitf("probabilities in percent")
	} else {
		f.unitf("probabilities as fractions of 1")
	}
	sampling, err := c.chooseSampling(f, unit)
	if err != nil {
		return nil, err
	}
	if doubt != nil {
		for _, reading := range []string{"bytes", "packets"} {
			if d, err := c.under(f, reading, sampling); err == nil {
				doubt.Readings = append(doubt.Readings, Reading{reading, meanOf(d)})
			}
		}
		f.notes.Questions = append(f.notes.Questions, *doubt)
	}
	return c.under(f, unit, sampling)
}

func meanOf(d *distribution) string { return fmt.Sprintf("mean %.0f B", d.Mean()) }

// under builds the distribution with bare sizes in the given unit.
func (c *cdf) under(f *file, unit string, sampling sizes.Sampling) (*distribution, error) {
	factor, err := f.factor(ofSize, unit)
	if err != nil {
		return nil, f.errorf(0, "%w", err)
	}
	points := make([]sizes.Point, len(c.rows))
	for i, r := range c.rows {
		points[i] = r.Point
		if r.bareSize {
			points[i].Size *= factor
		}
		if i > 0 && points[i].Size < points[i-1].Size {
			return nil, f.errorf(r.line, "the size is below that of line %d; the rows must be in rising order", c.rows[i-1].line)
		}
	}
	d, err := sizes.New(points, sampling)
	if err != nil {
		return nil, f.errorf(c.rows[len(c.rows)-1].line, "%w", err)
	}
	return &distribution{d, points, sampling}, nil
}

// inferUnit chooses between bytes and packets for a file that names neither. It
// returns a question unless the format's own unit plainly fits.
func (c *cdf) inferUnit(f *file) (string, *Question) {
	const (
		fewPackets = 16   // a count of bytes this low is less than any header
		smallFrame = 64   // no measured workload lacks flows below this many packets
		hugeFlow   = 10e9 // bytes; ten times the largest flow of the published workloads
	)
	smallest, largest := c.rows[0].Size, c.rows[len(c.rows)-1].Size
	onlyBytesTools := c.width == 2 && c.mean == 0
	q := &Question{Key: "size_unit", Doubt: "the file does not say whether its sizes are bytes or packets"}
	switch {
	case onlyBytesTools && (smallest == 0 || smallest >= smallFrame):
		f.unitf("sizes in bytes, as in every two-column format")
		return "bytes", nil
	case onlyBytesTools:
		q.Assumed, q.Evidence = "bytes", "two-column formats count bytes"
	case c.mean > 0 && strings.HasPrefix(strings.ToUpper(filepath.Base(f.path)), "DCTCP"):
		q.Assumed, q.Evidence = "packets", "Homa counts packets in its DCTCP files"
	case c.mean > 0 && largest > math.MaxUint16:
		q.Assumed, q.Evidence = "bytes", "Homa counts bytes except in its DCTCP files"
	case smallest >= smallFrame:
		q.Assumed, q.Evidence = "bytes", fmt.Sprintf("otherwise no flow would be under %.0f packets", smallest)
	case c.mean == 0 && c.shareUpTo(fewPackets) >= 0.1 && largest*packetPayload <= hugeFlow:
		q.Assumed = "packets"
		q.Evidence = fmt.Sprintf("otherwise %.0f%% of flows would be %d B or less", 100*c.shareUpTo(fewPackets), fewPackets)
	default:
		return "bytes", q
	}
	f.unitf("sizes in %s (assumed)", describeSizeUnit(q.Assumed))
	return q.Assumed, q
}

func (c *cdf) shareUpTo(size float64) float64 {
	share := 0.0
	for _, r := range c.rows {
		if r.Size <= size {
			share = r.Share
		}
	}
	return share
}

// chooseSampling takes linear sampling, unless the option or the mean on a Homa file's first line says otherwise.
func (c *cdf) chooseSampling(f *file, unit string) (sizes.Sampling, error) {
	if f.options.Sampling != "" {
		f.unitf("%s sampling, as sampling says", f.options.Sampling)
		return sizes.Sampling(f.options.Sampling), nil
	}
	if c.mean == 0 {
		f.unitf("linear sampling, the default; sampling: step changes it")
		return sizes.Linear, nil
	}
	factor, _ := f.factor(ofSize, unit)
	q := Question{Key: "sampling", Doubt: fmt.Sprintf("the number above the rows, %g, is their mean under neither way of sampling", c.mean)}
	for _, sampling := range []sizes.Sampling{sizes.Step, sizes.Linear} {
		d, err := c.under(f, unit, sampling)
		if err != nil {
			return "", err
		}
		if math.Abs(d.Mean()/(c.mean*factor)-1) <= 0.005 {
			f.unitf("%s sampling, which gives the mean on the first line", sampling)
			return sampling, nil
		}
		q.Readings = append(q.Readings, Reading{string(sampling), meanOf(d)})
	}
	f.notes.Questions = append(f.notes.Questions, q)
	return sizes.Step, nil
}
