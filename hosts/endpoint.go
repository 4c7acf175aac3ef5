// Package hosts is the API for writing a transport.
//
// A transport is a state machine with no I/O, clock, goroutine or global, so the
// simulator and the UDP driver run the same code. Most need only a [WindowPolicy]
// on top of [Reliable]; the rest implement [Endpoint] themselves. [Register]
// makes either kind available to scenarios.
package hosts

import (
	"cmp"
	"math/rand/v2"

	"github.com/tinyq/tinyq/units"
)

// Endpoint is one end of one flow.
//
// The driver asks for the Deadline after each call of Receive or Poll, and calls Poll
// once that time has come. A receiver is polled at once. A sender is polled when the
// link is free, or at once if the [NIC] has a Queue.
type Endpoint interface {
	// Receive takes a packet, which is valid only during the call.
	Receive(now units.Time, p *Packet)
	// Poll runs what is due. It fills the zeroed p and returns true to send it;
	// if it returns false, Deadline must have moved past now.
	Poll(now units.Time, p *Packet) bool
	// Deadline is when Poll next has work: 0 for now, units.Never for none.
	Deadline() units.Time
}

// Tracer is an Endpoint or WindowPolicy that shows its variables in a flow's trace.
type Tracer interface {
	Trace(record func(name string, value float64))
}

// Ranked is a sender that does not take turns. Of one transport's senders that are due, the NIC polls the one of least Rank,
// which it reads when it reads the Deadline.
type Ranked interface {
	Rank() int64
}

// Acknowledger is a sender that learns what has arrived. A flow that waits for its last ACK starts when Acknowledged
// reaches Conn.Available. For any other sender it starts when an ACK would have returned through empty queues.
type Acknowledger interface {
	// Acknowledged returns how many packets are known to have arrived, from the first on and without a gap.
	Acknowledged() uint32
}

// Discarder is a receiver that throws away data which comes out of order. Its data counts as goodput
// when it is delivered, where any other receiver's counts when it first arrives.
type Discarder interface {
	DiscardsOutOfOrder()
}

// Flow describes a connection. Both of its ends know it.
type Flow struct {
	ID int
	// Src and Dst number its hosts, from 0. Data goes from Src to Dst.
	Src, Dst int
	// Size is the payload of the flow, or of each message on an rpc or a collective's flow. It is 0 for a flow without end.
	Size units.Bytes
	// SenderRate and ReceiverRate are the rates of the hosts' links; PathRate is that of the slowest link between them.
	SenderRate, ReceiverRate, PathRate units.Rate
	// BaseRTT is the round trip of a full packet and its ACK through empty queues.
	BaseRTT units.Time
	// Packet is a full packet's size on the wire. Zero means units.Packet.
	Packet units.Bytes
}

// Full returns a full packet's size on the wire.
func (f *Flow) Full() units.Bytes { return cmp.Or(f.Packet, units.Packet) }

// Conn joins an Endpoint to its application and its host. Only tinyq implements it.
type Conn interface {
	Flow() *Flow
	// Available is the number of packets that the application has handed the sender. It grows with each message of an rpc or a
	// collective, which may hand one over before the last has been sent. When a long flow stops, it falls to the number already sent.
	Available() uint32
	// Payload is the size of the data in packet seq.
	Payload(seq uint32) units.Bytes
	// Deliver hands the receiving application its next packets, in order.
	Deliver(packets int)
	// Wake makes the driver ask for this end's Deadline again. Call it when
	// another flow's endpoint has changed this one.
	Wake()
	// Rand returns this end's own random numbers, which follow the scenario's seed.
	Rand() *rand.Rand
	// Count adds one to a figure in the results.
	Count(Event)
}

// Tally is a Conn that can count many events at once. Every Conn that tinyq hands to a transport is one.
type Tally interface {
	CountMany(event Event, n int64)
}

// Count adds to one of the transport's own counters, which summary.json lists by name under counters.
func Count(c Conn, name string, n int64) {
	if counter, ok := c.(interface{ CountOwn(name string, n int64) }); ok {
		counter.CountOwn(name, n)
	}
}

// Event is something that results count and only the transport can see.
type Event int

const (
	// Timeout is a retransmission timer that fired.
	Timeout Event = iota
	// WastedCredit is a credit that reached a sender with nothing to send.
	WastedCredit
	// DroppedCredit is a credit that was never made, because the NIC's limiter would have dropped it.
	DroppedCredit
)
