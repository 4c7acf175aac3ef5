// Package shares adds up the progress of jobs that run at once.
package shares

import "sync"

// A Total reports the mean progress of some jobs. It calls its report function from one goroutine at a time.
type Total struct {
	// Mutex is held during each report.
	sync.Mutex
	each   []float64
	sum    float64
	report func(float64)
}

// New returns the Total of some jobs that have not begun. report may be nil.
func New(jobs int, report func(done float64)) *Total {
	return &Total{each: make([]float64, jobs), report: report}
}

// Set takes how much of one job is done, from 0 to 1.
func (t *Total) Set(job int, done float64) {
	t.Lock()
	defer t.Unlock()
	t.sum, t.each[job] = t.sum+done-t.each[job], done
	if t.report != nil {
		t.report(t.sum / float64(len(t.each)))
	}
}
