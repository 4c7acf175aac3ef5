package measure

import (
	"fmt"
	"maps"
	"slices"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/units"
)

// A group measures the traffic patterns that have the same label, class and transport.
type group struct {
	steady units.Bytes // the payload that arrived after the warm-up
	scenario.Group
	start, lastByte units.Time
	// cutOff says that the run ended before all of its traffic had arrived.
	cutOff      bool
	completions [sizeBins]completions
	// rates are those of the long flows that ran after the warm-up.
	long  int
	rates []float64
}

func (r *Recorder) formGroups() {
	known := map[scenario.Group]*group{}
	for i, pattern := range r.scenario.Traffic {
		names := r.scenario.GroupOf(i)
		g := known[names]
		if g == nil {
			g = &group{Group: names, start: pattern.Start}
			known[names], r.groups = g, append(r.groups, g)
		}
		g.start, r.groupOf = min(g.start, pattern.Start), append(r.groupOf, g)
	}
}

// summarizeFlows describes all the flows, and those of each size.
func (r *Recorder) summarizeFlows(s *results.Summary) {
	var fcts, slowdowns []*sample
	var above int64
	for i, sums := range r.sums {
		bin := results.SizeBin{Above: above}
		binFCTs, binSlowdowns := []*sample{{sum: sums.fct}}, []*sample{{sum: sums.slowdown}}
		for _, g := range r.groups {
			c := &g.completions[i]
			bin.Finished, bin.Unfinished = bin.Finished+len(c.fct.values), bin.Unfinished+c.unfinished
			binFCTs, binSlowdowns = append(binFCTs, &sample{values: c.fct.values}), append(binSlowdowns, &sample{values: c.slowdown.values})
		}
		bin.FCT, bin.Slowdown = percentiles(binFCTs...), percentiles(binSlowdowns...)
		if i < len(binEdges) {
			above = int64(binEdges[i])
			bin.UpTo = new(above)
		}
		s.BySize = append(s.BySize, bin)
		s.Flows.Finished += bin.Finished
		s.Flows.Unfinished += bin.Unfinished
		fcts, slowdowns = append(fcts, binFCTs...), append(slowdowns, binSlowdowns...)
	}
	s.Flows.Long = len(r.evidence.Long)
	s.Flows.Total = s.Flows.Long + s.Flows.Finished + s.Flows.Unfinished
	s.FCT, s.Slowdown = percentiles(fcts...), percentiles(slowdowns...)
}

// summarizeGroups describes each label in the order of the traffic, and each class that has traffic in the order of the table.
func (r *Recorder) summarizeGroups(s *results.Summary, o *Outcome) {
	r.noteUnstarted()
	var labels []string
	byLabel, byClass := map[string][]*group{}, map[string][]*group{}
	for _, g := range r.groups {
		if byLabel[g.Label] == nil {
			labels = append(labels, g.Label)
		}
		byLabel[g.Label], byClass[g.Class] = append(byLabel[g.Label], g), append(byClass[g.Class], g)
	}
	for _, label := range labels {
		s.ByLabel = append(s.ByLabel, results.LabelFigures{Label: label, GroupFigures: r.figuresOf(byLabel[label], o)})
	}
	for i, class := range r.experiment.Classes {
		if byClass[class.Name] == nil {
			continue
		}
		figures := results.ClassFigures{Class: class.Name, GroupFigures: r.figuresOf(byClass[class.Name], o)}
		if figures.Marks, figures.Drops = r.countersOf(class.Name); len(r.experiment.Classes) == 1 && len(r.evidence.Queues) == 0 {
			figures.Marks, figures.Drops = s.Marks, r.refused()
		}
		held := slices.DeleteFunc(slices.Collect(maps.Keys(r.pauses)), func(q heldQueue) bool { return q.class != i })
		figures.Pauses = r.pausesOf(o, slices.Values(held))
		s.ByClass = append(s.ByClass, figures)
	}
}

// refused adds up the data packets that had a route and that ports dropped, or returns nil if they were not counted.
func (r *Recorder) refused() *uint64 {
	if len(r.evidence.Ports) == 0 {
		return nil
	}
	var total uint64
	for _, port := range r.evidence.Ports {
		if port.DataDrops == nil {
			return nil
		}
		total += *port.DataDrops - *port.RoutingDrops + *port.UnscheduledDrops
	}
	return &total
}

// noteUnstarted finds the groups with flows that the duration kept from starting.
func (r *Recorder) noteUnstarted() {
	late := slices.Clone(r.experiment.Workload.Late)
	for _, short := range r.experiment.Workload.Shortfalls() {
		late = append(late, short.Key)
	}
	for i, g := range r.groupOf {
		g.cutOff = g.cutOff || slices.Contains(late, fmt.Sprint("traffic.", i))
	}
}

func (r *Recorder) figuresOf(groups []*group, o *Outcome) (f results.GroupFigures) {
	var fcts, slowdowns []*sample
	var rates []float64
	var steady units.Bytes
	start, lastByte, cutOff := units.Never, units.Time(0), o.Partial
	for _, g := range groups {
		for i := range g.completions {
			c := &g.completions[i]
			f.Flows.Finished, f.Flows.Unfinished = f.Flows.Finished+len(c.fct.values), f.Flows.Unfinished+c.unfinished
			fcts, slowdowns = append(fcts, &c.fct), append(slowdowns, &c.slowdown)
		}
		f.Flows.Long, rates, steady = f.Flows.Long+g.long, append(rates, g.rates...), steady+g.steady
		start, lastByte, cutOff = min(start, g.start), max(lastByte, g.lastByte), cutOff || g.cutOff
	}
	f.Flows.Total = f.Flows.Long + f.Flows.Finished + f.Flows.Unfinished
	f.FCT, f.Slowdown, f.GoodputGbps = percentiles(fcts...), percentiles(slowdowns...), gbps(steady, o.End-r.warmup)
	if longFlowsShareAClass(groups) {
		f.Jain = Jain(rates)
	}
	if !cutOff && f.Flows.Finished > 0 {
		f.CompletionUs = new((lastByte - start).Micros())
	}
	return f
}

// longFlowsShareAClass reports whether equal rates would be the fair ones. Between classes, priorities and weights say what is fair.
func longFlowsShareAClass(groups []*group) bool {
	classes := map[string]bool{}
	for _, g := range groups {
		if len(g.rates) > 0 {
			classes[g.Class] = true
		}
	}
	return len(classes) <= 1
}
