package journal

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/experiment/workload"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/units"
)

type flow struct {
	spec    host.Spec
	meter   measure.Flow
	message int        // the one under way
	since   units.Time // when it was first wanted
	sent    int        // the messages that a job has handed it
}

type replay struct {
	recorder *measure.Recorder
	workload *workload.Workload
	source   *workload.Source
	active   map[int]*flow
}

// Replay gives a recorder all the hosts' records up to o.End, which it sorts, and abandons the
// flows that they leave unfinished. It adds the hosts' counts, checks and warnings to o.
func Replay(records []Record, w *workload.Workload, r *measure.Recorder, o *measure.Outcome) error {
	slices.SortStableFunc(records, func(a, b Record) int { return cmp.Compare(a.At, b.At) })
	p := &replay{recorder: r, workload: w, source: w.Flows(), active: map[int]*flow{}}
	var all Totals
	for _, record := range records {
		if t := record.Totals; t != nil {
			o.Counts.Add(t.Counts)
			all.Sent, all.Late, all.Lost = all.Sent+t.Sent, all.Late+t.Late, all.Lost+t.Lost
			all.Stalled = max(all.Stalled, t.Stalled)
		} else if d := record.LinkDrops; d != nil {
			if o.LinkDrops == nil {
				o.LinkDrops = map[topology.End]int64{}
			}
			o.LinkDrops[topology.End{Node: d.Node, Port: d.Port}] += d.Packets
		} else if units.Time(record.At) <= o.End || record.Losses != nil || record.Marks > 0 { // the hosts' totals count every loss, and marks come last
			if err := p.apply(record, o.End); err != nil {
				return err
			}
		}
	}
	for p.source.NextStart() < o.End {
		p.startFlow(p.source.Next())
	}
	reason := "still under way at the end of the duration"
	if o.Partial {
		reason = "the run was cut short"
	}
	for _, id := range slices.Sorted(maps.Keys(p.active)) {
		f := p.active[id]
		r.Abandon(&f.meter, f.message, f.since, o.End, reason)
	}
	all.judge(o)
	return nil
}

func (p *replay) startFlow(spec host.Spec, path topology.Path) {
	f := &flow{spec: spec, since: spec.Start}
	f.meter = p.recorder.StartFlow(&f.spec, path)
	p.active[spec.ID] = f
}

func (p *replay) apply(record Record, end units.Time) error {
	job, index, ofJob := p.workload.Find(record.Flow)
	if ofJob && record.Sent && p.active[record.Flow] == nil {
		spec, path := p.workload.JobFlow(job, index)
		spec.Start = units.Time(record.At)
		p.startFlow(spec, path)
	}
	for !ofJob && record.Reached == nil && p.source.Started() <= record.Flow && p.source.NextStart() != units.Never {
		p.startFlow(p.source.Next())
	}
	f, at := p.active[record.Flow], units.Time(record.At)
	switch {
	case record.Reached != nil && uint(*record.Reached) < uint(len(p.workload.Jobs)):
		p.recorder.Reach(*record.Reached, at)
	case record.Flow < 0 || record.Flow >= p.source.Started() && !ofJob || at < 0:
		return fmt.Errorf("a host reports flow %d at %v, which is not in the scenario's %v", record.Flow, at, end)
	case record.Losses != nil:
		p.recorder.Lose(record.Flow, record.Losses.Message, record.Losses.Losses)
	case f == nil: // it has finished
	case ofJob && record.Sent:
		f.sent++
		p.recorder.Send(&f.meter, at)
	case ofJob && record.Completed != nil && record.Completed.Index >= f.sent: // its sender's journal was cut short
	case record.Marks > 0:
		f.meter.Marks += record.Marks
	case record.Completed != nil:
		m, start := record.Completed, units.Time(record.Completed.Start)
		// If the sender's clock is ahead, data can arrive before the flow's start on the receiver's clock.
		p.recorder.Finish(&f.meter, host.Message{Index: m.Index, Start: start, Finish: max(at, start+1), Last: m.Last, Marks: f.meter.Marks + m.Marks})
		if f.meter.Marks = 0; m.Last || f.spec.Messages() == 1 {
			delete(p.active, record.Flow)
		} else if f.message = m.Index + 1; f.spec.RPC != nil {
			f.since = at + f.spec.RPC.Gap
		}
	default:
		p.recorder.Arrive(&f.meter, at, 0, units.Bytes(record.Delivered))
	}
	return nil
}

// tolerable is the share of packets that may leave late, and of the run for which a host may stall, before the hosts count as having fallen behind.
const tolerable = 0.02

func (t *Totals) judge(o *measure.Outcome) {
	if o.Checks == nil {
		o.Checks = map[string]float64{}
	}
	o.Checks["lost_in_hosts"] = float64(t.Lost)
	if t.Lost > 0 {
		o.Warnings = append(o.Warnings, fmt.Sprintf("%d packets were lost in the hosts, outside the P4 program", t.Lost))
	}
	if t.Sent == 0 || o.End == 0 {
		return
	}
	// One long stall makes few packets late, since they stop coming.
	late, stalled := float64(t.Late)/float64(t.Sent), min(1, float64(t.Stalled)/float64(o.End))
	o.Checks["late_share"], o.Checks["host_stall_share"] = late, stalled
	if max(late, stalled) > tolerable {
		o.Warnings = append(o.Warnings, fmt.Sprintf(
			"the hosts fell behind: %.1f%% of their packets left late, and one stalled for %.1f%% of the run; raise --slowdown, or stop other work on the machine", 100*late, 100*stalled))
	}
}
