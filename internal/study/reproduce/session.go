package reproduce

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"sync"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/runner"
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

	mutex    sync.Mutex
	jobs     []*job
	progress float64
}

// job is one distinct scenario.
type job struct {
	Run
	dir      string
	progress float64
	done     chan struct{}
	saved    *results.Run
	err      error
}

// Measure returns the results of the claims that could be measured. One that fails does not stop the rest.
func (s *Session) Measure(ctx context.Context, claims []*Claim) ([]Result, error) {
	needs, err := s.plan(claims)
	if err != nil {
		return nil, err
	}
	queue := make(chan *job, len(s.jobs))
	for _, j := range s.jobs {
		queue <- j
	}
	close(queue)
	var workers sync.WaitGroup
	defer workers.Wait()
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for j := range queue {
				j.saved, j.err = s.execute(ctx, j)
				s.advance(j, 1)
				close(j.done)
			}
		})
	}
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

// identity is the same for two runs that differ only in name.
func (r Run) identity() (string, error) {
	s, err := r.Scenario()
	if err != nil {
		return "", err
	}
	if _, err := experiment.Resolve(s); err != nil {
		return "", err
	}
	s.Name = ""
	text, err := s.YAML()
	return string(text), err
}

func (s *Session) execute(ctx context.Context, j *job) (*results.Run, error) {
	scenario, err := j.Scenario()
	if err := cmp.Or(context.Cause(ctx), err); err != nil {
		return nil, err
	}
	e, err := experiment.Prepare(ctx, scenario, codegen.Compiler{})
	if err != nil {
		return nil, err
	}
	backend := sim.Backend{Progress: func(done float64) { s.advance(j, done) }}
	return runner.Job{Experiment: e, Backend: backend, Dir: j.dir}.Run(ctx)
}

func (s *Session) advance(j *job, done float64) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.progress += done - j.progress
	j.progress = done
	if s.Progress != nil {
		s.Progress(s.progress / float64(len(s.jobs)))
	}
}

// judge waits for a claim's runs.
func (s *Session) judge(c *Claim, jobs []*job) (Result, error) {
	var runs []*results.Run
	byName := map[string]*results.Run{}
	for i, run := range c.Runs(s.Scale) {
		<-jobs[i].done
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
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.Judged != nil {
		s.Judged(result)
	}
}
