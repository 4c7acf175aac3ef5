package measure

import (
	"cmp"
	"iter"
	"maps"
	"slices"

	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/results"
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

func (r *Recorder) classesAt(at topology.End) iter.Seq[heldQueue] {
	return func(yield func(heldQueue) bool) {
		for class := range r.experiment.Classes {
			if !yield(heldQueue{at, class}) {
				return
			}
		}
	}
}

// pausesOf adds up the pauses of some queues. It returns nil if they were a switch's that does not report them.
func (r *Recorder) pausesOf(o *Outcome, queues iter.Seq[heldQueue]) *results.Pauses {
	if r.experiment.Lossless() && !o.Exact && o.Switch != "builtin" && len(r.pauses) == 0 {
		return nil
	}
	var count int64
	var total units.Time
	for queue := range queues {
		if p := r.pauses[queue]; p != nil {
			count, total = count+p.count, total+p.total
		}
	}
	return &results.Pauses{Count: count, PausedUs: total.Micros()}
}

func (r *Recorder) pauseCells(o *Outcome, queues iter.Seq[heldQueue]) (count *int64, micros *float64) {
	if p := r.pausesOf(o, queues); p != nil {
		return &p.Count, &p.PausedUs
	}
	return nil, nil
}

// pauseSeries is how many queues pauses.csv holds.
const pauseSeries = 256

// writePauses writes pauses.csv, if there were any. Of too many queues it takes some from all along the order of their first pauses,
// so that the file still shows how they spread.
func (r *Recorder) writePauses(end units.Time) error {
	if len(r.pauses) == 0 {
		return nil
	}
	queues := slices.SortedFunc(maps.Keys(r.pauses), func(a, b heldQueue) int {
		return cmp.Or(cmp.Compare(r.pauses[a].first, r.pauses[b].first), a.Node-b.Node, a.Port-b.Port, a.class-b.class)
	})
	table, err := results.CreateTable[results.PauseSample](r.path(results.PausesFile))
	if err != nil {
		return err
	}
	kept := min(len(queues), pauseSeries)
	for i := range kept {
		queue := queues[i*(len(queues)-1)/max(1, kept-1)]
		p, row := r.pauses[queue], results.PauseSample{Port: r.nameOf(queue.End), Class: r.experiment.Classes[queue.class].Name}
		p.reach(end)
		for step, held := range p.held {
			if start := units.Time(step) * p.step; held > 0 && start < end {
				// A pause may outlast the run, whose last step is then not cut short of it.
				length := max(held, min(p.step, end-start))
				row.TimeUs, row.StepUs, row.Share = start.Micros(), length.Micros(), float64(held)/float64(length)
				_ = table.Add(row) // Close reports it
			}
		}
	}
	return table.Close()
}
