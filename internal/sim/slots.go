package sim

import (
	"container/heap"

	"github.com/tinyq/tinyq/units"
)

// A slot holds a stretch of time's events in the order in which they were added, in a chain of chunks.
type slot struct {
	first, last *chunk
	room        int // in the last
}

// A chunk is a kilobyte. The one that was read last is filled next, since it is still in the cache.
type chunk struct {
	entries [42]entry
	next    *chunk
}

// spareChunks is a stack.
type spareChunks struct{ top *chunk }

// add needs room, which extend makes.
func (s *slot) add(e entry) {
	s.last.entries[len(s.last.entries)-s.room] = e
	s.room--
}

func (s *slot) extend(spare *spareChunks) {
	added := spare.top
	if added == nil {
		added = new(chunk)
	}
	if spare.top, added.next = added.next, nil; s.first == nil {
		s.first = added
	} else {
		s.last.next = added
	}
	s.last, s.room = added, len(added.entries)
}

// take empties a slot that has events, and appends them to parts, which are valid until the next is added to any slot.
func (s *slot) take(parts [][]entry, spare *spareChunks) [][]entry {
	for c := s.first; c != s.last; c = c.next {
		parts = append(parts, c.entries[:])
	}
	parts = append(parts, s.last.entries[:len(s.last.entries)-s.room])
	s.last.next, spare.top = spare.top, s.first
	*s = slot{}
	return parts
}

// farEvents is a heap of the few events beyond the wheel, mostly retransmission timers.
type farEvents struct {
	events []farEvent
	added  int64
}

type farEvent struct {
	event
	turn int64
}

func (h *farEvents) add(e event) {
	h.added++
	heap.Push(h, farEvent{e, h.added})
}

// take appends the events before end.
func (h *farEvents) take(taken []entry, end units.Time) []entry {
	for len(h.events) > 0 && h.events[0].at < end {
		taken = append(taken, heap.Pop(h).(farEvent).entry())
	}
	return taken
}

func (h *farEvents) Len() int      { return len(h.events) }
func (h *farEvents) Swap(i, j int) { h.events[i], h.events[j] = h.events[j], h.events[i] }
func (h *farEvents) Push(e any)    { h.events = append(h.events, e.(farEvent)) }

func (h *farEvents) Less(i, j int) bool {
	e, f := &h.events[i], &h.events[j]
	return e.at < f.at || e.at == f.at && e.turn < f.turn
}

func (h *farEvents) Pop() any {
	last := h.events[len(h.events)-1]
	h.events = h.events[:len(h.events)-1]
	return last
}
