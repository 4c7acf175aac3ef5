package hosts

import "github.com/tinyq/tinyq/units"

// receiver acknowledges cumulatively, and delays ACKs only while packets arrive in order. With SACK it also tells of those that do not.
type receiver struct {
	conn     Conn
	arrived  Reassembly
	flushAt  units.Time // when the delayed ACK is due
	unacked  uint32     // packets that no ACK has covered yet
	stamp    Stamp
	strays   strays
	marked   bool // DCTCP.CE of RFC 8257 §3.2
	dueCount uint8
	host     *windowHost
	more     *[MaxRoom - MaxHeaderRoom]byte // nil unless the header room reaches that far
	extra    [MaxHeaderRoom]byte
	due      [2]dueAck // a change of DCTCP.CE can call for two ACKs at once
}

// strays are the packets that have come out of order since the last ACK, if SACK is on.
type strays struct {
	lowest, highest uint32
	any, duplicate  bool
}

type dueAck struct {
	kind  Kind
	flags Flags
	seq   uint32
	stamp Stamp
	sack  Sack
}

func newReceiver(h *windowHost, c Conn) *receiver {
	r := &receiver{conn: c, host: h, flushAt: units.Never}
	if h.nic.HeaderRoom > MaxHeaderRoom {
		r.more = new([MaxRoom - MaxHeaderRoom]byte)
	}
	return r
}

func (r *receiver) Receive(now units.Time, p *Packet) {
	if r.extra = p.Extra; r.more != nil {
		*r.more = p.More
	}
	switch p.Kind {
	case Syn:
		r.owe(SynAck, 0, p.Stamp)
	case Data:
		r.receiveData(now, p)
	}
}

func (r *receiver) receiveData(now units.Time, p *Packet) {
	marked := p.ECN == CE
	disordered := p.Seq != r.arrived.Next() || r.arrived.HasGap()
	urgent := p.Flags&FlagPush != 0 || disordered && !r.host.settings.SACK
	stray := disordered && r.host.settings.SACK
	if stray && r.strays.any && max(r.strays.highest, p.Seq)-min(r.strays.lowest, p.Seq) >= SackSpan || stray && r.arrived.Has(p.Seq) && r.unacked > 0 {
		r.acknowledge() // one Sack could not describe both
	}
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
	if stray {
		r.noteStray(now, p.Seq)
	}
	if ready := r.arrived.Add(p.Seq); ready > 0 {
		r.conn.Deliver(ready)
	}
	r.stamp = p.Stamp
	r.unacked++
	if urgent || r.strays.duplicate || int(r.unacked) >= r.host.settings.AckEvery {
		r.acknowledge()
	} else if r.flushAt == units.Never {
		r.flushAt = now + r.host.settings.AckDelay
	}
}

func (r *receiver) acknowledge() {
	ack := r.owe(Ack, r.arrived.Next(), r.stamp)
	if r.marked {
		ack.flags = FlagECE
	}
	if r.strays.any {
		ack.sack, r.strays = r.arrived.Describe(r.strays.highest, r.strays.duplicate), strays{}
	}
	r.unacked, r.flushAt = 0, units.Never
	r.marked = r.marked && r.host.echo == EchoRuns
}

// noteStray lets a packet that is out of order wait for the next, as the sender counts no duplicate ACKs. An ACK for each
// packet of a sprayed flow would take 6% of the reverse link. The wait is half the sender's least reordering window.
func (r *receiver) noteStray(now units.Time, seq uint32) {
	s := &r.strays
	if !s.any {
		s.lowest, s.highest, s.any = seq, seq, true
		r.flushAt = min(r.flushAt, now+min(r.host.settings.AckDelay, r.conn.Flow().BaseRTT/8))
	}
	s.lowest, s.highest, s.duplicate = min(s.lowest, seq), max(s.highest, seq), r.arrived.Has(seq)
}

// owe queues an ACK, which the caller may add to.
func (r *receiver) owe(kind Kind, seq uint32, stamp Stamp) *dueAck {
	ack := &r.due[r.dueCount]
	*ack = dueAck{kind: kind, seq: seq, stamp: stamp}
	r.dueCount++
	return ack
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
	ack := &r.due[0]
	p.Kind, p.Flags, p.Seq, p.Stamp, p.Class, p.ECN = ack.kind, ack.flags, ack.seq, ack.stamp, ClassAck, r.host.controlECN()
	p.Sack = ack.sack
	if p.Extra = r.extra; r.more != nil {
		p.More = *r.more
	}
	if r.dueCount--; r.dueCount > 0 {
		r.due[0] = r.due[1]
	}
	return true
}
