package sweep

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/internal/results/report"
)

// Title names the sweep on a page.
func (p *Plan) Title() string { return "Sweep of " + p.Name }

// Groups returns the sections of a sweep's report: the given figures, those against what varied, and its first seed's runs overlaid.
func (c *Comparison) Groups(heading string, first ...report.Figure) []report.Group {
	main := report.Group{Title: heading, Figures: first, Warnings: slices.Concat(c.Failures, c.Warnings()), Tables: []report.Table{c.overview(headline.label)}}
	if err := c.Err(); err != nil {
		main.Warnings = append([]string{"INCOMPLETE: " + err.Error()}, main.Warnings...)
	}
	if len(c.Combinations[0].Points) > 1 {
		main.Notes = []string{"Figures are means over the seeds, unless their captions say otherwise. Margins, ranges and error bars are 95% confidence intervals."}
	}
	if len(c.Columns) > 0 {
		x := c.named(c.chooseAxis())
		for _, h := range c.headlines() {
			main.Figures = append(main.Figures, c.figure(h, x))
		}
	}
	runs := report.Group{Title: "First seed", Topics: []report.Topic{report.Queue, report.Completion}}
	if heading != "" {
		runs.Title = heading + ": first seed"
	}
	for _, of := range c.Combinations {
		if run := c.outcomes[of.Points[0]].run; run != nil {
			quiet := *run
			quiet.Info.Warnings = nil // they stand above
			runs.Runs = append(runs.Runs, report.Run{Label: c.describe(of), Run: &quiet})
		}
	}
	if len(runs.Runs) == 0 || len(runs.Runs) > report.MaxSeries {
		main.Notes = append(main.Notes, "To overlay the queues and flows of some points, name their folders to tinyq report.")
		return []report.Group{main}
	}
	return []report.Group{main, runs}
}

// named gives an axis its name in words and, if it is of transports, their colours.
func (c *Comparison) named(x axis) axis {
	key := c.Columns[x.column]
	x.Title = report.Capital(c.nameOf(x.column)) + strings.TrimPrefix(x.Label, key)
	if x.Categories != nil && namesTransport(key) {
		transports := make([]string, len(x.Categories))
		for _, of := range c.Combinations {
			place := int(x.places[of.Values[x.column]])
			transports[place] = cmp.Or(transports[place], c.transportOf(of))
		}
		x.Styles = report.Styles(transports)
	}
	return x
}

// caveats says where a figure of completion times leaves flows out, or rests on few.
func (c *Comparison) caveats(h headline) string {
	if !strings.HasPrefix(h.metric, "fct_us.") && !strings.HasPrefix(h.metric, "slowdown.") {
		return ""
	}
	var text []string
	unfinished, fewest := 0, report.FlowsFor(99)
	for _, o := range c.outcomes {
		if o.run != nil {
			unfinished, fewest = unfinished+o.run.Summary.Flows.Unfinished, min(fewest, o.run.Summary.Flows.Finished)
		}
	}
	if unfinished > 0 {
		text = append(text, fmt.Sprintf("Unfinished flows (%d in all) are left out, which flatters the runs that have them.", unfinished))
	}
	if strings.HasSuffix(h.metric, ".p99") && fewest < report.FlowsFor(99) {
		text = append(text, fmt.Sprintf("Some runs finished only %d flows, too few for a dependable 99th percentile.", fewest))
	}
	return strings.Join(text, " ")
}

// figure has a series for each combination of the columns that are not on the axis.
func (c *Comparison) figure(h headline, x axis) report.Figure {
	f := report.Figure{Name: h.metric, Title: h.title + " by " + c.nameOf(x.column), Caption: c.caveats(h), X: x.Axis, Y: report.Axis{Label: h.label()}}
	shape := report.Markers
	if x.Categories != nil {
		shape = report.Bars
	}
	places := map[string]int{}
	var means []float64
	var transports []string
	for _, of := range c.Combinations {
		label := strings.Join(slices.Delete(c.labels(of), x.column, x.column+1), ", ")
		place, known := places[label]
		if !known {
			place, places[label] = len(places), len(places)
			f.Series = append(f.Series, report.Series{Label: label, Shape: shape})
			transports = append(transports, "")
		}
		if !namesTransport(c.Columns[x.column]) {
			transports[place] = cmp.Or(transports[place], c.transportOf(of))
		}
		if e := c.estimate(of, h.metric); e.n > 0 {
			point := report.Point{X: x.places[of.Values[x.column]], Y: e.mean * h.scale, Below: (e.mean - e.low) * h.scale, Above: (e.high - e.mean) * h.scale}
			f.Series[place].Points, means = append(f.Series[place].Points, point), append(means, e.mean)
		}
	}
	for i, style := range report.Styles(transports) {
		f.Series[i].Style = style
	}
	if len(f.Series) > report.MaxSeries {
		f.Caption += fmt.Sprintf(" The first %d of %d series; %s has all.", report.MaxSeries, len(f.Series), TableFile)
		f.Series = f.Series[:report.MaxSeries]
	}
	for _, s := range f.Series {
		slices.SortStableFunc(s.Points, func(a, b report.Point) int { return cmp.Compare(a.X, b.X) })
	}
	f.Y.Log = shape == report.Markers && spans(means, 100)
	return f
}
