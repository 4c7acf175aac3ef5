package report

import (
	"github.com/tinyq/tinyq/internal/results"
)

const queueLabel = "Queue (packets of 1538 B)"

func queueFigures(runs []*source) ([]Figure, error) {
	time := timelineOf(runs...)
	overTime := Figure{
		Name: "queue", Title: "Queue at the bottleneck", X: time.axis(), Y: Axis{Label: queueLabel},
		Caption: "Data waiting at the busiest port, as the mean of each step of time.",
	}
	cdf := Figure{
		Name: "queue-cdf", Title: "Distribution of that queue", X: Axis{Label: queueLabel}, Y: Axis{Label: "Share of time (CDF)"},
		Caption: "The share of the time after the warm-up with at most this much waiting.",
	}
	for _, run := range runs {
		port := run.Summary.Bottleneck.Port
		means, peaks := outline{timeline: time}, outline{timeline: time}
		err := results.EachRow(run.path(results.QueueFile), func(q results.QueueSample) bool {
			if q.Port == port {
				means.add(q.TimeUs, q.Mean/packet)
				peaks.add(q.TimeUs, q.Max/packet)
			}
			return q.Port == port
		})
		if err != nil {
			return nil, err
		}
		var shares []Point
		err = results.EachRow(run.path(results.QueueCDFFile), func(q results.QueueShare) bool {
			if q.Port == port {
				shares = append(shares, Point{X: float64(q.Bytes) / packet, Y: q.Share})
			}
			return q.Port == port
		})
		if err != nil {
			return nil, err
		}
		label := run.Label + ", " + port
		if len(runs) == 1 {
			overTime.add(Series{Label: "most in the step", Style: len(palette) - 1, Points: peaks.points()})
		}
		overTime.add(Series{Label: label, Style: run.style, Points: means.points()})
		if len(shares) > 0 {
			cdf.add(Series{Label: label, Shape: Steps, Style: run.style, Points: append([]Point{{}}, sampled(shares, 2*columns)...)})
		}
	}
	byClass, err := apart(runs, queueByClass)
	return append([]Figure{overTime, cdf}, byClass...), err
}

// queueByClass is empty unless the run has several classes.
func queueByClass(run *source) (Figure, error) {
	time := timelineOf(run)
	f := Figure{
		Name: "queue-by-class", Title: "Each class's queue at " + run.Summary.Bottleneck.Port, X: time.axis(), Y: Axis{Label: queueLabel},
		Caption: "Data waiting at the bottleneck, as the mean of each step of time.",
	}
	samples, err := run.QueueByClass()
	if len(run.Summary.ByClass) < 2 {
		return f, err
	}
	for style, class := range run.Summary.ByClass {
		means := outline{timeline: time}
		for _, q := range samples {
			if q.Class == class.Class {
				means.add(q.TimeUs, q.Mean/packet)
			}
		}
		f.add(Series{Label: class.Class, Style: style, Points: means.points()})
	}
	return f, err
}
