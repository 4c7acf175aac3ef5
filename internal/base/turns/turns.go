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
type Turns struct {
	peers  [8]uint8 // by queue, those of its level
	above  [8]uint8 // by queue, those of higher levels
	level  [8]uint8 // by queue, an index in now
	cost   [8]float64
	finish [8]float64
	now    [8]float64
}

// New returns the turns of queues numbered from 0.
func New(queues []Queue) *Turns {
	t := &Turns{}
	for i, q := range queues {
		t.cost[i], t.level[i] = 1/float64(q.Weight), uint8(slices.IndexFunc(queues, func(other Queue) bool { return other.Level == q.Level }))
		for j, other := range queues {
			if other.Level == q.Level {
				t.peers[i] |= 1 << j
			} else if other.Level > q.Level {
				t.above[i] |= 1 << j
			}
		}
	}
	return t
}

// Next returns whose turn it is among the queues that have a bit in ready, of which there must be one.
func (t *Turns) Next(ready uint8) int {
	next := bits.TrailingZeros8(ready) & 7
	for t.above[next]&ready != 0 {
		next = bits.TrailingZeros8(t.above[next]&ready) & 7
	}
	for rest := t.peers[next] & ready &^ (1 << next); rest != 0; rest &= rest - 1 {
		if other := bits.TrailingZeros8(rest) & 7; t.finish[other] < t.finish[next] {
			next = other
		}
	}
	return next
}

// Take charges a queue for a packet that it has sent.
func (t *Turns) Take(queue, bytes int) {
	now := &t.now[t.level[queue&7]&7]
	*now = max(*now, t.finish[queue&7])
	t.finish[queue&7] = *now + float64(bytes)*t.cost[queue&7]
}
