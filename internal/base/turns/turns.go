// Package turns chooses among up to eight queues by strict priority and, within one, by weight.
package turns

import (
	"math/bits"
	"slices"
)

// A Queue is one queue's standing. The larger Level goes first.
type Queue struct{ Level, Weight int }

// Turns is start-time fair queueing (Goyal et al., 1996) within each level. Queues that
// stay busy get bytes in the ratio of their weights, to within a packet, and none saves up while idle.
type Turns [8]standing

// A standing is half a cache line, so that a port with two classes touches one.
type standing struct {
	cost, finish float64
	now          float64 // the level's virtual time, kept by its first queue
	first        uint8   // of the queues of this level
	peers, above uint8   // a bit for each queue of this level, and of higher ones
}

// New returns the turns of queues numbered from 0.
func New(queues []Queue) *Turns {
	t := &Turns{}
	for i, q := range queues {
		t[i].cost, t[i].first = 1/float64(q.Weight), uint8(slices.IndexFunc(queues, func(other Queue) bool { return other.Level == q.Level }))
		for j, other := range queues {
			if other.Level == q.Level {
				t[i].peers |= 1 << j
			} else if other.Level > q.Level {
				t[i].above |= 1 << j
			}
		}
	}
	return t
}

// Weighed returns a bit for each queue that shares its level. Take makes no difference to the others.
func (t *Turns) Weighed() (queues uint8) {
	for i := range t {
		queues |= t[i].peers &^ (1 << i)
	}
	return queues
}

// Next returns whose turn it is among the queues that have a bit in ready, of which there must be one.
func (t *Turns) Next(ready uint8) int {
	next := bits.TrailingZeros8(ready) & 7
	for t[next].above&ready != 0 {
		next = bits.TrailingZeros8(t[next].above&ready) & 7
	}
	for rest := t[next].peers & ready &^ (1 << next); rest != 0; rest &= rest - 1 {
		if other := bits.TrailingZeros8(rest) & 7; t[other].finish < t[next].finish {
			next = other
		}
	}
	return next
}

// Take charges a queue for a packet that it has sent.
func (t *Turns) Take(queue, bytes int) {
	q := &t[queue&7]
	now := &t[q.first&7].now
	*now = max(*now, q.finish)
	q.finish = *now + float64(bytes)*q.cost
}
