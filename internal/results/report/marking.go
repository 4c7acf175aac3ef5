package report

import (
	"cmp"
	"slices"

	"github.com/tinyq/tinyq/internal/results"
)

func markingFigures(runs []*source) ([]Figure, error) {
	f := Figure{
		Name: "marking", Title: "Marking probability", X: Axis{Label: queueLabel}, Y: Axis{Label: "Probability of a mark"},
		Caption: "As installed on the slowest port.",
	}
	fitted := Figure{
		Name: "red-fit", Title: "RED steps over the ideal curve", X: f.X, Y: f.Y,
		Caption: "The installed steps, up to the queue at which every packet is marked, and the curve that they were fitted to.",
	}
	for _, run := range runs {
		rows, err := run.Marking()
		if err != nil {
			return nil, err
		}
		installed, ideal, end := []Point{{}}, []Point(nil), 0.0
		for _, row := range rows {
			p := Point{X: float64(row.QueueBytes) / packet, Y: row.Probability}
			if end = max(end, p.X); row.Curve == "ideal" {
				ideal = append(ideal, p)
			} else {
				installed = append(installed, p)
			}
		}
		if len(installed) == 1 {
			continue
		}
		last := installed[len(installed)-1]
		installed = append(installed, Point{X: max(end, slowestBuffer(run), 1.05*last.X), Y: last.Y})
		f.add(Series{Label: run.Label, Shape: Steps, Style: run.style, Points: installed})
		if len(ideal) > 0 {
			steps := belowCertainty(installed)
			ideal = slices.DeleteFunc(ideal, func(p Point) bool { return p.X > steps[len(steps)-1].X })
			fitted.add(Series{Label: run.Label, Shape: Steps, Style: run.style, Points: steps})
			fitted.add(Series{Label: run.Label + ", ideal", Style: run.style, Dashed: true, Points: ideal})
		}
	}
	return []Figure{f, fitted}, nil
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
