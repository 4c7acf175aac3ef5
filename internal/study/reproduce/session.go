package reproduce

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/tinyq/tinyq/internal/base/shares"
	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/sim"
)

// Session measures claims in the simulator, on all cores.
type Session struct {
	Scale Scale
	// Dir gets a folder ID/NAME for each run. One that several claims share is saved under the first.
	Dir string
	// Progress, if set, is told the share of the runs that is done.
	Progress func(done float64)
	// Judged, if set, is given each claim's result, in order, as soon as it is known.
	// It is never called at the same time as Progress.
	Judged func(Result)

	jobs     []*job
	progress *shares.Total
}

// job is one distinct scenario.
type job struct {
	Run
	dir   string
	done  chan struct{}
	saved *results.Run
	err   error
}

// Measure returns the results of the claims that could be measured. One that fails does not stop the rest.
func (s *Session) Measure(ctx context.Context, claims []*Claim) ([]Result, error) {
	needs, err := s.plan(claims)
	if err != nil {
		return nil, err
	}
	s.progress = shares.New(len(s.jobs), s.Progress)
	var workers errgroup.Group
	workers.SetLimit(runtime.GOMAXPROCS(0))
	// Jobs are started in the background, so that each claim is judged as soon as its own have ended.
	go func() {
		for i, j := range s.jobs {
			workers.Go(func() error {
				defer close(j.done)
				j.saved, j.err = j.execute(ctx, func(done float64) { s.progress.Set(i, done) })
				s.progress.Set(i, 1)
				return nil
			})
		}
	}()
	measured := []Result{}
	var failures []error
	for i, c := range claims {
		result, err := s.judge(c, needs[i])
		if err == nil {
			measured = append(measured, result)
			s.announce(result)
		} else if ctx.Err() == nil {
			failures = append(failures, fmt.Errorf("%s: %w", c.ID, err))
		}
	}
	return measured, errors.Join(append(failures, context.Cause(ctx))...)
}

// plan returns each claim's jobs, in the order of its runs.
func (s *Session) plan(claims []*Claim) ([][]*job, error) {
	needs, known := make([][]*job, len(claims)), map[string]*job{}
	for i, c := range claims {
		for _, run := range c.Runs(s.Scale) {
			key, err := run.identity()
			if err != nil {
				return nil, fmt.Errorf("%s/%s: %w", c.ID, run.Name, err)
			}
			if known[key] == nil {
				known[key] = &job{Run: run, dir: filepath.Join(s.Dir, c.ID, run.Name), done: make(chan struct{})}
				s.jobs = append(s.jobs, known[key])
			}
			needs[i] = append(needs[i], known[key])
		}
	}
	return needs, nil
}

func (r Run) resolve() (*experiment.Experiment, error) {
	s, err := r.Scenario()
	if err != nil {
		return nil, err
	}
	return experiment.New(s)
}

// identity is the same for two runs that differ only in name.
func (r Run) identity() (string, error) {
	e, err := r.resolve()
	if err != nil {
		return "", err
	}
	unnamed := *e.Scenario
	unnamed.Name = ""
	text, err := unnamed.YAML()
	return string(text), err
}

func (j *job) execute(ctx context.Context, progress func(float64)) (*results.Run, error) {
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	e, err := j.resolve()
	if err != nil {
		return nil, err
	}
	setup, err := program.Load(ctx, e, new(program.Compiler))
	if err != nil {
		return nil, err
	}
	return runner.Job{Setup: setup, Backend: sim.Backend{Progress: progress}, Dir: j.dir}.Run(ctx)
}

// judge waits for a claim's runs.
func (s *Session) judge(c *Claim, jobs []*job) (Result, error) {
	for _, j := range jobs { // all of them, even after a failure, so that none outlives Measure
		<-j.done
	}
	var runs []*results.Run
	byName := map[string]*results.Run{}
	for i, run := range c.Runs(s.Scale) {
		if err := jobs[i].err; err != nil {
			return Result{}, fmt.Errorf("run %s: %w", run.Name, err)
		}
		saved := *jobs[i].saved
		saved.Summary.Name = run.Name // a shared run was saved under another claim's name for it
		runs, byName[run.Name] = append(runs, &saved), &saved
	}
	result, err := c.evaluate(s.Scale, byName)
	result.runs = runs
	return result, err
}

func (s *Session) announce(result Result) {
	s.progress.Lock()
	defer s.progress.Unlock()
	if s.Judged != nil {
		s.Judged(result)
	}
}
