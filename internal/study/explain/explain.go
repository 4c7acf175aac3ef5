// Package explain says why one flow took as long as it did. Simulations repeat exactly, so it runs a saved one again and watches that flow.
package explain

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/sim"
	"github.com/tinyq/tinyq/units"
)

// mostPackets bounds the log, which takes about a kilobyte for each data packet and its ACK.
const mostPackets = 2_000_000

// A Question names a flow of a saved run.
type Question struct {
	Dir string
	// Flow and Message may be nil. Of the rows of flows.csv that they leave, the one with the highest slowdown is taken.
	Flow, Message *int
	// Chip has the choices that a prediction was made with. Without a Target, it takes the run's.
	Chip     program.ChipChoice
	Compiler *program.Compiler
	Progress func(done float64)
}

// Answer runs the scenario again, up to the end of the flow.
func (q Question) Answer(ctx context.Context) (*Explanation, error) {
	run, err := results.Open(q.Dir)
	if err != nil {
		return nil, runner.BadInput(err)
	}
	row, err := q.choose(run)
	if err != nil {
		return nil, runner.BadInput(err)
	}
	if target := codegen.Target(run.Summary.Switch); run.Summary.Prediction && !q.Chip.Chosen() {
		q.Chip.Target = target
	}
	setup, err := runner.Source{Path: q.Dir, Chip: q.Chip}.Prepare(ctx, q.Compiler)
	if err != nil {
		return nil, err
	}
	if most := mostPackets * int64(setup.Network.Packet); *row.Size > most {
		return nil, runner.BadInput(fmt.Errorf("flow %d has more than %d packets, which are too many to watch; choose another with --flow", row.ID, mostPackets))
	}
	watch := &sim.Watch{Flow: row.ID, Message: row.Message, From: timeOf(row.StartUs), Until: timeOf(row.StartUs) + timeOf(*row.FCTUs)}
	if err := q.rerun(ctx, setup, watch); err != nil {
		return nil, err
	}
	if watch.Finish != watch.Until {
		return nil, fmt.Errorf("run again, flow %d does not finish at %v as it did, so any explanation would be of another run. It was made by tinyq %s; "+
			"use that version and, for a prediction, the same --port-map and --colour-limit, or else repeat the run", row.ID, watch.Until, run.Info.Versions["tinyq"])
	}
	return explain(setup, watch, row), nil
}

func timeOf(micros float64) units.Time {
	return units.Time(math.Round(micros * float64(units.Microsecond)))
}

func (q Question) choose(run *results.Run) (slowest results.Flow, err error) {
	if simulated, _ := run.Simulated(); simulated != nil {
		return slowest, fmt.Errorf("real packets never take the same time twice; explain the simulation beside this run, %s", filepath.Join(q.Dir, results.SimFolder))
	} else if run.Summary.Backend != (sim.Backend{}).Name() {
		return slowest, errors.New("real packets never take the same time twice; run the scenario in sim, and explain that")
	}
	status := ""
	err = results.EachFlow(run, func(f results.Flow) bool {
		switch {
		case q.Flow != nil && f.ID != *q.Flow, q.Message != nil && f.Message != *q.Message:
		case f.Status != results.Finished:
			status = f.Status
		case slowest.Slowdown == nil || *f.Slowdown > *slowest.Slowdown:
			slowest = f
		}
		return true
	})
	switch {
	case err != nil || slowest.Slowdown != nil:
		return slowest, err
	case status == "" && (q.Flow != nil || q.Message != nil):
		return slowest, fmt.Errorf("%s has no such flow or message; see its columns id and message", filepath.Join(q.Dir, results.FlowsFile))
	case q.Flow == nil:
		return slowest, errors.New("no flow of this run finished, so there is no completion time to explain")
	case status == results.Long:
		return slowest, fmt.Errorf("flow %d is a long one, which has no completion time to explain; list it in measure.flows to trace its window", *q.Flow)
	}
	return slowest, fmt.Errorf("flow %d has no completion time to explain: %s", *q.Flow, status)
}

func (q Question) rerun(ctx context.Context, setup *program.Setup, watch *sim.Watch) error {
	return runner.WithScratch(setup, func(recorder *measure.Recorder) error {
		outcome, err := runner.Carry(ctx, sim.Backend{Watch: watch, Progress: q.Progress}, setup, recorder)
		if err == nil && watch.Finish == 0 && !errors.Is(outcome.Failure, sim.ErrWatched) {
			err = outcome.Failure
		}
		return err
	})
}
