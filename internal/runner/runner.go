// Package runner does the whole job: it runs an experiment on a backend and saves its folder.
package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/tinyq/tinyq/internal/base/buildinfo"
	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/internal/results/outdir"
	"github.com/tinyq/tinyq/internal/runner/diagnose"
)

// Backend carries an experiment's traffic.
type Backend interface {
	Name() string
	// Run saves each switch's entries in the recorder's folder, runs, and finishes or
	// abandons every flow that started. Once there are measurements worth keeping,
	// as when ctx is cancelled in mid-run, it reports trouble in the Outcome and returns no error.
	Run(ctx context.Context, e *experiment.Experiment, r *measure.Recorder) (*measure.Outcome, error)
}

// Job is one run and where to save it.
type Job struct {
	Experiment *experiment.Experiment
	Backend    Backend
	Dir        string
	// Force replaces a folder that tinyq wrote.
	Force bool
	// Decorate, if set, adds to the folder before it takes its place.
	Decorate func(*results.Run) error
}

// FolderError means that the output folder was refused before anything ran.
type FolderError struct{ error }

func (e FolderError) Unwrap() error { return e.error }

// Run returns the saved run. If that was cut short or cannot be trusted, it returns an error as well.
func (j Job) Run(ctx context.Context) (*results.Run, error) {
	staging, err := outdir.Stage(j.Dir, j.Force)
	if err != nil {
		return nil, FolderError{err}
	}
	defer staging.Discard()
	run, failure, err := j.runIn(ctx, staging.Dir)
	if err != nil {
		return nil, err
	}
	if j.Decorate != nil {
		failure = errors.Join(failure, j.Decorate(run))
	}
	if err := staging.Commit(); err != nil {
		return nil, err
	}
	run.Dir = j.Dir
	return run, failure
}

func (j Job) runIn(ctx context.Context, dir string) (run *results.Run, failure, err error) {
	e, started := j.Experiment, time.Now()
	if err := cmp.Or(e.SaveScenario(dir), e.Program.SaveProgram(dir), saveMarking(dir, e)); err != nil {
		return nil, nil, fmt.Errorf("saving the results: %w", err)
	}
	recorder, err := measure.NewRecorder(dir, e.Scenario, e.Network)
	if err != nil {
		return nil, nil, fmt.Errorf("saving the results: %w", err)
	}
	defer recorder.Close()
	outcome, err := j.Backend.Run(ctx, e, recorder)
	if err != nil {
		return nil, nil, err
	}
	summary, err := recorder.Summarize(j.Backend.Name(), outcome)
	if err != nil {
		return nil, nil, fmt.Errorf("saving the results: %w", err)
	}
	warnings, failure := diagnose.Run(e, summary, outcome, recorder.Evidence())
	info := results.RunInfo{
		Format: results.Format, Started: started.UTC().Format(time.RFC3339), WallSeconds: time.Since(started).Seconds(),
		Versions: map[string]string{"tinyq": buildinfo.Version(), "go": runtime.Version(), "p4c": e.Program.Compiler},
		Slowdown: outcome.Slowdown, Checks: outcome.Checks,
		Warnings: append(append([]string{}, e.Warnings...), slices.Concat(outcome.Warnings, warnings)...),
	}
	maps.Copy(info.Versions, outcome.Versions)
	if failure != nil {
		info.Failure = failure.Error()
	}
	if err := results.WriteJSON(filepath.Join(dir, results.RunFile), info); err != nil {
		return nil, nil, fmt.Errorf("saving the results: %w", err)
	}
	return &results.Run{Dir: dir, Summary: *summary, Info: info}, failure, nil
}
