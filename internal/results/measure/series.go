// Package measure turns what a backend sees into results, in bounded memory.
package measure

import (
	"math"

	"github.com/tinyq/tinyq/units"
)

// Series adds values up in steps of time. When a run outgrows it, its steps double.
type Series struct {
	// The open step is kept apart so that adding to it touches no other memory.
	open    bin
	openEnd units.Time

	closed []closedBin
	step   units.Time
	limit  int
	// shelf, if set, takes the closed steps whenever a few have gathered.
	shelf *shelf
}

type bin struct{ sum, peak float64 }

// mean returns the level that was held over a step, to one decimal.
func (b bin) mean(step units.Time) float64 { return math.Round(10*b.sum/float64(step)) / 10 }

// A closedBin has seven digits, which is enough for a plot: a large fabric keeps millions.
type closedBin struct{ sum, peak float32 }

func (b closedBin) plus(other closedBin) closedBin {
	return closedBin{b.sum + other.sum, max(b.peak, other.peak)}
}

const autoSteps = 512

// NewSeries returns a series with the given step, or with 256 to 512 steps if
// that is 0. Given the run's duration, it starts with a step that need not double as often.
func NewSeries(step, duration units.Time) Series {
	if step > 0 {
		return Series{step: step, openEnd: step, limit: 1 << 14}
	}
	s := Series{step: units.Microsecond, limit: autoSteps}
	for s.step*units.Time(s.limit) < min(duration, 100*units.Millisecond) {
		s.step *= 2
	}
	s.openEnd = s.step
	return s
}

// Spread adds x evenly over a span of time, or at its end if it is empty. Times must never go back.
func (s *Series) Spread(from, to units.Time, x float64) {
	switch {
	case to < s.openEnd:
		s.open.sum += x
	case from < to:
		s.hold(from, to, x/float64(to-from))
	default:
		s.reach(to)
		s.open.sum += x
	}
}

// hold adds a level that lasted from one time to another.
func (s *Series) hold(from, to units.Time, level float64) {
	for from < to {
		if from >= s.openEnd {
			s.reach(from)
		}
		until := min(to, s.openEnd)
		s.open.sum += level * float64(until-from)
		if level > s.open.peak {
			s.open.peak = level
		}
		from = until
	}
}

// reach closes steps until the open one holds now.
func (s *Series) reach(now units.Time) {
	for now >= s.openEnd {
		step, full := closedBin{float32(s.open.sum), float32(s.open.peak)}, false
		if s.shelf != nil {
			s.closed, full = s.shelf.add(s.closed, step, s.limit)
		} else {
			s.closed, full = addStep(s.closed, step, s.limit)
		}
		if full {
			s.step *= 2
		}
		s.open, s.openEnd = bin{}, s.openEnd+s.step
	}
}

// addStep appends a step. If that makes limit of them, it joins them in pairs and says so.
func addStep(closed []closedBin, step closedBin, limit int) (_ []closedBin, full bool) {
	if closed == nil {
		closed = make([]closedBin, 0, autoSteps)
	}
	if closed = append(closed, step); len(closed) < limit {
		return closed, false
	}
	for i := range limit / 2 {
		closed[i] = closed[2*i].plus(closed[2*i+1])
	}
	return closed[:limit/2], true
}

// each visits the steps up to the end of the run, the last of which may be short.
func (s *Series) each(end units.Time, visit func(start, length units.Time, b bin)) {
	s.reach(end - 1)
	closed := s.closed
	if s.shelf != nil {
		closed = s.shelf.all(s.closed, s.limit)
	}
	for i := range len(closed) + 1 {
		b := s.open
		if i < len(closed) {
			b = bin{float64(closed[i].sum), float64(closed[i].peak)}
		}
		if start := units.Time(i) * s.step; start < end {
			visit(start, min(s.step, end-start), b)
		}
	}
}
