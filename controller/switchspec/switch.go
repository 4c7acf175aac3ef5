// Package switchspec says what a switch should do, as plain data, and fits its marking curves.
// Transports need no more than this, so it keeps gRPC, protobuf and Thrift out of them.
// Package controller turns it into P4Runtime messages.
package switchspec

import (
	"cmp"
	"net/netip"

	"github.com/tinyq/tinyq/units"
)

// Switch says what one switch should do, in the scenario's own units and for no particular target.
type Switch struct {
	Name   string
	Ports  []Port
	Routes []Route
	// Tier counts the switches between this one and its nearest host. Each tier
	// picks among equal paths independently of the others, from one hash of the flow.
	Tier int
	// Shared is nil when every port has only its own buffer.
	Shared *SharedBuffer
	// Classes is nil when every port has one data queue, which the port's own fields describe.
	Classes   Classes
	Balancing Balancing
	// Pause is nil unless a class is lossless.
	Pause *PauseBuffer
}

// Balancing says how often a flow chooses anew among equal paths. With the zero value it never does.
type Balancing struct {
	// Spray chooses for every packet.
	Spray bool
	// FlowletGap, if set, chooses whenever the flow has been silent for longer than that.
	FlowletGap units.Time
}

// Route sends a prefix out of one of Ports, chosen by a hash that is the same
// in both directions of a flow. The longest prefix wins.
type Route struct {
	Prefix netip.Prefix
	// Ports may name a port several times, to give it that many shares.
	Ports []int
	// Lower makes the choice as a switch that many tiers lower would make it. A route
	// on the way down can then repeat the choice that the flow's other direction makes on the way up.
	Lower int
}

// Port holds one output port's settings. Sizes are wire bytes, and a zero turns a mechanism off.
type Port struct {
	Number int // from 1
	Rate   units.Rate
	Buffer units.Bytes
	// Marking lists its steps in rising order. A single threshold is one step of probability 1.
	Marking []Step
	// SelectiveDrop is the backlog above which unscheduled packets are dropped.
	SelectiveDrop units.Bytes
	// Credits is nil when credits pass as ordinary packets.
	Credits *CreditMeter
	// Phantom is nil unless the port also marks by a phantom queue.
	Phantom *PhantomQueue
	// PassNotECT lets through, unmarked, a packet that cannot carry its mark. Otherwise it is dropped.
	PassNotECT bool
	// Packet is a full packet's size on the wire. Zero means units.Packet; see Full.
	Packet units.Bytes

	// The rest need a switch with Classes, which a scenario gets as soon as a transport sets one of them.

	// MarkOnDeparture applies Marking to the queue that a packet leaves behind. One that cannot carry the mark passes.
	MarkOnDeparture bool
	// Control is the size of a queue that goes before all data and never pauses, for packets of the ACK class and trimmed ones.
	Control units.Bytes
	// Priorities, from 2 to 8, splits the class's queue into that many of strict priority. They share its Buffer and thresholds.
	Priorities int
	// Trim is nil unless data that does not fit is cut to its header, which joins the Control queue.
	Trim *Trim
	// Telemetry is nil unless packets that ask for it get a record of this port as they leave.
	Telemetry *HopFormat
	// Entropy lets packets that ask for it choose their own path.
	Entropy bool
	// ToHost says that the link ends at a host. It is set before a transport sees the port.
	ToHost bool

	// Classes holds, for each of the switch's Classes, the port as that class sees it.
	// The port's own Buffer, Marking, SelectiveDrop, Credits, Phantom and PassNotECT then repeat the first's.
	Classes []Port
	// CreditGate, in one of those, drops the class's credits that come in by this port while more than that much of its
	// data waits here. Credits then ask for no more than other traffic leaves of the link.
	CreditGate units.Bytes
}

// Full returns a full packet's size on the wire.
func (p *Port) Full() units.Bytes { return cmp.Or(p.Packet, units.Packet) }

// ByClass returns the port as each class sees it, which is the port itself on a switch without Classes.
func (p *Port) ByClass() []Port {
	if p.Classes == nil {
		return []Port{*p}
	}
	return p.Classes
}

// Counted reports whether the port has a setting that only a switch with Classes can follow.
func (p *Port) Counted() bool {
	return p.PassNotECT || p.CreditGate > 0 || p.MarkOnDeparture || p.Control > 0 || p.Priorities > 1 || p.Trim != nil || p.Telemetry != nil || p.Entropy
}

// Trim is NDP's packet trimming.
type Trim struct {
	// Above is the most that the data queue holds, counting all of the packet being sent. The Buffer also limits it.
	Above units.Bytes
	// Room is how much of the transport's header room a trimmed packet keeps: its NIC's HeaderRoom.
	Room int
}

// Step marks with Probability when the backlog exceeds Above, up to the next step.
type Step struct {
	Above       units.Bytes `json:"above"`
	Probability float64     `json:"probability"`
}

// CreditMeter limits credits to the rate whose data fills the reverse link.
type CreditMeter struct {
	Queue    int         // credits that may wait
	Burst    int         // credits that may leave back to back
	MeanSize units.Bytes // of a credit on the wire
	// Packet is the size on the wire of the data that a credit asks for. Zero means units.Packet.
	Packet units.Bytes
}

// Share returns the part of a link that credits take beside the data that they ask for (ExpressPass §3.1).
func (c CreditMeter) Share() float64 {
	return float64(c.MeanSize) / float64(c.MeanSize+cmp.Or(c.Packet, units.Packet))
}

// Backlog returns the most bytes of credits that can wait at a port, or 0 for a nil meter.
func (c *CreditMeter) Backlog() units.Bytes {
	if c == nil {
		return 0
	}
	return units.Bytes(c.Queue+c.Burst+1) * c.MeanSize // the last one in may be twice the mean
}

// PhantomQueue is HULL's counter, which drains a little slower than the link.
type PhantomQueue struct {
	Drain     float64 // share of the link's rate
	Threshold units.Bytes
}

// SharedBuffer admits a packet while its port holds less than Alpha times the free part of Size.
type SharedBuffer struct {
	Size  units.Bytes
	Alpha float64
}
