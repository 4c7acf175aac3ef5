package xpass

import (
	"math"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

// maxAhead bounds the search for holes that a stray packet number can cause.
const maxAhead = 1 << 24

// receiver sends credits while it is asked to, and reports the data that went missing.
type receiver struct {
	conn    hosts.Conn
	credits pacer
	serial  uint16 // of the newest request or stop

	arrived hosts.Reassembly
	known   uint32     // packets that the sender is known to have sent
	hole    uint32     // the next missing packet to report; equal to known if there is none
	afresh  bool       // hole has just gone back to the first missing packet
	movedAt units.Time // when delivery last advanced, or a report of holes began

	reply reply
}

type reply struct {
	kind  hosts.Kind // 0 if none is owed
	flags hosts.Flags
	echo  uint16
	seq   uint32
}

func newReceiver(h *host, c hosts.Conn) *receiver {
	return &receiver{conn: c, credits: newPacer(h, c)}
}

func (r *receiver) Receive(now units.Time, p *hosts.Packet) {
	switch p.Kind {
	case hosts.Data:
		r.receiveData(now, p)
	case hosts.Probe:
		r.learnOfBurst(p.Seq)
		r.reply = reply{kind: hosts.ProbeAck, seq: p.Seq}
	case hosts.CreditRequest, hosts.CreditStop:
		r.receiveControl(now, p)
	}
	r.skipArrived()
}

func (r *receiver) receiveControl(now units.Time, p *hosts.Packet) {
	age := int16(r.serial - p.Echo)
	if age > 0 {
		return
	}
	r.serial = p.Echo
	if p.Kind == hosts.CreditStop {
		// A stop follows the data through every queue, so whatever is missing now is lost.
		r.credits.stop(now)
		r.learn(p.Seq)
		r.reportAll(now)
	} else if age < 0 {
		r.credits.start(now, p.Seq)
		r.movedAt = now
		return // the first credit is the answer
	}
	r.reply = reply{kind: hosts.Ack, echo: r.serial, seq: r.arrived.Next()}
}

func (r *receiver) receiveData(now units.Time, p *hosts.Packet) {
	if p.Flags&flagUnscheduled != 0 {
		r.learnOfBurst(p.Seq + 1)
		r.reply = reply{kind: hosts.Ack, flags: flagUnscheduled, seq: p.Seq}
	} else {
		r.learn(p.Seq + 1)
		r.credits.observe(now, p)
	}
	if ready := r.arrived.Add(p.Seq); ready > 0 {
		r.conn.Deliver(ready)
		r.movedAt = now
	} else if now-r.movedAt >= r.credits.settings.Retry {
		r.reportAll(now) // a Nack or its repair was lost
	}
}

func (r *receiver) learn(sent uint32) {
	if sent > r.known && sent-r.arrived.Next() < maxAhead {
		r.known = sent
	}
}

// learnOfBurst reports no holes: the sender finds those of a burst from its ACKs.
func (r *receiver) learnOfBurst(sent uint32) {
	r.learn(sent)
	r.hole = r.known
}

func (r *receiver) reportAll(now units.Time) {
	r.hole, r.movedAt = min(r.arrived.Next(), r.known), now
	r.afresh = r.hole < r.known
}

func (r *receiver) Deadline() units.Time {
	if r.reply.kind != 0 || r.hole < r.known {
		return 0
	}
	return r.credits.dueAt()
}

func (r *receiver) Poll(now units.Time, p *hosts.Packet) bool {
	p.Class, p.ECN = hosts.ClassAck, hosts.ECT
	switch {
	case r.hole < r.known:
		r.nack(p)
	case r.reply.kind != 0:
		p.Kind, p.Flags, p.Echo, p.Seq = r.reply.kind, r.reply.flags, r.reply.echo, r.reply.seq
		r.reply.kind = 0
	case now >= r.credits.dueAt() && r.credits.send(now, p):
		p.Seq = uint32(r.serial)
	default:
		return false
	}
	return true
}

// nack reports one run of missing packets, and finds the next.
func (r *receiver) nack(p *hosts.Packet) {
	p.Kind, p.Seq = hosts.Nack, r.hole
	if r.afresh {
		p.Flags, r.afresh = flagAfresh, false
	}
	for ; r.hole < r.known && !r.arrived.Has(r.hole) && p.Echo < math.MaxUint16; r.hole++ {
		p.Echo++
	}
	r.skipArrived()
}

func (r *receiver) skipArrived() {
	for r.hole < r.known && r.arrived.Has(r.hole) {
		r.hole++
	}
}

func (r *receiver) Trace(record func(string, float64)) { r.credits.trace(record) }
