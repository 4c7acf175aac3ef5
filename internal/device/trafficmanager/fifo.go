package trafficmanager

import (
	"github.com/tinyq/tinyq/internal/base/ring"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/units"
)

// A FIFO is a shortcut for a Port that uses one queue and does not shape it. A packet's
// departure is then known on its arrival, so a simulator needs one event for a hop and not two.
type FIFO struct {
	busyUntil units.Time
	byteTime  units.Time
	waiting   ring.Ring[Departure]
	depth     int
}

// A Departure is a waiting packet's start onto the link.
type Departure struct {
	At      units.Time
	Metered units.Bytes // as given to Enqueue
}

// NewFIFO returns the FIFO for a port's settings. It reports false if they need a Port.
func NewFIFO(rate units.Rate, settings []switchspec.Queue) (FIFO, bool) {
	return FIFO{byteTime: rate.ByteTime(), depth: settings[0].Depth}, len(settings) == 1 && settings[0].Rate == 0
}

// Departed reports whether a packet that had to wait has left by now.
func (f *FIFO) Departed(now units.Time) bool {
	return f.waiting.Len() > 0 && f.waiting.Front().At <= now
}

// Pop forgets the packet that has Departed, and returns when it did.
func (f *FIFO) Pop() Departure { return f.waiting.Pop() }

// Enqueue returns when a packet that arrives now will be on the link, or false if the queue is full.
// metered is what it counts for in the driver's figures. Every packet that has Departed must have been popped.
func (f *FIFO) Enqueue(now units.Time, size, metered units.Bytes) (start, finish units.Time, ok bool) {
	if start = max(now, f.busyUntil); start > now {
		if f.waiting.Len() >= f.depth {
			return 0, 0, false
		}
		f.waiting.Push(Departure{start, metered})
	}
	f.busyUntil = start + f.byteTime*units.Time(size)
	return start, f.busyUntil, true
}

// Prefetch starts to load what Enqueue will touch, and reports whether any packet waits.
func (f *FIFO) Prefetch() bool {
	if f.waiting.Len() > 0 {
		f.waiting.Prefetch()
	}
	return f.waiting.Len() > 0
}
