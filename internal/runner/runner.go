// Package runner is the one way from a scenario to a result: it reads, plans, runs a backend, explains and saves.
package runner

import (
	"context"
	"errors"
	"maps"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/tinyq/tinyq/internal/base/buildinfo"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/internal/results/outdir"
	"github.com/tinyq/tinyq/internal/runner/diagnose"
	"github.com/tinyq/tinyq/internal/runner/program"
)

// Job is one run and where to save it.
type Job struct {
	Setup   *program.Setup
	Backend Backend
	Dir     string
	// Force replaces a folder that tinyq wrote.
	Force bool
	// Decorate, if set, adds to the folder before it takes its place.
	Decorate func(*results.Run) error
}

// An InputError is the user's to fix, and came before anything was run or written.
type InputError struct{ Err error }

func (e InputError) Error() string { return e.Err.Error() }
func (e InputError) Unwrap() error { return e.Err }

// BadInput marks an error, if there is one, as an InputError.
func BadInput(err error) error {
	if err == nil {
		return nil
	}
	return InputError{err}
}

// Fill has write fill a hidden folder, which becomes dir only if that succeeds. force replaces a folder that tinyq wrote.
func Fill(dir string, force bool, write func(staged string) error) error {
	staging, err := outdir.Stage(dir, force)
	if err != nil {
		return BadInput(err)
	}
	defer staging.Discard()
	if err := write(staging.Dir); err != nil {
		return err
	}
	return staging.Commit()
}

// Run returns the saved run. If that was cut short or cannot be trusted, it returns an error as well.
func (j Job) Run(ctx context.Context) (run *results.Run, failure error) {
	err := Fill(j.Dir, j.Force, func(staged string) (err error) {
		if run, failure, err = j.runIn(ctx, staged); err == nil && j.Decorate != nil {
			failure = errors.Join(failure, j.Decorate(run))
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	run.Dir = j.Dir
	return run, failure
}

// manyHosts is the size from which a run takes well over 100 MB.
const manyHosts = 4096

func (j Job) runIn(ctx context.Context, dir string) (run *results.Run, failure, err error) {
	e, started := j.Setup, time.Now()
	versions := map[string]string{"tinyq": buildinfo.Version(), "go": runtime.Version()}
	err = e.SaveScenario(dir)
	if err == nil && e.Program != nil {
		versions["p4c"], err = e.Program.Compiler, e.Program.SaveProgram(dir)
	}
	if err == nil {
		err = saveMarking(dir, e.Experiment)
	}
	if err != nil {
		return nil, nil, saving(err)
	}
	recorder, err := measure.NewRecorder(dir, e.Experiment)
	if err != nil {
		return nil, nil, saving(err)
	}
	defer recorder.Close()
	outcome, err := Carry(ctx, j.Backend, e, recorder)
	if err != nil {
		return nil, nil, err
	}
	if e.Network.Hosts >= manyHosts {
		runtime.GC() // so that the results take the place of the backend's memory, and are not piled on it
	}
	summary, err := recorder.Summarize(j.Backend.Name(), outcome)
	if err != nil {
		return nil, nil, saving(err)
	}
	warnings, failure := diagnose.Run(e, summary, outcome, recorder.Evidence())
	info := results.RunInfo{
		Format: results.Format, Started: started.UTC().Format(time.RFC3339), WallSeconds: time.Since(started).Seconds(),
		Versions: versions, Slowdown: outcome.Slowdown, Checks: outcome.Checks, Notes: outcome.Notes,
		Warnings: append(append([]string{}, e.Warnings...), slices.Concat(outcome.Warnings, warnings)...),
	}
	maps.Copy(info.Versions, outcome.Versions)
	if failure != nil {
		info.Failure = failure.Error()
	}
	if err := results.WriteJSON(filepath.Join(dir, results.RunFile), info); err != nil {
		return nil, nil, saving(err)
	}
	return &results.Run{Dir: dir, Summary: *summary, Info: info}, failure, nil
}
