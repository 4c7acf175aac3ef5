// Package trafficmanager decides when a packet leaves a port. As on a chip it is fixed
// function: the controller sets it by data, and it knows no transport and no queue's purpose.
package trafficmanager

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/base/ring"
	"github.com/tinyq/tinyq/internal/base/tokenbucket"
	"github.com/tinyq/tinyq/internal/base/turns"
	"github.com/tinyq/tinyq/units"
)

// Priorities is the number of queues that v1model's priority field can name.
const Priorities = 8

// A Port holds packets of type T in drop-tail queues, and sends them on one link. It serves them by their levels and
// weights or, if they have none, the largest number first. It skips those that are paused or that their shaper holds back.
type Port[T any] struct {
	byteTime  units.Time
	busyUntil units.Time
	// These have a bit for each queue.
	occupied, paused, shaped, sharing uint8
	weighed                           uint8               // those that share a level
	eligible                          units.Time          // the earliest among the queues that are occupied and not paused
	turns                             *turns.Turns        // nil without weights
	shaper                            *tokenbucket.Bucket // of the whole port, if it has one
	largest                           units.Bytes         // of the packets that shaper has seen
	queues                            [Priorities]queue[T]
}

type queue[T any] struct {
	waiting ring.Ring[sized[T]]
	shaper  *tokenbucket.Bucket // set if the queue is shaped, and perhaps shared
	depth   int
}

type sized[T any] struct {
	item T
	size units.Bytes
}

// NewPort returns a port with the given queues' settings. A program may
// pick any queue, so those that are not listed are as deep as the first that is.
func NewPort[T any](rate units.Rate, settings []switchspec.Queue) *Port[T] {
	p := &Port[T]{}
	p.Set(rate, settings)
	return p
}

// Set changes a port's rate and its queues' settings, from its next packet on.
func (p *Port[T]) Set(rate units.Rate, settings []switchspec.Queue) {
	p.byteTime, p.shaped, p.sharing, p.weighed, p.turns = rate.ByteTime(), 0, 0, 0, nil
	var standings [Priorities]turns.Queue
	for priority := range p.queues {
		p.queues[priority].depth, standings[priority] = settings[0].Depth, turns.Queue{Level: priority, Weight: 1}
	}
	var shared *tokenbucket.Bucket
	for _, s := range settings {
		q := &p.queues[s.Priority]
		if q.depth = s.Depth; s.Rate > 0 {
			q.shaper, p.shaped = new(tokenbucket.New(s.Rate, s.Burst)), p.shaped|1<<s.Priority
		}
		if s.Rate > 0 && s.SharesShaper {
			shared = cmp.Or(shared, q.shaper)
			q.shaper, p.sharing = shared, p.sharing|1<<s.Priority
		}
		if s.Weight > 0 {
			standings[s.Priority] = turns.Queue{Level: s.Level, Weight: s.Weight}
		}
	}
	if slices.ContainsFunc(settings, func(s switchspec.Queue) bool { return s.Weight > 0 }) {
		p.turns = turns.New(standings[:])
		p.weighed = p.turns.Weighed()
	}
	p.review()
}

// Shape holds the whole port to a rate below its link's.
func (p *Port[T]) Shape(rate units.Rate, burst units.Bytes) {
	p.shaper, p.largest = new(tokenbucket.New(rate, burst)), units.Packet
}

// Pause stops or resumes a queue. A packet that has begun to leave goes on.
func (p *Port[T]) Pause(priority int, paused bool) {
	if p.paused &^= 1 << priority; paused {
		p.paused |= 1 << priority
	}
	p.review()
}

// Len returns the number of packets waiting in one queue.
func (p *Port[T]) Len(priority int) int { return p.queues[priority].waiting.Len() }

// Full reports whether Enqueue would refuse a packet.
func (p *Port[T]) Full(priority int) bool { return p.Len(priority) >= p.queues[priority].depth }

// Enqueue adds a packet of size wire bytes, and reports false if its queue is full.
func (p *Port[T]) Enqueue(priority int, item T, size units.Bytes) bool {
	q := &p.queues[priority]
	if q.waiting.Len() >= q.depth {
		return false
	}
	if q.waiting.Push(sized[T]{item, size}); q.waiting.Len() == 1 {
		p.occupied |= 1 << priority
		p.review()
	}
	return true
}

// contenders returns the queues that have a packet and are not paused. Of those that share a shaper it
// keeps only the one whose turn it is, or else the one with the smaller packet would always be eligible first.
func (p *Port[T]) contenders() uint8 {
	waiting := p.occupied &^ p.paused
	if sharing := waiting & p.sharing; sharing&(sharing-1) != 0 {
		return waiting&^sharing | 1<<p.choose(sharing)
	}
	return waiting
}

func (p *Port[T]) choose(ready uint8) int {
	if p.turns != nil && ready&(ready-1) != 0 {
		return p.turns.Next(ready)
	}
	return bits.Len8(ready) - 1
}

// review works out when a queue will next be eligible.
func (p *Port[T]) review() {
	waiting := p.contenders()
	if p.eligible = units.Never; waiting&^p.shaped != 0 {
		p.eligible = 0
		return
	}
	for ; waiting != 0; waiting &= waiting - 1 {
		p.eligible = min(p.eligible, p.queues[bits.TrailingZeros8(waiting)&7].eligibleAt())
	}
}

// Bypass does what Enqueue and Dequeue would for a packet that need not wait at all, and reports whether it is one.
func (p *Port[T]) Bypass(priority int, now units.Time, size units.Bytes) bool {
	bit := uint8(1) << priority
	if p.busyUntil > now || (p.occupied|p.paused)&bit != 0 || p.sharing&bit != 0 && p.occupied&p.sharing != 0 ||
		p.eligible <= now || p.shaped&bit != 0 && p.queues[priority].shaper.EligibleAt(size) > now {
		return false
	}
	p.charge(priority, now, size)
	return true
}

func (p *Port[T]) charge(priority int, now units.Time, size units.Bytes) {
	if p.shaped&(1<<priority) != 0 {
		p.queues[priority].shaper.Send(now, size)
	}
	if p.weighed&(1<<priority) != 0 {
		p.turns.Take(priority, int(size))
	}
}

// Due returns when Dequeue next has a packet, or units.Never.
func (p *Port[T]) Due() units.Time { return max(p.busyUntil, p.eligible) }

// Dequeue takes the packet whose turn it is. The port must be Due by now.
func (p *Port[T]) Dequeue(now units.Time) (item T, priority int) {
	ready := p.contenders()
	for shaped := ready & p.shaped; shaped != 0; shaped &= shaped - 1 {
		if i := bits.TrailingZeros8(shaped) & 7; p.queues[i].eligibleAt() > now {
			ready &^= 1 << i
		}
	}
	priority = p.choose(ready)
	q := &p.queues[priority]
	first := q.waiting.Pop()
	p.charge(priority, now, first.size)
	if q.waiting.Len() == 0 {
		p.occupied &^= 1 << priority
	}
	p.review()
	return first.item, priority
}

// Interject takes the link for a frame of the port's own, ahead of every queue, and returns when that is on the link.
func (p *Port[T]) Interject(now units.Time, size units.Bytes) (start, finish units.Time) {
	start = max(now, p.busyUntil)
	p.busyUntil = start + p.byteTime*units.Time(size)
	return start, p.busyUntil
}

// Occupy takes the link for a packet, whose size egress may have changed, and returns when the packet has left.
func (p *Port[T]) Occupy(now units.Time, size units.Bytes) units.Time {
	finish := now + p.byteTime*units.Time(size)
	if p.busyUntil = finish; p.shaper != nil {
		p.shaper.Send(now, size)
		p.largest = max(p.largest, size)
		p.busyUntil = max(finish, p.shaper.EligibleAt(p.largest))
	}
	return finish
}

func (q *queue[T]) eligibleAt() units.Time { return q.shaper.EligibleAt(q.waiting.Front().size) }
