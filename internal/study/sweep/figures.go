package sweep

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/results/report"
)

// SaveReport writes report.html.
func (c *Comparison) SaveReport() error {
	return report.Write(c.path(results.ReportFile), c.Title(), c.Groups("")...)
}

// Title names the sweep on a page.
func (p *Plan) Title() string { return "Sweep of " + p.Name }

// Groups returns the sections of a sweep's report: its figures against what varied, and its first seed's runs overlaid.
func (c *Comparison) Groups(heading string) []report.Group {
	main := report.Group{Title: heading, Warnings: slices.Concat(c.Failures, c.Warnings()), Tables: []report.Table{c.overview(headline.label)}}
	if err := c.Err(); err != nil {
		main.Warnings = append([]string{"INCOMPLETE: " + err.Error()}, main.Warnings...)
	}
	if len(c.Combinations[0].Points) > 1 {
		main.Notes = []string{"Figures are means over the seeds. Margins, ranges and error bars are 95% confidence intervals."}
	}
	if len(c.Columns) > 0 {
		x := c.chooseAxis()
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

// figure has a series for each combination of the columns that are not on the axis.
func (c *Comparison) figure(h headline, x axis) report.Figure {
	f := report.Figure{Name: h.metric, Title: h.title + " by " + c.Columns[x.column], X: x.Axis, Y: report.Axis{Label: h.label()}}
	shape := report.Markers
	if x.Categories != nil {
		shape = report.Bars
	}
	places := map[string]int{}
	var means []float64
	for _, of := range c.Combinations {
		label := strings.Join(slices.Delete(c.labels(of), x.column, x.column+1), ", ")
		place, known := places[label]
		if !known {
			place, places[label] = len(places), len(places)
			f.Series = append(f.Series, report.Series{Label: label, Shape: shape, Style: place})
		}
		if e := c.estimate(of, h.metric); e.n > 0 {
			point := report.Point{X: x.places[of.Values[x.column]], Y: e.mean * h.scale, Below: (e.mean - e.low) * h.scale, Above: (e.high - e.mean) * h.scale}
			f.Series[place].Points, means = append(f.Series[place].Points, point), append(means, e.mean)
		}
	}
	if len(f.Series) > report.MaxSeries {
		f.Caption = fmt.Sprintf("The first %d of %d series; %s has all.", report.MaxSeries, len(f.Series), TableFile)
		f.Series = f.Series[:report.MaxSeries]
	}
	for _, s := range f.Series {
		slices.SortStableFunc(s.Points, func(a, b report.Point) int { return cmp.Compare(a.X, b.X) })
	}
	f.Y.Log = shape == report.Markers && spans(means, 100)
	return f
}
