package tinyq

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/results/report"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/sim"
)

// A Scenario says where a scenario comes from, and how to change it. docs/scenario.md describes the format.
type Scenario struct {
	// Path is a scenario file, a run's folder, or an exercise of p4lang/tutorials.
	Path string
	// YAML, if it is not nil, is the scenario itself. Path is then optional: it names
	// the run and its errors, and the files that the scenario names are found beside it.
	YAML []byte
	// Set holds changes as KEY=VALUE, such as "transport.k=20pkt". They apply in order, as --set does.
	Set []string
}

// Options are the choices that are not part of a scenario. The zero value saves nothing.
type Options struct {
	// Dir, if set, gets the run's folder, as with `tinyq run -o`. It must not exist, unless Force is set and tinyq wrote it.
	Dir   string
	Force bool
	// Report adds report.html to Dir.
	Report bool
	// Target, if it is codegen.TNA or codegen.T2NA, makes the run a prediction for that chip, as `tinyq run --target` does.
	Target codegen.Target
	// P4C is the path of p4c-bm2-ss, which only a scenario with P4 of its own needs. Default: on the PATH.
	P4C string
	// Cores, up to 256, is how many the simulation runs on, as with `tinyq run --cores`. Default: as many as pay.
	Cores int
	// Progress, if set, is told now and then how much of the run is done, from 0 to 1, on Run's goroutine.
	Progress func(done float64)
}

// A Result is what a run measured. A figure that was not measured is nil. docs/results.md defines each.
type Result struct {
	Summary Summary
	Flows   []Flow
	Ports   []Port
	// Warnings say why a figure may not be what it seems. Show them to whoever will use it.
	Warnings []string
}

type (
	// Summary is a run's summary.json. Its fields are that file's keys in Go's spelling: Flows, FCT, Slowdown, BySize, Jain,
	// GoodputGbps, Marks, Drops, Retransmissions, Timeouts, Credits, Bottleneck and so on. FCT is in microseconds.
	Summary = results.Summary
	// Percentiles hold Mean, P50, P99, P999 and Max, over the flows that finished.
	Percentiles = results.Percentiles
	// A Flow is a row of flows.csv: ID, Src, Dst, Size, StartUs, FCTUs, IdealUs, Slowdown, GoodputGbps, Status and so on.
	Flow = results.Flow
	// A Port is a row of ports.csv: Name, Peer, RateGbps, Utilization, QueueMean, QueueP99, QueueMax, Marks, DataDrops and so on.
	Port = results.Port
)

// Run simulates a scenario, as `tinyq run` does. It prints nothing, and is safe to call from several goroutines.
//
// If the run began but was cut short, as by ctx, or cannot be trusted, Run returns both what it measured and an error.
func Run(ctx context.Context, scenario Scenario, options Options) (*Result, error) {
	if scenario.Path == "" && scenario.YAML == nil {
		return nil, errors.New("the scenario has neither a Path nor YAML")
	}
	source := runner.Source{Path: cmp.Or(scenario.Path, "scenario.yaml"), Text: scenario.YAML, Overrides: scenario.Set, Chip: program.ChipChoice{Target: options.Target}}
	setup, err := source.Prepare(ctx, &program.Compiler{Compiler: codegen.Compiler{Path: options.P4C}})
	if err != nil {
		return nil, err
	}
	job := runner.Job{Setup: setup, Backend: sim.Backend{Cores: options.Cores, Progress: options.Progress}, Dir: options.Dir, Force: options.Force}
	if options.Dir == "" {
		scratch, err := os.MkdirTemp("", "tinyq-run-")
		if err != nil {
			return nil, err
		}
		defer os.RemoveAll(scratch)
		job.Dir = filepath.Join(scratch, "run")
	} else if options.Report {
		job.Decorate = report.Decorate
	}
	run, failure := job.Run(ctx)
	if run == nil {
		return nil, failure
	}
	result := &Result{Summary: run.Summary, Warnings: run.Info.Warnings}
	if result.Flows, err = run.Flows(); err != nil {
		return nil, err
	}
	if result.Ports, err = run.Ports(); err != nil {
		return nil, err
	}
	return result, failure
}
