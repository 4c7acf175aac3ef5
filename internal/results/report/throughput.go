package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/tinyq/tinyq/internal/results"
)

const goodputLabel = "Goodput (Gb/s)"

func throughputFigures(runs []*source) ([]Figure, error) {
	figures, err := apart(runs, throughputOverTime)
	return append(figures, longFlowRates(runs), overFinished(runs, func(d *flowDigest) *histogram { return &d.rates }, Figure{
		Name: "goodput-cdf", Title: "Goodput of the finished flows", X: Axis{Label: goodputLabel, Log: true},
		Caption: "Each flow's size over its completion time.",
	})), err
}

// throughputOverTime draws every flow if they are few. Otherwise it draws only long ones, since the first of the others are no more telling than the rest.
func throughputOverTime(run *source) (Figure, error) {
	time := timelineOf(run)
	var flows []Series
	last, total, long := -1, run.Summary.Flows.Total, map[int]bool{}
	for _, p := range run.flows.longRates {
		long[int(p.X)] = true
	}
	err := results.EachRow(run.path(results.ThroughputFile), func(t results.ThroughputSample) bool {
		if total > len(palette) && !long[t.Flow] {
			return true
		}
		if t.Flow != last || flows == nil {
			if len(flows) == len(palette) {
				return false
			}
			flows, last = append(flows, Series{Label: fmt.Sprint("flow ", t.Flow), Style: len(flows)}), t.Flow
		}
		s := &flows[len(flows)-1]
		s.Points = append(s.Points, Point{X: t.TimeUs / time.micros, Y: t.Gbps})
		return true
	})
	f := Figure{Name: "throughput", Title: "Throughput per flow", X: time.axis(), Y: Axis{Label: goodputLabel}, Caption: "Payload delivered."}
	if total > len(palette) {
		f.Caption = fmt.Sprintf("Payload delivered by %d of the %d long flows.", len(flows), run.Summary.Flows.Long)
	}
	// active counts the steps until the last of these flows stops sending. brief says that one of them sent for less than a whole step.
	active, brief := 0, false
	for _, s := range flows {
		steps := 0
		for i, p := range s.Points {
			if p.Y > 0 {
				active, steps = max(active, i+1), steps+1
			}
		}
		brief = brief || 0 < steps && steps < min(3, len(s.Points))
	}
	if brief {
		f.Caption += " A flow shorter than a step is averaged over all of it, far below its rate; measure.interval sets the step."
	}
	for _, s := range flows {
		s.Points = averaged(s.Points[:min(active+1, len(s.Points))], columns/2)
		f.add(s)
	}
	return f, err
}

// longFlowRates has a bar for each flow if they are few, and otherwise their distribution.
func longFlowRates(runs []*source) Figure {
	const maxBars, maxFlows = 64, 16
	f := Figure{Name: "goodput", Title: "Goodput of each long flow", Caption: "The mean after the warm-up."}
	var ids []float64
	for _, run := range runs {
		for _, p := range run.flows.longRates {
			ids = append(ids, p.X)
		}
	}
	slices.Sort(ids)
	if ids = slices.Compact(ids); len(ids) <= maxFlows && len(ids)*len(runs) <= maxBars {
		f.X, f.Y = Axis{Label: "Flow"}, Axis{Label: goodputLabel}
		for _, id := range ids {
			f.X.Categories = append(f.X.Categories, Number(id))
		}
		for _, run := range runs {
			s := Series{Label: run.Label, Shape: Bars, Style: run.style}
			for _, p := range run.flows.longRates {
				s.Points = append(s.Points, Point{X: float64(slices.Index(ids, p.X)), Y: p.Y})
			}
			f.add(s)
		}
		return f
	}
	f.X, f.Y = Axis{Label: "Long flows, from slowest to fastest (%)"}, Axis{Label: goodputLabel}
	for _, run := range runs {
		points := slices.SortedFunc(slices.Values(run.flows.longRates), func(a, b Point) int { return cmp.Compare(a.Y, b.Y) })
		for i := range points {
			points[i].X = 100 * float64(i) / float64(len(points))
		}
		if len(points) > 0 {
			points = append(points, Point{X: 100, Y: points[len(points)-1].Y})
		}
		f.add(Series{Label: run.Label, Shape: Steps, Style: run.style, Points: sampled(points, columns)})
	}
	return f
}
