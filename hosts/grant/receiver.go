package grant

import (
	"math"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

// maxUnanswered is how many questions a sender may ignore before it gives up its place to others.
const maxUnanswered = 3

// A receiver holds one flow's message. Its host's scheduler says when it may grant, and a lost packet needs a grant as a new one does.
type receiver struct {
	message
	standing
	scheduler *scheduler
	arrived   hosts.Reassembly
	window    uint32
	granted   uint32
	received  uint32 // counts all of the flow's packets
	// The missing packets from lostFrom to lostEnd, of which there are lost, are still to be asked for again.
	lostFrom, lostEnd, lost uint32
	late                    bool // they were found after a wait
	// until holds, for each priority, the offset of its last grant. It is in use until all before that has arrived.
	until    [levels]uint32
	priority uint8

	timer      retry
	round      uint16 // only a probe of this round can show a loss, as it was sent behind every resend
	unanswered uint8

	grantDue, askDue, stopped bool
	nacks                     []nack
}

type nack struct {
	seq   uint32
	count uint16
	flags hosts.Flags
}

func (h *host) Receiver(c hosts.Conn) hosts.Endpoint {
	flow := c.Flow()
	return &receiver{
		message: message{conn: c, flow: flow}, scheduler: &h.scheduler,
		window: h.packets(*h.RTTBytes, flow), timer: retry{at: units.Never},
	}
}

// expected counts the packets that the sender may send or has sent, and that have neither arrived nor been found lost.
func (r *receiver) expected() uint32 { return r.granted - r.received - r.lost }

func (r *receiver) toGrant() uint32 { return r.end - r.granted + r.lost }

func (r *receiver) absent() bool { return r.unanswered >= maxUnanswered }

// lowestInUse is the lowest priority at which granted packets may be on their way, or levels if there is none.
func (r *receiver) lowestInUse() uint8 {
	if r.expected() > 0 {
		for priority, until := range r.until {
			if r.arrived.Next() < until {
				return uint8(priority)
			}
		}
	}
	return levels
}

func (r *receiver) Receive(now units.Time, p *hosts.Packet) {
	if p.Kind == hosts.Data || p.Kind == hosts.Probe {
		for p.Seq >= r.end && p.Seq-r.end < maxWindow && r.granted == r.end && !r.stopped {
			r.open()
		}
		if p.Seq >= r.granted {
			return // no sender of this flow has sent it
		}
	}
	switch r.unanswered = 0; p.Kind {
	case hosts.Data:
		r.takeData(now, p.Seq)
	case hosts.Probe:
		r.takeProbe(p)
	}
	r.watch(now)
	r.scheduler.update(r)
	r.scheduler.grant(now)
}

func (r *receiver) open() {
	if r.arrived.Next() == r.end { // no earlier message is being repaired
		r.round, r.askDue, r.late = 0, false, false
	}
	r.advance(r.scheduler.Settings)
	r.granted = r.burstEnd
	r.scheduler.admit(r)
}

func (r *receiver) takeData(now units.Time, seq uint32) {
	if r.arrived.Has(seq) {
		return
	}
	ready := r.arrived.Add(seq)
	if !r.arrived.Has(seq) {
		return // too far ahead to be kept
	}
	if r.received++; r.lostFrom <= seq && seq < r.lostEnd {
		r.lost--
	}
	if ready > 0 {
		r.conn.Deliver(ready)
		r.timer.restart(now, *r.scheduler.ResendAfter)
		// The sender of a message that needed no grant waits to hear that it came.
		r.grantDue = r.grantDue || r.arrived.Next() == r.burstEnd && r.burstEnd == r.end
	}
}

func (r *receiver) takeProbe(p *hosts.Packet) {
	sent := p.Seq + 1
	if p.Flags&flagEnd != 0 && !r.sized() {
		r.end, r.granted, r.stopped = sent, sent, true
	}
	// A sender that probes unasked waits for an answer. Any later grant would do, but there may be none for long.
	r.grantDue = r.grantDue || p.Echo == 0 || p.Flags&flagEnd != 0
	if p.Echo != r.round || sent <= r.start {
		return
	}
	known := r.lost
	r.lostFrom, r.lostEnd, r.lost = r.arrived.Next(), max(r.lostEnd, sent), 0
	for seq := r.lostFrom; seq < r.lostEnd; seq++ {
		if !r.arrived.Has(seq) {
			r.lost++
		}
	}
	r.late = r.late || r.lost > known && (r.round > 0 || p.Flags&hosts.FlagPush != 0)
}

// watch keeps the timer running while any packet is expected.
func (r *receiver) watch(now units.Time) {
	if r.expected() == 0 {
		r.timer.stop()
	} else if r.timer.at == units.Never {
		r.timer.restart(now, *r.scheduler.ResendAfter)
	}
}

// give grants some packets, the lost ones first.
func (r *receiver) give(now units.Time, packets uint32, priority uint8) {
	if r.lost > 0 {
		r.nextRound()
		r.timer.stop()
	}
	for ; packets > 0 && r.lost > 0; r.lostFrom++ {
		if !r.arrived.Has(r.lostFrom) {
			r.askAgain(r.lostFrom, priority)
			r.lost--
			packets--
		}
	}
	r.granted += packets
	r.priority, r.until[priority], r.grantDue = priority, r.granted, r.grantDue || packets > 0
	r.watch(now)
	r.conn.Wake()
}

// nextRound skips 0, which is the round of the probes that a sender sends unasked.
func (r *receiver) nextRound() { r.round = max(1, r.round+1) }

func (r *receiver) askAgain(seq uint32, priority uint8) {
	if n := len(r.nacks); n > 0 {
		if last := &r.nacks[n-1]; last.seq+uint32(last.count) == seq && last.count < math.MaxUint16 {
			last.count++
			return
		}
	}
	flags := flagsOf(priority)
	if r.late {
		flags, r.late = flags|flagLate, false
	}
	r.nacks = append(r.nacks, nack{seq, 1, flags})
}

func (r *receiver) Deadline() units.Time {
	if r.grantDue || r.askDue || len(r.nacks) > 0 {
		return 0
	}
	return r.timer.at
}

func (r *receiver) Poll(now units.Time, p *hosts.Packet) bool {
	if now >= r.timer.at {
		r.timeOut(now)
	}
	p.Kind, p.Seq, p.ECN, p.Priority = hosts.Grant, r.granted, hosts.ECT, top
	if r.stopped {
		p.Flags = flagEnd
	}
	switch {
	case len(r.nacks) > 0:
		n := r.nacks[0]
		r.nacks = r.nacks[1:]
		p.Kind, p.Seq, p.Echo, p.Flags = hosts.Nack, n.seq, n.count, n.flags
		hosts.Count(r.conn, "resend_requests", 1)
	case r.grantDue:
		r.grantDue = false
		p.Flags |= flagsOf(r.priority)
		hosts.Count(r.conn, "grants", 1)
	case r.askDue:
		r.askDue = false
		p.Flags, p.Echo = p.Flags|hosts.FlagPush|flagsOf(r.probePriority()), r.round
	default:
		return false
	}
	return true
}

// timeOut asks the sender what it has sent. Silence alone is no sign of loss: the sender
// may be busy with a shorter message, or the packets may be waiting behind higher priorities.
func (r *receiver) timeOut(now units.Time) {
	if r.askDue = true; r.round == 0 {
		r.nextRound()
	}
	r.unanswered = min(r.unanswered+1, maxUnanswered)
	r.timer.again(now, *r.scheduler.ResendAfter, r.conn)
	r.scheduler.update(r)
	r.scheduler.grant(now)
}

func (r *receiver) probePriority() uint8 {
	if r.arrived.Next() < r.burstEnd {
		return min(r.lowestInUse(), r.burstPriority(r.scheduler.policy))
	}
	return min(r.lowestInUse(), top)
}

func (r *receiver) Trace(record func(string, float64)) {
	record("expected_packets", float64(r.expected()))
}
