// Package parallel spreads independent steps over the cores, with the outcome of a plain loop.
package parallel

import (
	"runtime"
	"sync"

	"github.com/tinyq/tinyq/internal/base/panics"
)

// Each calls work for 0 to n-1 on several goroutines, and hands the results to use in order, on the caller's.
// Work stays only a little ahead, so few results are in memory. Each returns the first error in that order, when all work has ended.
func Each[T any](n int, work func(i int) (T, error), use func(T) error) error {
	type outcome struct {
		value T
		err   error
		panic error
	}
	var running sync.WaitGroup
	defer running.Wait()
	outcomes := make([]chan outcome, min(n, 2*runtime.GOMAXPROCS(0)))
	start := func(i int) {
		running.Go(func() {
			var o outcome
			o.panic = panics.Catch(func() { o.value, o.err = work(i) })
			outcomes[i%len(outcomes)] <- o
		})
	}
	for i := range outcomes {
		outcomes[i] = make(chan outcome, 1)
		start(i)
	}
	for i := range n {
		o := <-outcomes[i%len(outcomes)]
		if o.panic != nil {
			panic(o.panic) // where the caller can recover, as a sweep does
		} else if o.err != nil {
			return o.err
		}
		if next := i + len(outcomes); next < n {
			start(next)
		}
		if err := use(o.value); err != nil {
			return err
		}
	}
	return nil
}

// For is Each for work that cannot fail.
func For[T any](n int, work func(i int) T, use func(T)) {
	_ = Each(n, func(i int) (T, error) { return work(i), nil }, func(value T) error {
		use(value)
		return nil
	})
}
