package sim

import (
	"context"

	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/results/measure"
)

// Check returns the error with which Run would refuse an experiment, and runs nothing.
func (b Backend) Check(_ context.Context, e *experiment.Experiment, r *measure.Recorder) error {
	s, err := newSimulation(e, r, b.without)
	if s != nil {
		_ = s.closeFiles()
	}
	return err
}
