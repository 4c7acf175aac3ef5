package host

import "github.com/tinyq/tinyq/internal/base/prefetch"

// endpointBytes covers the built-in endpoints' hot fields.
const endpointBytes = 192

// Prefetch starts to load what Receive will touch.
func (e *End) Prefetch() {
	if e.endpoint != nil {
		prefetch.Behind(e.endpoint, endpointBytes)
	}
}

// Prefetch starts to load what Poll will touch.
func (s *Stack) Prefetch() {
	prefetch.Slice(s.timers.heap[:min(len(s.timers.heap), 4)])
	for i := range s.lanes {
		l := &s.lanes[i]
		l.fifo.Prefetch()
		l.senders.Prefetch()
		if l.senders.Len() > 0 {
			prefetch.Value(*l.senders.Front())
		}
	}
}

// manyTimers is the number of timers above which the Ends that own them do not fit in the CPU's cache.
const manyTimers = 256

// prefetch starts to load the endpoint that is due next, and the ends that may follow it.
func (h *timerHeap) prefetch() {
	h.ends[h.heap[0].slot].Prefetch()
	for _, t := range h.heap[1 : 1+heapArity] {
		prefetch.Value(h.ends[t.slot])
	}
}
