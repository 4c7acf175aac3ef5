package report

import (
	"cmp"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/tinyq/tinyq/internal/results"
)

// A mark is a vertical line at each time that links changed in one way.
type mark struct {
	label string
	style draw.LineStyle
	at    []float64
}

var eventKinds = []struct {
	change, verb string
	style        int
}{
	{results.LinkDown, " fails", 1}, {results.LinkUp, " returns", 2}, {results.LinkRate, " changes rate", 5},
	{results.LinkLoss, " changes loss", 4}, {results.Rerouted, "routes rewritten", 3},
}

// marksOf gathers the runs' events, with at most one line of a kind in each column of the figure.
func (t timeline) marksOf(runs []*source) (marks []mark) {
	for _, kind := range eventKinds {
		m := mark{style: draw.LineStyle{Color: palette[kind.style], Width: 0.9, Dashes: []vg.Length{1.5, 1.5}}}
		links, taken := map[string]bool{}, map[int]bool{}
		for _, run := range runs {
			for _, event := range run.events {
				if event.Change != kind.change {
					continue
				}
				if links[event.Link], m.label = true, event.Link+kind.verb; len(links) > 1 {
					m.label = "a link" + kind.verb
				}
				if column := t.columnOf(event.TimeUs); !taken[column] {
					taken[column], m.at = true, append(m.at, event.TimeUs/t.micros)
				}
			}
		}
		if m.at != nil {
			marks = append(marks, m)
		}
	}
	return marks
}

// Plot implements plot.Plotter.
func (m mark) Plot(c draw.Canvas, p *plot.Plot) {
	xOf, _ := p.Transforms(&c)
	for _, at := range m.at {
		if p.X.Min <= at && at <= p.X.Max {
			c.StrokeLine2(m.style, xOf(at), c.Min.Y, xOf(at), c.Max.Y)
		}
	}
}

func (m mark) sample(c draw.Canvas, left, right vg.Point) {
	middle := left.Add(right).Scale(0.5)
	c.StrokeLine2(m.style, middle.X, middle.Y-legendRow/2+1, middle.X, middle.Y+legendRow/2-1)
}

// eventTable lists the first events of a run.
func eventTable(run *source) Table {
	const most = 12
	table := Table{{"Time (µs)", "Link of " + run.Label, "Change", "Rate (Gb/s)", "Loss (%)"}}
	for _, e := range run.events[:min(len(run.events), most)] {
		table = append(table, []string{Number(e.TimeUs), cmp.Or(e.Link, notMeasured), e.Change, scaled(1, e.RateGbps), scaled(1e-4, e.LossPPM)})
	}
	if more := len(run.events) - most; more > 0 {
		table = append(table, slices.Concat([]string{"and " + Number(float64(more)) + " more in " + results.EventsFile}, make([]string, 4)))
	}
	return table
}
