package tune

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/internal/results/report"
)

// counterpart is the metric that the goal is traded against: the first other one that is constrained.
// Without one it is what a threshold most often costs, throughput for a goal of delay and the queue for one of throughput.
func (s *Search) counterpart() string {
	if metrics := s.goal.metrics(); len(metrics) > 1 {
		return metrics[1]
	}
	if s.goal.sign < 0 && !strings.HasPrefix(s.goal.metric, "bottleneck.queue_bytes.") || s.goal.metric == "bottleneck.utilization" {
		return "bottleneck.queue_bytes.mean"
	}
	return "bottleneck.utilization"
}

// figures show the goal of every setting against each metric that it is traded for, and then against each key.
func (s *Search) figures() (figures []report.Figure) {
	against := s.goal.metrics()[1:]
	if len(against) == 0 {
		against = []string{s.counterpart()}
	}
	for _, metric := range against {
		f := s.figure(report.Axis{Label: metric}, func(c *candidate) float64 { return c.means[metric] })
		f.Name, f.Title = "trade-off", "The trade-off between "+s.goal.metric+" and "+metric
		s.drawLimits(&f, metric)
		figures = append(figures, f)
	}
	for i, r := range s.ranges {
		axis := report.Axis{Label: r.key, Log: r.logarithmic()}
		unit, size := r.unit()
		if unit != "" {
			axis.Label += " (" + unit + ")"
		}
		f := s.figure(axis, func(c *candidate) float64 { return c.values[i] / size })
		if f.Name, f.Title = r.key, s.goal.metric+" by "+r.key; len(s.ranges) > 1 {
			f.Caption += " The other keys vary too."
		}
		figures = append(figures, f)
	}
	return figures
}

// The styles of the series: a blue dot, a red box, a green triangle and a black line.
const (
	styleMeets = iota
	styleBest
	styleStart
	styleLimit
	styleMisses = 7 // a grey dot
)

func (s *Search) figure(x report.Axis, xOf func(*candidate) float64) report.Figure {
	series := []report.Series{
		{Label: "misses a constraint", Style: styleMisses}, {Label: "tried", Style: styleMeets},
		{Label: "start", Style: styleStart}, {Label: "best", Style: styleBest},
	}
	misses, meets, start, best := &series[0], &series[1], &series[2], &series[3]
	if len(s.goal.constraints) > 0 {
		meets.Label = "meets all"
	}
	winner, least, most := s.best(), math.Inf(1), math.Inf(-1)
	for _, c := range s.tried {
		point, into := report.Point{X: xOf(c), Y: c.means[s.goal.metric]}, meets
		switch {
		case math.IsNaN(point.Y):
			continue
		case c == s.start:
			into = start
		case s.goal.violation(c.means) > 0:
			into = misses
		case c == winner:
			into = best
		}
		into.Points, least, most = append(into.Points, point), min(least, point.Y), max(most, point.Y)
	}
	for i := range series {
		series[i].Shape = report.Dots
	}
	return report.Figure{
		X: x, Y: report.Axis{Label: s.goal.metric, Log: least > 0 && most > 20*least}, Series: series,
		Caption: fmt.Sprintf("Each point is one setting: its mean over the search's seeds, of which there are %d.", s.spec.Seeds),
	}
}

// drawLimits adds an upright line for each constraint on the metric of the horizontal axis.
func (s *Search) drawLimits(f *report.Figure, metric string) {
	var heights []float64
	for _, series := range f.Series {
		for _, point := range series.Points {
			heights = append(heights, point.Y)
		}
	}
	if !f.Y.Log {
		heights = append(heights, 0)
	}
	for _, c := range s.goal.constraints {
		if c.metric == metric {
			line := []report.Point{{X: c.limit, Y: slices.Min(heights)}, {X: c.limit, Y: slices.Max(heights)}}
			f.Series = slices.Insert(f.Series, 0, report.Series{Label: "limit", Style: styleLimit, Dashed: true, Points: line})
		}
	}
}
