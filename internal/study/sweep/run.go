package sweep

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/tinyq/tinyq/internal/runner"
)

// Run runs points until all have ended or ctx is cancelled, and tells progress the share that is done.
// A point's failure is saved for Collect; the error is the first that could not be.
func (f *Folder) Run(ctx context.Context, points []*Point, setup Setup, progress func(float64)) (err error) {
	var mutex sync.Mutex
	var done float64
	inParallel(ctx, setup.Jobs, len(points), func(i int) {
		var own float64
		advance := func(share float64) {
			mutex.Lock()
			defer mutex.Unlock()
			done, own = done+share-own, share
			progress(done / float64(len(points)))
		}
		failure := recovering(func() error { return f.runPoint(ctx, points[i], setup, advance) })
		if failure != nil && ctx.Err() == nil && f.recordFailure(points[i], failure) != nil {
			mutex.Lock()
			if err == nil {
				err = fmt.Errorf("%s: %w", f.Describe(points[i]), failure)
			}
			mutex.Unlock()
		}
		advance(1)
	})
	return err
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
	e, err := f.prepare(ctx, point, setup.Compiler)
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
	_, err = runner.Job{Experiment: e, Backend: backend, Dir: f.PointDir(point), Force: true}.Run(ctx)
	return err
}

func (f *Folder) recordFailure(point *Point, failure error) error {
	return writeWhole(f.PointDir(point)+failureSuffix, []byte(failure.Error()+"\n"))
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

// inParallel starts work(0) to work(count-1) in order, at most jobs at once, and none after ctx is cancelled.
func inParallel(ctx context.Context, jobs, count int, work func(int)) {
	var next atomic.Int64
	var workers sync.WaitGroup
	for range min(max(jobs, 1), count) {
		workers.Go(func() {
			for ctx.Err() == nil {
				i := int(next.Add(1)) - 1
				if i >= count {
					return
				}
				work(i)
			}
		})
	}
	workers.Wait()
}
