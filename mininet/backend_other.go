//go:build !linux

package mininet

import (
	"context"

	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/runner/program"
)

// Prepare implements runner.Backend.
func (Backend) Prepare(context.Context, *program.Setup, *measure.Recorder) (runner.Session, error) {
	return nil, errNotLinux
}

// Helper is a process that a Backend has started.
func Helper(context.Context) error { return errNotLinux }
