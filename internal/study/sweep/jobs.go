package sweep

import (
	"slices"
	"strings"
	"unicode"

	"github.com/tinyq/tinyq/internal/results"
)

const ofJob = "jobs."

// jobMeasurements leaves a job that did not finish without times, or being cut off after its quickest iterations would look good.
func jobMeasurements(s *results.Summary) (all []measurement) {
	for _, j := range s.Jobs {
		if j.CompletionUs == nil {
			j.Time, j.AlgorithmGbps, j.BusGbps = results.Percentiles{}, nil, nil
		}
		name := ofJob + j.Name + "."
		all = append(all, []measurement{
			{name + "completion_us", j.CompletionUs}, {name + "never_started", new(float64(j.NeverStarted))},
			{name + "iteration_us.mean", j.Time.Mean}, {name + "iteration_us.p50", j.Time.P50}, {name + "iteration_us.p99", j.Time.P99},
			{name + "iteration_us.p999", j.Time.P999}, {name + "iteration_us.max", j.Time.Max},
			{name + "algorithm_gbps", j.AlgorithmGbps}, {name + "bus_gbps", j.BusGbps},
		}...)
	}
	return all
}

// jobHeadlines are those of the first few jobs among some metrics.
func jobHeadlines(metrics []string) (all []headline) {
	const most = 4
	for _, metric := range metrics {
		name, isJob := strings.CutPrefix(metric, ofJob)
		name, isTime := strings.CutSuffix(name, ".iteration_us.mean")
		if !isJob || !isTime || len(all) == 2*most || strings.ContainsFunc(name, unicode.IsControl) {
			continue
		}
		all = slices.Concat(all, []headline{
			{metric, "Mean iteration of " + name, "µs", name + " us", 1},
			{ofJob + name + ".bus_gbps", "Bus bandwidth of " + name, "Gb/s", "bus Gb/s", 1},
		})
	}
	return all
}
