package spray

import (
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

// Receiver is the receiving Endpoint of selective repeat. It answers a trimmed packet with a Nack of its number, and
// data with an Ack that is cumulative and has a Sack for what lies beyond a gap.
//
// A reply has the Echo and Stamp of the packet that caused it, and an Ack has FlagECE if that one was marked.
// An Ack that no packet caused has FlagUpdate.
type Receiver struct {
	conn     hosts.Conn
	ackEvery units.Bytes
	arrived  hosts.Reassembly
	unacked  units.Bytes
	flushAt  units.Time
	// strays says that packets from lowest to highest have come beyond a gap since the last Ack.
	lowest, highest uint32
	strays          bool
	// asked says that a packet asked for an Ack, and those before it have not all come.
	asked    bool
	entropy  uint16
	dueCount uint8
	due      [2]reply
}

type reply struct {
	kind  hosts.Kind
	flags hosts.Flags
	seq   uint32
	stamp hosts.Stamp
	sack  hosts.Sack
}

// NewReceiver returns one that acknowledges after every so many wire bytes, or a base round trip. It does so at once
// for a flow's first packet, a marked one, a duplicate, and one with FlagPush, and again when the gaps before that one close.
func NewReceiver(c hosts.Conn, ackEvery units.Bytes) *Receiver {
	return &Receiver{conn: c, ackEvery: ackEvery, flushAt: units.Never}
}

// Next is the first packet that is missing.
func (r *Receiver) Next() uint32 { return r.arrived.Next() }

// Receive implements hosts.Endpoint.
func (r *Receiver) Receive(now units.Time, p *hosts.Packet) {
	if p.Kind != hosts.Data && p.Kind != hosts.Trimmed {
		return
	}
	r.entropy = p.Echo
	var flags hosts.Flags
	if p.ECN == hosts.CE {
		flags = hosts.FlagECE
	}
	switch {
	case r.arrived.Has(p.Seq):
		if r.strays {
			r.acknowledge(hosts.FlagUpdate, 0)
		}
		r.owe(reply{hosts.Ack, flags, r.Next(), p.Stamp, r.arrived.Describe(p.Seq, true)})
	case p.Kind == hosts.Trimmed:
		r.owe(reply{kind: hosts.Nack, flags: p.Flags & hosts.FlagLastHop, seq: p.Seq, stamp: p.Stamp})
	default:
		r.receiveNew(now, p, flags)
	}
}

func (r *Receiver) receiveNew(now units.Time, p *hosts.Packet, flags hosts.Flags) {
	first, asks := r.Next() == 0 && !r.arrived.HasGap(), p.Flags&hosts.FlagPush != 0
	if ready := r.arrived.Add(p.Seq); ready > 0 {
		r.conn.Deliver(ready)
		r.strays, r.lowest = r.strays && r.highest >= r.Next(), max(r.lowest, r.Next())
	} else if r.arrived.Has(p.Seq) {
		r.noteStray(p.Seq)
	}
	whole := r.asked && !r.arrived.HasGap()
	r.asked = (r.asked || asks) && r.arrived.HasGap()
	if r.unacked += p.Wire; first || asks || whole || flags != 0 || r.unacked >= r.ackEvery {
		r.acknowledge(flags, p.Stamp)
	} else {
		r.flushAt = min(r.flushAt, now+r.conn.Flow().BaseRTT)
	}
}

func (r *Receiver) noteStray(seq uint32) {
	if r.strays && max(r.highest, seq)-min(r.lowest, seq) >= hosts.SackSpan {
		r.acknowledge(hosts.FlagUpdate, 0) // one Sack could not describe them all
	}
	if !r.strays {
		r.strays, r.lowest, r.highest = true, seq, seq
	}
	r.lowest, r.highest = min(r.lowest, seq), max(r.highest, seq)
}

func (r *Receiver) acknowledge(flags hosts.Flags, stamp hosts.Stamp) {
	ack := reply{kind: hosts.Ack, flags: flags, seq: r.Next(), stamp: stamp}
	if r.strays {
		ack.sack = r.arrived.Describe(r.highest, false)
	}
	r.owe(ack)
	r.unacked, r.flushAt, r.strays = 0, units.Never, false
}

func (r *Receiver) owe(reply reply) {
	r.due[r.dueCount] = reply
	r.dueCount++
}

// Deadline implements hosts.Endpoint.
func (r *Receiver) Deadline() units.Time {
	if r.dueCount > 0 {
		return 0
	}
	return r.flushAt
}

// Poll implements hosts.Endpoint.
func (r *Receiver) Poll(now units.Time, p *hosts.Packet) bool {
	if r.dueCount == 0 {
		if now < r.flushAt {
			return false
		}
		r.acknowledge(hosts.FlagUpdate, 0)
	}
	next := &r.due[0]
	p.Kind, p.Flags, p.Seq, p.Stamp, p.Sack = next.kind, next.flags, next.seq, next.stamp, next.sack
	p.Class, p.Echo, p.Sprayed = hosts.ClassAck, r.entropy, true
	if r.dueCount--; r.dueCount > 0 {
		r.due[0] = r.due[1]
	}
	return true
}
