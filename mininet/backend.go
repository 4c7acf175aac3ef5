// Package mininet runs an experiment with real packets, on the real Mininet.
//
// A small Python shim builds the network as the first process of private network and process
// namespaces, so nothing outlives a run and runs never collide. Switches and hosts are processes in
// there. All but BMv2 are this same program, started again, so they know every transport that it does.
package mininet

import (
	"context"
	"io"
	"os"

	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/runner/program"
)

// The switches that a Backend can run.
const (
	Auto    = "auto" // BMv2 if it is installed and no class needs pauses or priorities of its own
	BMv2    = "bmv2"
	Builtin = "builtin"
)

// HelperCommand is the argument with which a Backend starts this program again. It must lead to Helper.
const HelperCommand = "mininet-helper"

// Backend runs scenarios in Mininet.
type Backend struct {
	Switch string
	// BMv2Path is simple_switch_grpc on the PATH if empty.
	BMv2Path string
	// Slowdown divides rates and multiplies times. If it is zero, the backend picks one.
	Slowdown float64
	// Prompt, if set, gets Mininet's prompt on the programmed network in place of the scenario's traffic.
	Prompt *Terminal
	// Progress, if set, is told now and then how much of the run is done, from 0 to 1.
	Progress func(done float64)
	// Announce, if set, is told the switch, the slowdown and how long the run should take.
	Announce func(string)
}

// Terminal is where a user types.
type Terminal struct {
	In  *os.File
	Out io.Writer
}

// Name implements runner.Backend.
func (Backend) Name() string { return "mininet" }

// Run plans and runs an experiment, with p4c on the PATH if it needs that.
//
// Deprecated: tinyq's runner calls Prepare.
func (b Backend) Run(ctx context.Context, e *experiment.Experiment, r *measure.Recorder) (*measure.Outcome, error) {
	setup, err := program.Load(ctx, e, new(program.Compiler))
	if err != nil {
		return nil, err
	}
	return runner.Carry(ctx, b, setup, r)
}

// Check returns the error with which Run would refuse an experiment, and builds no network.
//
// Deprecated: tinyq's runner calls Prepare.
func (b Backend) Check(ctx context.Context, e *experiment.Experiment, _ *measure.Recorder) error {
	setup, err := program.Load(ctx, e, new(program.Compiler))
	if err != nil {
		return err
	}
	return runner.Check(ctx, b, setup)
}
