//go:build !linux

package mininet

import (
	"context"

	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/results/measure"
)

// Run implements runner.Backend.
func (Backend) Run(context.Context, *experiment.Experiment, *measure.Recorder) (*measure.Outcome, error) {
	return nil, errNotLinux
}

// Helper is a process that a Backend has started.
func Helper(context.Context) error { return errNotLinux }
