package sweep

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/tinyq/tinyq/internal/base/shares"
	"github.com/tinyq/tinyq/internal/results/outdir"
	"github.com/tinyq/tinyq/internal/runner"
)

// Run runs points until all have ended or ctx is cancelled, and tells progress the share that is done.
// A point's failure is saved for Collect; Run returns an error only for a failure that it could not save.
func (f *Folder) Run(ctx context.Context, points []*Point, setup Setup, progress func(float64)) error {
	var workers errgroup.Group
	workers.SetLimit(max(1, setup.Jobs))
	total := shares.New(len(points), progress)
	for i, point := range points {
		workers.Go(func() error {
			if ctx.Err() != nil {
				return nil
			}
			defer total.Set(i, 1)
			failure := recovering(func() error { return f.runPoint(ctx, point, setup, func(done float64) { total.Set(i, done) }) })
			if failure != nil && ctx.Err() == nil && f.recordFailure(point, failure) != nil {
				return fmt.Errorf("%s: %w", f.Describe(point), failure)
			}
			return nil
		})
	}
	return workers.Wait()
}

// RunKey runs the point that has a key, as a task on a cluster does.
func (f *Folder) RunKey(ctx context.Context, key string, setup Setup) error {
	points := f.Points()
	i := slices.IndexFunc(points, func(p *Point) bool { return p.Key == key })
	if i < 0 {
		return fmt.Errorf("%s has no point %s", f.path(PlanFile), key)
	}
	if _, err := f.result(points[i]); err == nil { // a requeued task
		return nil
	}
	if err := f.Run(ctx, points[i:i+1], setup, func(float64) {}); err != nil {
		return err
	}
	_, err := f.result(points[i])
	return err
}

func (f *Folder) runPoint(ctx context.Context, point *Point, setup Setup, progress func(float64)) error {
	e, err := f.prepare(ctx, point, setup)
	if err != nil {
		return err
	}
	if key, err := keyOf(e, setup.Identity); err != nil {
		return err
	} else if key != point.Key {
		return errors.New("a file that the scenario names, or p4c, changed after the sweep began; run the sweep again")
	}
	backend, err := setup.Backend(progress)
	if err != nil {
		return err
	}
	_, err = runner.Job{Setup: e, Backend: backend, Dir: f.PointDir(point), Force: true}.Run(ctx)
	return err
}

func (f *Folder) recordFailure(point *Point, failure error) error {
	return outdir.WriteWhole(f.PointDir(point)+failureSuffix, []byte(failure.Error()+"\n"))
}

// recovering turns a panic, as in a transport under development, into an error.
func recovering(work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	return work()
}
