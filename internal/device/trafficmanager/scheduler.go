package trafficmanager

import (
	"math/bits"

	"github.com/tinyq/tinyq/internal/base/ring"
	"github.com/tinyq/tinyq/units"
)

// Priorities is the number of queues that v1model's priority field can name.
const Priorities = 8

// Scheduler serves strict-priority queues of T, the largest number first, skipping those that their shaper holds.
type Scheduler[T any] struct {
	occupied uint8      // a bit for each queue
	eligible units.Time // the earliest among the occupied queues
	queues   [Priorities]queue[T]
}

type queue[T any] struct {
	waiting ring.Ring[sized[T]]
	shaper  Shaper
}

type sized[T any] struct {
	item T
	size units.Bytes
}

// Shape limits one queue.
func (s *Scheduler[T]) Shape(priority int, shaper Shaper) { s.queues[priority].shaper = shaper }

// Len returns the number of items waiting in one queue.
func (s *Scheduler[T]) Len(priority int) int { return s.queues[priority].waiting.Len() }

// Push queues an item of size wire bytes.
func (s *Scheduler[T]) Push(priority int, item T, size units.Bytes) {
	q := &s.queues[priority]
	if q.waiting.Push(sized[T]{item, size}); q.waiting.Len() == 1 {
		s.eligible = min(s.EligibleAt(), q.shaper.EligibleAt(size))
		s.occupied |= 1 << priority
	}
}

// Pass does what Push and Pop would for an item that finds the link free, if it need not wait at all.
func (s *Scheduler[T]) Pass(priority int, now units.Time, size units.Bytes) bool {
	shaper := &s.queues[priority].shaper
	if s.occupied&(1<<priority) != 0 || s.EligibleAt() <= now || shaper.EligibleAt(size) > now {
		return false
	}
	shaper.Send(now, size)
	return true
}

// Pop takes the item that should start onto a free link at now, if there is one.
func (s *Scheduler[T]) Pop(now units.Time) (item T, priority int, ok bool) {
	if s.EligibleAt() > now {
		return item, 0, false
	}
	for left := s.occupied; left != 0; left &^= 1 << priority {
		priority = bits.Len8(left) - 1
		q := &s.queues[priority]
		if q.eligibleAt() > now {
			continue
		}
		first := q.waiting.Pop()
		q.shaper.Send(now, first.size)
		if q.waiting.Len() == 0 {
			s.occupied &^= 1 << priority
		}
		s.eligible = units.Never
		for left := s.occupied; left != 0; left &= left - 1 {
			s.eligible = min(s.eligible, s.queues[bits.TrailingZeros8(left)].eligibleAt())
		}
		return first.item, priority, true
	}
	return item, 0, false
}

// EligibleAt returns the earliest time at which Pop has an item, or units.Never.
func (s *Scheduler[T]) EligibleAt() units.Time {
	if s.occupied == 0 {
		return units.Never
	}
	return s.eligible
}

func (q *queue[T]) eligibleAt() units.Time { return q.shaper.EligibleAt(q.waiting.Front().size) }
