package measure

import (
	"cmp"

	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/units"
)

// A heldQueue is one class at a port of a switch or a host.
type heldQueue struct {
	topology.End
	class int
}

// pauses adds up one queue's. It keeps whole picoseconds, so the order of the pauses cannot change a sum.
type pauses struct {
	count        int64
	first, total units.Time
	// held is the time paused in each step. Steps double when there would be more than limit.
	held  []units.Time
	step  units.Time
	limit int
}

// Pause records that a port, a switch's or a host's, was held by its neighbour for a span. Calls may come in any order.
func (r *Recorder) Pause(at topology.End, class int, from, to units.Time) {
	if to = min(to, cmp.Or(r.scenario.Duration, units.Never)); to <= from {
		return
	}
	p := r.pauses[heldQueue{at, class}]
	if p == nil {
		like := r.newSeries()
		p = &pauses{first: from, step: like.step, limit: like.limit}
		r.pauses[heldQueue{at, class}] = p
	}
	p.add(from, to)
}

func (p *pauses) add(from, to units.Time) {
	p.count, p.first, p.total = p.count+1, min(p.first, from), p.total+to-from
	p.reach(to)
	for i := from / p.step; from < to; i++ {
		until := min(to, (i+1)*p.step)
		p.held[i] += until - from
		from = until
	}
}

// reach makes the steps cover the time up to end.
func (p *pauses) reach(end units.Time) {
	for (end-1)/p.step >= units.Time(p.limit) {
		for i, span := range p.held {
			p.held[i] = 0
			p.held[i/2] += span
		}
		p.held, p.step = p.held[:(len(p.held)+1)/2], 2*p.step
	}
	for units.Time(len(p.held))*p.step < end {
		p.held = append(p.held, 0)
	}
}
