package explain

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tinyq/tinyq/internal/results/report"
)

// Heading says which flow this is.
func (e *Explanation) Heading() string {
	name := fmt.Sprint("Flow ", e.Flow)
	if e.watch.Spec.Messages() != 1 {
		name += fmt.Sprint(", message ", e.Message)
	}
	return fmt.Sprintf("%s: %d B from %s to %s in %s µs, a slowdown of %s", name, e.Size, e.Src, e.Dst, report.Number(e.FCTUs), report.Number(e.Slowdown))
}

// Route gives the path in words.
func (e *Explanation) Route() string {
	route := strings.Join(slices.Concat([]string{e.Src}, e.Path, []string{e.Dst}), " > ")
	if e.Paths > 1 {
		return fmt.Sprintf("Its data took %d paths. The last packet's: %s", e.Paths, route)
	}
	return "Path: " + route
}

// Tables has the parts of the flow's time and, if there are any, its mishaps and its rivals.
func (e *Explanation) Tables() []report.Table {
	parts := report.Table{{"Time spent", "µs", "Share"}}
	for _, p := range e.parts {
		parts = append(parts, []string{e.title(p), report.Number(p.time.Micros()), fmt.Sprintf("%.1f%%", 100*p.time.Micros()/e.FCTUs)})
	}
	mishaps := report.Table{{"Packets", "Were", "At", "First at (µs)"}}
	for _, m := range e.Mishaps {
		mishaps = append(mishaps, []string{strconv.Itoa(m.Packets), m.What, m.At, report.Number(m.FirstUs)})
	}
	rivals := report.Table{{"Competing flow", "From", "To", "At", "Had the link for (µs)"}}
	for _, r := range e.Rivals {
		rivals = append(rivals, []string{strconv.Itoa(r.Flow), r.Src, r.Dst, r.Port, report.Number(r.BusyUs)})
	}
	return slices.DeleteFunc([]report.Table{parts, mishaps, rivals}, func(t report.Table) bool { return len(t) == 1 })
}

// Page returns the explanation with its timeline.
func (e *Explanation) Page() (*report.Page, error) {
	var lanes []report.Lane
	for _, p := range e.parts {
		lane := report.Lane{Name: e.title(p), Style: int(p.reason)}
		for _, s := range e.stretches {
			if own := s.part(); own.reason == p.reason && own.port == p.port {
				lane.SpansUs = append(lane.SpansUs, [2]float64{(s.From - e.watch.From).Micros(), (s.To - e.watch.From).Micros()})
			}
		}
		lanes = append(lanes, lane)
	}
	for _, m := range e.Mishaps {
		lane := report.Lane{Name: m.What + " at " + m.At, Style: int(timeout), Instants: true}
		for _, at := range slices.Sorted(slices.Values(m.times)) {
			lane.SpansUs = append(lane.SpansUs, [2]float64{(at - e.watch.From).Micros(), (at - e.watch.From).Micros()})
		}
		lanes = append(lanes, lane)
	}
	timeline := report.Timeline("Time since the flow's start", e.FCTUs, lanes)
	timeline.Name, timeline.Title = "timeline", "Where the time went"
	timeline.Caption = "Each moment is in one of the parts. Where they alternate too quickly to draw, darker is more of the time."
	return report.Build(e.Heading(), report.Group{Notes: []string{e.Sentence, e.Route()}, Tables: e.Tables(), Figures: []report.Figure{timeline}})
}
