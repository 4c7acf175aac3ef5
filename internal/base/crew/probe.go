package crew

import (
	"sync"
	"sync/atomic"
	"time"
)

// probeTime spans several of the system's time slices.
const probeTime = 12 * time.Millisecond

// Probe starts to find out how many of n more goroutines would each have a core to themselves, while
// its caller goes on working. The function that it returns waits for the answer.
func Probe(n int) (free func() int) {
	var kept atomic.Int32
	var spinners sync.WaitGroup
	asked := time.Now()
	for range n {
		spinners.Go(func() {
			if keepsACore(func() time.Duration { return time.Since(asked) }) {
				kept.Add(1)
			}
		})
	}
	return func() int {
		spinners.Wait()
		return int(kept.Load())
	}
}

// keepsACore watches a clock, which jumps when something else has had the core. One that also stands still is only coarse.
func keepsACore(elapsed func() time.Duration) bool {
	var last, lost time.Duration
	for moving := true; last < probeTime && lost < probeTime/4; {
		now := elapsed()
		if moving && now-last > patience {
			lost += now - last
		}
		moving, last = now > last, now
	}
	return lost < probeTime/4
}
