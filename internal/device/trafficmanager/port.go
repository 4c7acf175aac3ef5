// Package trafficmanager decides when a packet leaves a port. As on a chip it is fixed
// function: the controller sets it by data, and it knows no transport and no queue's purpose.
package trafficmanager

import (
	"math/bits"

	"github.com/tinyq/tinyq/internal/base/ring"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/base/tokenbucket"
	"github.com/tinyq/tinyq/units"
)

// Priorities is the number of queues that v1model's priority field can name.
const Priorities = 8

// A Port holds packets of type T in drop-tail queues, and sends them on one link. It serves the
// queue of the largest number first, and skips those that their shaper holds back.
type Port[T any] struct {
	byteTime  units.Time
	busyUntil units.Time
	occupied  uint8      // a bit for each queue
	eligible  units.Time // the earliest among the occupied queues
	queues    [Priorities]queue[T]
	shaper    *tokenbucket.Bucket // of the whole port, if it has one
}

type queue[T any] struct {
	waiting ring.Ring[sized[T]]
	shaper  tokenbucket.Bucket
	depth   int
}

type sized[T any] struct {
	item T
	size units.Bytes
}

// NewPort returns a port with the given queues' settings. A program may
// pick any queue, so those that are not listed are as deep as the first that is.
func NewPort[T any](rate units.Rate, settings []switchspec.Queue) *Port[T] {
	p := &Port[T]{byteTime: rate.ByteTime(), eligible: units.Never}
	for priority := range p.queues {
		p.queues[priority].depth = settings[0].Depth
	}
	for _, s := range settings {
		if p.queues[s.Priority].depth = s.Depth; s.Rate > 0 {
			p.queues[s.Priority].shaper = tokenbucket.New(s.Rate, s.Burst)
		}
	}
	return p
}

// Shape holds the whole port to a rate below its link's.
func (p *Port[T]) Shape(rate units.Rate, burst units.Bytes) {
	p.shaper = new(tokenbucket.New(rate, burst))
}

// Len returns the number of packets waiting in one queue.
func (p *Port[T]) Len(priority int) int { return p.queues[priority].waiting.Len() }

// Enqueue adds a packet of size wire bytes, and reports false if its queue is full.
func (p *Port[T]) Enqueue(priority int, item T, size units.Bytes) bool {
	q := &p.queues[priority]
	if q.waiting.Len() >= q.depth {
		return false
	}
	if q.waiting.Push(sized[T]{item, size}); q.waiting.Len() == 1 {
		p.eligible = min(p.eligible, q.shaper.EligibleAt(size))
		p.occupied |= 1 << priority
	}
	return true
}

// Bypass does what Enqueue and Dequeue would for a packet that need not wait at all, and reports whether it is one.
func (p *Port[T]) Bypass(priority int, now units.Time, size units.Bytes) bool {
	shaper := &p.queues[priority].shaper
	if p.busyUntil > now || p.occupied&(1<<priority) != 0 || p.eligible <= now || shaper.EligibleAt(size) > now {
		return false
	}
	shaper.Send(now, size)
	return true
}

// Due returns when Dequeue next has a packet, or units.Never.
func (p *Port[T]) Due() units.Time { return max(p.busyUntil, p.eligible) }

// Dequeue takes the packet whose turn it is. The port must be Due by now.
func (p *Port[T]) Dequeue(now units.Time) (item T, priority int) {
	priority = bits.Len8(p.occupied) - 1
	for p.queues[priority].eligibleAt() > now {
		priority = bits.Len8(p.occupied&(1<<priority-1)) - 1
	}
	q := &p.queues[priority]
	first := q.waiting.Pop()
	q.shaper.Send(now, first.size)
	if q.waiting.Len() == 0 {
		p.occupied &^= 1 << priority
	}
	p.eligible = units.Never
	for left := p.occupied; left != 0; left &= left - 1 {
		p.eligible = min(p.eligible, p.queues[bits.TrailingZeros8(left)].eligibleAt())
	}
	return first.item, priority
}

// Occupy takes the link for a packet, whose size egress may have changed, and returns when the packet has left.
func (p *Port[T]) Occupy(now units.Time, size units.Bytes) units.Time {
	finish := now + p.byteTime*units.Time(size)
	if p.busyUntil = finish; p.shaper != nil {
		p.shaper.Send(now, size)
		p.busyUntil = max(finish, p.shaper.EligibleAt(units.Packet))
	}
	return finish
}

func (q *queue[T]) eligibleAt() units.Time { return q.shaper.EligibleAt(q.waiting.Front().size) }
