package report

import (
	"fmt"
	"strings"
)

type statistic struct {
	name, label string
	of          func(*histogram) float64
	// least is the fewest flows that a point needs.
	least int
}

var statistics = []statistic{{"mean", "mean", (*histogram).mean, 1}, {"p99", "99th percentile", (*histogram).p99, FlowsFor(99)}}

func completionFigures(runs []*source) ([]Figure, error) {
	caption := fmt.Sprintf("Finished flows, in three classes of size to a decade, each drawn at its mean size. "+
		"For a 99th percentile, classes are joined until they hold %d flows.", FlowsFor(99))
	for _, run := range runs {
		if flows := run.Summary.Flows; flows.Unfinished > 0 {
			caption += fmt.Sprintf(" %s looks better than it was: %d of its flows did not finish, and are left out.", run.Label, flows.Unfinished)
		}
	}
	size := Axis{Label: "Flow size (bytes)", Log: true}
	fct := Axis{Label: "Completion time (µs)", Log: true}
	figures := bySize(runs, func(c *sizeClass) *histogram { return &c.fct },
		Figure{Name: "fct", Title: "Completion time by size", X: size, Y: fct, Caption: caption})
	figures = append(figures, bySize(runs, func(c *sizeClass) *histogram { return &c.slowdown }, Figure{
		Name: "slowdown", Title: "Slowdown by size", X: size, Y: Axis{Label: "Slowdown (× ideal)", Log: true},
		Caption: "Completion time over that of the same flow alone at line rate. " + caption,
	})...)
	return append(figures, overFinished(runs, func(d *flowDigest) *histogram { return &d.fct },
		Figure{Name: "fct-cdf", Title: "Distribution of completion times", X: fct})), nil
}

// overFinished draws the distribution of one figure of each run's finished flows.
func overFinished(runs []*source, measure func(*flowDigest) *histogram, f Figure) Figure {
	f.Y = Axis{Label: "Share of finished flows (CDF)"}
	for _, run := range runs {
		if points := sampled(measure(run.flows).cdf(), 2*columns); len(points) > 0 {
			f.add(Series{Label: run.Label, Shape: Steps, Style: run.style, Points: append([]Point{{X: points[0].X}}, points...)})
		}
	}
	return f
}

// bySize draws one run's statistics together, and gives each a figure of its own when runs are compared.
func bySize(runs []*source, measure func(*sizeClass) *histogram, blank Figure) (figures []Figure) {
	series := func(run *source, stat statistic, label string, style int) Series {
		s := Series{Label: label, Shape: Markers, Style: style, flows: map[float64]int{}}
		var joined histogram
		bytes, left := 0.0, run.flows.fct.count
		for i := range run.flows.classes {
			class := &run.flows.classes[i]
			joined.merge(measure(class))
			bytes, left = bytes+class.bytes, left-class.fct.count
			if joined.count >= stat.least && (left == 0 || left >= stat.least) {
				size := bytes / float64(joined.count)
				s.Points, s.flows[size] = append(s.Points, Point{X: size, Y: stat.of(&joined)}), joined.count
				joined, bytes = histogram{}, 0
			}
		}
		return s
	}
	if len(runs) == 1 {
		for i, stat := range statistics {
			blank.add(series(runs[0], stat, stat.label, i))
		}
		return []Figure{blank}
	}
	for _, stat := range statistics {
		f := blank
		f.Name, f.Title = f.Name+"-"+stat.name, f.Title+": "+stat.label
		f.Y.Label = strings.Replace(f.Y.Label, " (", ", "+stat.name+" (", 1)
		for _, run := range runs {
			if f.add(series(run, stat, run.Label, run.style)); 0 < run.flows.fct.count && run.flows.fct.count < stat.least {
				f.lacking = fmt.Sprintf("Too few flows: this needs %d.", stat.least)
				f.Caption += fmt.Sprintf(" %s has only %d, and is left out.", run.Label, run.flows.fct.count)
			}
		}
		figures = append(figures, f)
	}
	return figures
}
