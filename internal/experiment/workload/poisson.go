package workload

import (
	"errors"
	"io/fs"
	"math/rand/v2"
	"strings"

	"github.com/tinyq/tinyq/internal/importer"
	"github.com/tinyq/tinyq/internal/scenario/sizes"
	"github.com/tinyq/tinyq/units"
)

// poisson draws its flows as they are asked for, so that their number costs no memory.
func (b *builder) poisson() (pattern, error) {
	t := b.t
	if t.Load == 0 {
		return nil, b.errorf("", "add the key \"load\", such as load: 0.6")
	}
	from, to, err := b.ends(b.net.AllHosts(), b.net.AllHosts())
	if err != nil {
		return nil, err
	}
	mean, quantile, err := b.sizes()
	if err != nil {
		return nil, err
	}
	if t.Flows.Count == 0 && b.scenario.Duration == 0 {
		return nil, b.errorf("", "poisson needs the key \"flows\", or the scenario a duration")
	}
	meanGap, err := b.gapAtLoad(mean, from, to)
	if err != nil {
		return nil, err
	}
	if b.scenario.Duration == 0 && meanGap*float64(t.Flows.Count) > latestStart.Seconds()/2 {
		return nil, b.errorf("flows", "%d flows at this load would arrive for more than %v; ask for fewer", t.Flows.Count, latestStart/2)
	}
	draw := func() func() (arrival, bool) {
		random, now, made := b.rand(), t.Start, 0
		return func() (arrival, bool) {
			made++
			now += exponential(random, meanGap)
			a := arrival{start: now, size: quantile(random.Float64())}
			for a.src == a.dst {
				a.src, a.dst = int32(from[random.IntN(len(from))]), int32(to[random.IntN(len(to))])
			}
			return a, t.Flows.Count == 0 || made <= t.Flows.Count
		}
	}
	b.count(draw, t.Flows.Count, meanGap*float64(t.Flows.Count))
	return draw, nil
}

// gapAtLoad returns the seconds in which the pattern's load offers this many bytes.
func (b *builder) gapAtLoad(bytes float64, from, to []int) (float64, error) {
	capacity := b.net.Capacity(b.t.LoadOn, from, to)
	if capacity == 0 {
		return 0, b.errorf("load_on", "these flows cross no %s links; use load_on: hosts", b.t.LoadOn)
	}
	return 8 * bytes / (b.t.Load * float64(capacity)), nil
}

func exponential(random *rand.Rand, meanSeconds float64) units.Time {
	return units.Second.Scale(min(random.ExpFloat64()*meanSeconds, latestStart.Seconds()))
}

// count notes the flows that a drawn pattern asks for, if it does, and about how long they take to arrive.
func (b *builder) count(draw pattern, flows int, seconds float64) {
	if b.workload.Count += flows; flows > 0 && b.scenario.Duration > 0 {
		lasts := b.t.Start + units.Second.Scale(min(seconds, latestStart.Seconds()))
		b.workload.counted = append(b.workload.counted, countedPattern{draw, Shortfall{Key: b.key, Asked: flows, Needs: lasts}})
	}
}

// A Shortfall is a drawn pattern whose last flows come after the duration.
type Shortfall struct {
	Key            string // such as "traffic.0"
	Asked, Started int
	// Needs is about when the last flow would start.
	Needs units.Time
}

type countedPattern struct {
	draw pattern
	Shortfall
}

// Shortfalls draws the patterns that ask for a number of flows, and returns those that the duration cuts off.
func (w *Workload) Shortfalls() (short []Shortfall) {
	for _, p := range w.counted {
		next := p.draw()
		for a, ok := next(); ok && a.start < w.duration; a, ok = next() {
			p.Started++
		}
		if p.Started < p.Asked {
			short = append(short, p.Shortfall)
		}
	}
	return short
}

func (b *builder) sizes() (mean float64, quantile func(float64) units.Bytes, err error) {
	t := b.t
	if (t.Sizes == "") == (t.Size == 0) {
		return 0, nil, b.errorf("", "%s needs one of \"size\" and \"sizes\" (%s, or a file)", t.Kind, strings.Join(sizes.Names(), ", "))
	}
	if t.Size > 0 {
		return float64(t.Size), func(float64) units.Bytes { return t.Size }, nil
	}
	distribution, builtin := sizes.Builtin(strings.ToLower(t.Sizes))
	if !builtin {
		var notes importer.Notes
		if distribution, notes, err = importer.Sizes(t.Sizes, b.fileOptions()); errors.Is(err, fs.ErrNotExist) {
			return 0, nil, b.errorf("sizes", "%v; name a file, or one of %s", err, strings.Join(sizes.Names(), ", "))
		} else if err != nil {
			return 0, nil, b.errorf("sizes", "%v", err)
		}
		b.warn(notes.Warnings...)
	} else if t.SizeUnit != "" || t.Sampling != "" {
		return 0, nil, b.errorf("sizes", "size_unit and sampling are for files, and %s is built in; remove them", t.Sizes)
	}
	return distribution.Mean(), distribution.Quantile, nil
}
