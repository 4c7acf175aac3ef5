package cli

import (
	"fmt"
	"strings"

	"github.com/tinyq/tinyq/internal/results"
)

// jobRows gives each job's time and bus bandwidth, and the times of its first iterations.
func jobRows(s *results.Summary) (rows []summaryRow) {
	const mostJobs, mostIterations = 12, 8
	for _, j := range s.Jobs[:min(len(s.Jobs), mostJobs)] {
		var parts []string
		switch {
		case j.CompletionUs != nil:
			parts = append(parts, "done after "+micros(j.CompletionUs))
		case j.Kind == "closed-loop" && j.NeverStarted == 0:
			continue
		default:
			parts = append(parts, "UNFINISHED")
		}
		if j.BusGbps != nil {
			parts = append(parts, fmt.Sprintf("bus bandwidth %.4g Gb/s (%.4g GB/s)", *j.BusGbps, *j.BusGbps/8))
		}
		rows = append(rows, summaryRow{label: "job " + printable(j.Name), text: strings.Join(parts, ", ")})
		if len(j.Iterations) < 2 {
			continue
		}
		var times []string
		for _, iteration := range j.Iterations[:min(len(j.Iterations), mostIterations)] {
			times = append(times, micros(&iteration.TimeUs))
		}
		if more := len(j.Iterations) - mostIterations; more > 0 {
			times = append(times, fmt.Sprintf("and %d more", more))
		}
		rows = append(rows, summaryRow{"  iterations", "mean " + micros(j.Time.Mean) + ": " + strings.Join(times, ", "), true})
	}
	if more := len(s.Jobs) - mostJobs; more > 0 {
		rows = append(rows, summaryRow{"jobs", fmt.Sprintf("%d more are in %s", more, results.SummaryFile), true})
	}
	return rows
}
