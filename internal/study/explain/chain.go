package explain

import (
	"slices"
	"sort"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/sim"
	"github.com/tinyq/tinyq/units"
)

// A reason is what a flow's time went to.
type reason uint8

const (
	ideal reason = iota
	handshake
	window // or credit, or its pace
	queueing
	paused
	recovery
	timeout // the part of recovery that was spent waiting for a timer
)

// A stretch of time has one reason. A port is given for queueing and pauses.
type stretch struct {
	sim.Span
	reason reason
	port   topology.End
}

// A chain finds what held the flow up at each moment. It starts from the packet that completed the flow, follows that back
// to its sender, asks what let it go just then, which is mostly another packet, and so on back to the start.
type chain struct {
	*sim.Watch
	net *topology.Network
	// stretches run backwards, and have reached back to now.
	stretches []stretch
	now       units.Time
	// firstSent holds when each data packet first left. lossAt is that time for the earliest one that the chain has met as a resend.
	firstSent map[uint32]units.Time
	lossAt    units.Time
}

func follow(w *sim.Watch, net *topology.Network) []stretch {
	c := &chain{Watch: w, net: net, now: w.Finish, firstSent: map[uint32]units.Time{}, lossAt: units.Never}
	for _, j := range slices.Backward(w.Sent[host.Sender]) {
		if j.Kind == hosts.Data {
			c.firstSent[j.Seq] = j.Sent
		}
	}
	c.travel(w.Last)
	for j := w.Last; j != nil; {
		j = c.release(j)
	}
	c.back(w.From, window, topology.End{})
	slices.Reverse(c.stretches)
	return c.stretches
}

// back gives a reason to the time from an earlier one until now. While a lost packet waits to be sent again, so does the window.
func (c *chain) back(to units.Time, why reason, port topology.End) {
	if why == window && c.lossAt < c.now {
		c.back(max(to, c.lossAt), recovery, port)
	}
	if to = max(to, c.From); to < c.now {
		c.stretches, c.now = append(c.stretches, stretch{sim.Span{From: to, To: c.now}, why, port}), to
	}
}

// wait goes back over a wait at a port, in which it may have been paused.
func (c *chain) wait(from units.Time, port topology.End) {
	pauses := c.Pauses[port]
	for i := sort.Search(len(pauses), func(i int) bool { return pauses[i].From >= c.now }) - 1; i >= 0 && pauses[i].To > from; i-- {
		c.back(pauses[i].To, queueing, port)
		c.back(max(from, pauses[i].From), paused, port)
	}
	c.back(from, queueing, port)
}

// travel goes back from a packet's arrival to when it was sent.
func (c *chain) travel(j *sim.Journey) {
	onLinks := window
	if j.Kind == hosts.Syn || j.Kind == hosts.SynAck || j.Kind == hosts.Request {
		onLinks = handshake
	}
	for _, stop := range slices.Backward(j.Stops) {
		c.back(stop.Wait.To, onLinks, topology.End{})
		c.wait(stop.Wait.From, stop.End)
	}
	c.back(j.Sent, onLinks, topology.End{})
}

// release goes back from when a packet was sent to when the one that let it go was, and returns that one, or nil.
func (c *chain) release(j *sim.Journey) *sim.Journey {
	if first := c.firstSent[j.Seq]; j.Kind == hosts.Data && first < j.Sent {
		c.lossAt = min(c.lossAt, first)
	}
	previous := latest(c.Sent[j.From], j.Sent-1, func(j *sim.Journey) units.Time { return j.Sent })
	node, free := c.Spec.Host(j.From), c.From
	if previous != nil {
		free = previous.Left
	}
	c.wait(max(j.Ready, free), topology.End{Node: node, Port: c.net.Uplink(node).Number})
	if previous != nil && j.Ready <= free {
		c.back(previous.Sent, window, topology.End{})
		return previous
	}

	// The end had nothing to send until a packet came or a timer fired. A sender's pace runs from its last packet, whatever ACKs come meanwhile.
	arrival := latest(c.Arrived[j.From], j.Ready, func(j *sim.Journey) units.Time { return j.Arrived })
	_, timedOut := slices.BinarySearch(c.Timeouts, j.Ready)
	idle := window
	if timedOut {
		idle = timeout
	}
	switch paced := previous != nil && j.From == host.Sender && !timedOut; {
	case arrival != nil && (arrival.Arrived == j.Ready || !paced && arrival.Arrived >= free):
		c.back(arrival.Arrived, idle, topology.End{})
		c.travel(arrival)
		return arrival
	case previous != nil:
		c.back(free, idle, topology.End{})
		c.back(previous.Sent, window, topology.End{})
	default:
		c.back(c.From, idle, topology.End{})
	}
	return previous
}

// latest returns the last of some journeys whose time is not after until, or nil.
func latest(journeys []*sim.Journey, until units.Time, at func(*sim.Journey) units.Time) *sim.Journey {
	if i := sort.Search(len(journeys), func(i int) bool { return at(journeys[i]) > until }); i > 0 {
		return journeys[i-1]
	}
	return nil
}
