package runner

import (
	"path/filepath"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/units"
)

// saveMarking writes the curve of the slowest port, and the ideal curve if the transport has one.
func saveMarking(dir string, e *experiment.Experiment) error {
	var slowest switchspec.Port
	for _, sw := range e.Switches {
		for _, port := range sw.Ports {
			if slowest.Rate == 0 || port.Rate < slowest.Rate {
				slowest = port
			}
		}
	}
	var points []results.MarkingPoint
	for _, step := range slowest.Marking {
		points = append(points, results.MarkingPoint{Curve: "installed", QueueBytes: int64(step.Above), Probability: step.Probability})
	}
	if fitted, ok := e.Transport.(hosts.IdealCurve); ok {
		const samples = 200
		for i := range units.Bytes(samples + 1) {
			backlog := slowest.Buffer * i / samples
			if p, ok := fitted.IdealProbability(backlog); ok {
				points = append(points, results.MarkingPoint{Curve: "ideal", QueueBytes: int64(backlog), Probability: p})
			}
		}
	}
	return results.WriteTable(filepath.Join(dir, results.MarkingFile), points)
}
