package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/tinyq/tinyq/internal/base/panics"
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

// RunKey runs the point that has a key, as a task on a cluster does. The plan may take as long as latency to reach this machine.
func RunKey(ctx context.Context, dir, key string, setup Setup, latency time.Duration) error {
	for deadline := time.Now().Add(latency); ; pause(ctx, firstPause) {
		f, err := Open(dir)
		if err == nil {
			points := f.Points()
			if i := slices.IndexFunc(points, func(p *Point) bool { return p.Key == key }); i >= 0 {
				return f.runTask(ctx, points[i], setup)
			}
			err = fmt.Errorf("%s has no point %s", f.path(PlanFile), key)
		}
		if ctx.Err() != nil || !time.Now().Before(deadline) {
			return runner.BadInput(err)
		}
	}
}

func (f *Folder) runTask(ctx context.Context, point *Point, setup Setup) error {
	if _, err := f.result(point); err == nil { // a requeued task
		return nil
	}
	if err := f.Run(ctx, []*Point{point}, setup, func(float64) {}); err != nil {
		return err
	}
	_, err := f.result(point)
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
	panicked := panics.Catch(func() { err = work() })
	return cmp.Or(panicked, err)
}
