package report

import (
	"fmt"
	"slices"
)

// jobTables has a row for each job of each run, if there are any.
func jobTables(runs []Run) []Table {
	table := Table{{"Run", "Job", "Pattern", "Iterations", "Iteration (µs): mean / median / longest", "Bus bandwidth (Gb/s)", "All done after (µs)", "Never started"}}
	for _, run := range runs {
		for _, j := range run.Summary.Jobs {
			pattern := j.Kind
			if j.Ranks > 0 {
				pattern = fmt.Sprintf("%s, %s, %d ranks", j.Kind, j.Algorithm, j.Ranks)
			}
			table = append(table, []string{
				run.Label, j.Name, pattern, fmt.Sprint(len(j.Iterations)), scaled(1, j.Time.Mean, j.Time.P50, j.Time.Max),
				scaled(1, j.BusGbps), scaled(1, j.CompletionUs), fmt.Sprint(j.NeverStarted),
			})
		}
	}
	if len(table) == 1 {
		return nil
	}
	for i := 0; i < len(table) && len(runs) == 1; i++ {
		table[i] = slices.Delete(table[i], 0, 1)
	}
	return []Table{table}
}

// jobFigures draws the time of every iteration, for the jobs that have several.
func jobFigures(runs []*source) ([]Figure, error) {
	f := Figure{
		Name: "iterations", Title: "Time of each iteration", X: Axis{Label: "Iteration"}, Y: Axis{Label: "Time (µs)"},
		Caption: "From when the last rank has done its computation until every rank has the result.",
	}
	for _, run := range runs {
		for _, j := range run.Summary.Jobs {
			s := Series{Label: j.Name, Shape: Markers, Style: len(f.Series)}
			if len(runs) > 1 && len(run.Summary.Jobs) == 1 {
				s.Label, s.Style = run.Label, run.style
			} else if len(runs) > 1 {
				s.Label = run.Label + ", " + j.Name
			}
			for i, iteration := range j.Iterations {
				s.Points = append(s.Points, Point{X: float64(i + 1), Y: iteration.TimeUs})
			}
			if len(s.Points) > 50 {
				s.Shape = Line
			}
			if len(s.Points) > 1 && len(f.Series) < MaxSeries {
				f.add(s)
			}
		}
	}
	return []Figure{f}, nil
}
