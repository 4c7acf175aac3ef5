package report

import (
	"cmp"
	"slices"

	"github.com/tinyq/tinyq/internal/results"
)

const slowestPort = "As installed on the slowest port."

func markingFigures(runs []*source) ([]Figure, error) {
	f := Figure{
		Name: "marking", Title: "Marking probability", X: Axis{Label: queueLabel}, Y: Axis{Label: "Probability of a mark"},
		Caption: slowestPort,
	}
	fitted := Figure{
		Name: "red-fit", Title: "RED steps over the ideal curve", X: f.X, Y: f.Y,
		Caption: "The installed steps, up to the queue at which every packet is marked, and the curve that they were fitted to.",
	}
	for place, run := range runs {
		rows, err := run.Marking()
		if err != nil {
			return nil, err
		}
		queues, err := run.Queues()
		if err != nil {
			return nil, err
		}
		if len(queues) == 0 && !slices.ContainsFunc(rows, func(row results.MarkingPoint) bool { return row.Class != rows[0].Class }) {
			addCurve(&f, &fitted, Series{Label: run.Label, Style: run.style}, rows, slowestBuffer(run))
			continue
		}
		// A port's buffer is then not one class's, and a lossless class's would dwarf its curve.
		for i, class := range run.Summary.ByClass {
			own := slices.DeleteFunc(slices.Clone(rows), func(row results.MarkingPoint) bool { return row.Class != class.Class })
			addCurve(&f, &fitted, Series{Label: run.Label + ", " + class.Class, Style: place + i*len(runs)}, own, 0)
		}
	}
	return []Figure{f, fitted}, nil
}

// addCurve draws one curve's steps up to end or a little past the last, and its ideal too if it has one.
func addCurve(f, fitted *Figure, like Series, rows []results.MarkingPoint, end float64) {
	installed, ideal := []Point{{}}, []Point(nil)
	for _, row := range rows {
		p := Point{X: float64(row.QueueBytes) / packet, Y: row.Probability}
		if end = max(end, p.X); row.Curve == "ideal" {
			ideal = append(ideal, p)
		} else {
			installed = append(installed, p)
		}
	}
	if len(installed) == 1 {
		return
	}
	if rows[0].MarkOn == results.OnDeparture {
		like.Label += ", on departure"
		f.Caption = slowestPort + " On departure, the queue is what a packet leaves behind."
	}
	last := installed[len(installed)-1]
	installed = append(installed, Point{X: max(end, 1.05*last.X), Y: last.Y})
	f.add(Series{Label: like.Label, Shape: Steps, Style: like.Style, Points: installed})
	if len(ideal) > 0 {
		steps := belowCertainty(installed)
		ideal = slices.DeleteFunc(ideal, func(p Point) bool { return p.X > steps[len(steps)-1].X })
		fitted.add(Series{Label: like.Label, Shape: Steps, Style: like.Style, Points: steps})
		fitted.add(Series{Label: like.Label + ", ideal", Style: like.Style, Dashed: true, Points: ideal})
	}
}

// belowCertainty ends a curve where it jumps to 1, since on that scale the steps before would look flat.
func belowCertainty(steps []Point) []Point {
	i := slices.IndexFunc(steps, func(p Point) bool { return p.Y >= 1 })
	if i < 1 {
		return steps
	}
	return append(slices.Clone(steps[:i]), Point{X: steps[i].X, Y: steps[i-1].Y})
}

// slowestBuffer returns, in packets, the buffer of the port that marking.csv describes.
func slowestBuffer(run *source) float64 {
	if len(run.ports) == 0 {
		return 0
	}
	return float64(slices.MinFunc(run.ports, func(a, b results.Port) int { return cmp.Compare(a.RateGbps, b.RateGbps) }).Buffer) / packet
}
