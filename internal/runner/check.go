package runner

import (
	"context"
	"os"

	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/results/measure"
)

// Check returns the error with which a backend would refuse an experiment, if it can tell without running it.
func Check(ctx context.Context, backend Backend, e *experiment.Experiment) error {
	checker, ok := backend.(interface {
		Check(context.Context, *experiment.Experiment, *measure.Recorder) error
	})
	if !ok {
		return nil
	}
	scratch, err := os.MkdirTemp("", "tinyq-check")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	recorder, err := measure.NewRecorder(scratch, e.Scenario, e.Network)
	if err != nil {
		return err
	}
	defer recorder.Close()
	return checker.Check(ctx, e, recorder)
}
