package hosts

import "github.com/tinyq/tinyq/units"

// receiver acknowledges cumulatively, or selectively too, and delays ACKs only while packets arrive in order.
type receiver struct {
	conn     Conn
	host     *windowHost
	arrived  Reassembly
	unacked  int        // packets that no ACK has covered yet
	flushAt  units.Time // when the delayed ACK is due
	marked   bool       // DCTCP.CE of RFC 8257 §3.2
	stamp    Stamp
	extra    [MaxHeaderRoom]byte
	due      [2]dueAck // a change of DCTCP.CE can call for two ACKs at once
	dueCount int
}

type dueAck struct {
	kind  Kind
	flags Flags
	seq   uint32
	stamp Stamp
	sack  Sack
}

func newReceiver(h *windowHost, c Conn) *receiver {
	return &receiver{conn: c, host: h, flushAt: units.Never}
}

func (r *receiver) Receive(now units.Time, p *Packet) {
	r.extra = p.Extra
	switch p.Kind {
	case Syn:
		r.owe(dueAck{kind: SynAck, stamp: p.Stamp})
	case Data:
		r.receiveData(now, p)
	}
}

func (r *receiver) receiveData(now units.Time, p *Packet) {
	marked := p.ECN == CE
	disordered := p.Seq != r.arrived.Next() || r.arrived.HasGap()
	urgent, duplicate := p.Flags&FlagPush != 0 || disordered, disordered && r.arrived.Has(p.Seq)
	switch {
	case r.host.echo == EchoRuns && marked != r.marked:
		// The packets so far get an ACK of their own, or the new state would mislabel them.
		if r.unacked > 0 {
			r.acknowledge()
		}
		r.marked, urgent = marked, true
	case r.host.echo == EchoEach && marked:
		r.marked, urgent = true, true
	}
	if ready := r.arrived.Add(p.Seq); ready > 0 {
		r.conn.Deliver(ready)
	}
	r.stamp = p.Stamp
	r.unacked++
	if urgent || r.unacked >= r.host.settings.AckEvery {
		r.acknowledge()
		if disordered && r.host.settings.SACK {
			r.due[r.dueCount-1].sack = r.describe(p.Seq, duplicate)
		}
	} else if r.flushAt == units.Never {
		r.flushAt = now + r.host.settings.AckDelay
	}
}

func (r *receiver) acknowledge() {
	ack := dueAck{kind: Ack, seq: r.arrived.Next(), stamp: r.stamp}
	if r.marked {
		ack.flags = FlagECE
	}
	r.owe(ack)
	r.unacked, r.flushAt = 0, units.Never
	r.marked = r.marked && r.host.echo == EchoRuns
}

// describe tells of the packets before the latest as well, which makes up for ACKs that were lost.
func (r *receiver) describe(latest uint32, duplicate bool) Sack {
	if !r.arrived.Has(latest) {
		return Sack{} // too far ahead to be kept
	}
	sack := Sack{Arrived: 1, Latest: latest, Duplicate: duplicate}
	for i := uint32(1); i < 64 && r.arrived.Next()+i < latest; i++ {
		if r.arrived.Has(latest - i) {
			sack.Arrived |= 1 << i
		}
	}
	return sack
}

func (r *receiver) owe(ack dueAck) {
	r.due[r.dueCount] = ack
	r.dueCount++
}

func (r *receiver) Deadline() units.Time {
	if r.dueCount > 0 {
		return 0
	}
	return r.flushAt
}

func (r *receiver) Poll(now units.Time, p *Packet) bool {
	if r.dueCount == 0 {
		if now < r.flushAt {
			return false
		}
		r.acknowledge()
	}
	ack := r.due[0]
	r.due[0] = r.due[1]
	r.dueCount--
	p.Kind, p.Flags, p.Seq, p.Stamp, p.Extra = ack.kind, ack.flags, ack.seq, ack.stamp, r.extra
	p.Class, p.ECN, p.Sack = ClassAck, r.host.controlECN(), ack.sack
	return true
}
