package runner

import (
	"path/filepath"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/units"
)

// saveMarking writes each class's curve at the slowest port, and the ideal curve if its transport has one.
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
	for class, port := range slowest.ByClass() {
		name, on := e.Classes[class].Name, results.OnArrival
		if port.MarkOnDeparture {
			on = results.OnDeparture
		}
		for _, step := range port.Marking {
			points = append(points, results.MarkingPoint{Curve: "installed", QueueBytes: int64(step.Above), Probability: step.Probability, Class: name, MarkOn: on})
		}
		fitted, ok := e.Speakers[class].Transport.(hosts.IdealCurve)
		if !ok {
			continue
		}
		const samples = 200
		span := port.Buffer
		if steps := len(port.Marking); e.Classes[class].Lossless && steps > 0 { // its buffer is the whole switch's, far beyond the curve
			span = min(span, 2*port.Marking[steps-1].Above)
		}
		if port.Trim != nil {
			span = min(span, port.Trim.Above)
		}
		for i := range units.Bytes(samples + 1) {
			backlog := span * i / samples
			if p, ok := fitted.IdealProbability(backlog); ok {
				points = append(points, results.MarkingPoint{Curve: "ideal", QueueBytes: int64(backlog), Probability: p, Class: name, MarkOn: on})
			}
		}
	}
	return results.WriteTable(filepath.Join(dir, results.MarkingFile), points)
}
