package sim

import "github.com/tinyq/tinyq/units"

// An event is a packet's arrival or a wake-up, at one node.
type event struct {
	at     units.Time
	packet *packet
	node   int32
	rank   uint16 // orders a node's events at one instant
}

// At one instant a node first samples its state and undergoes the scenario's events, then frees its links in
// order of port, then takes arrivals in order of port, starts flows, plays its part in jobs and polls its host, and last obeys pauses.
const (
	rankSample  = 0
	rankChange  = 1
	rankPort    = 2       // plus the port's number
	rankArrival = 1 << 10 // plus the port's number
	rankStart   = 1 << 11
	rankCue     = rankStart + 1
	rankPoll    = rankStart + 2
	rankPause   = 1 << 12 // plus what a pauseFrame says
)

// alarm keeps one wake-up pending at or before a deadline without ever cancelling one.
type alarm struct {
	next  units.Time   // units.Never if none is pending
	later []units.Time // the others that are, latest first
}

// need reports whether a wake-up must be scheduled at the deadline.
func (a *alarm) need(deadline units.Time) bool {
	if a.next <= deadline {
		return false
	}
	if a.next != units.Never {
		a.later = append(a.later, a.next)
	}
	a.next = deadline
	return true
}

// ring notes that the earliest wake-up has come.
func (a *alarm) ring() {
	if a.next = units.Never; len(a.later) > 0 {
		a.next, a.later = a.later[len(a.later)-1], a.later[:len(a.later)-1]
	}
}
