package xpass

import (
	"cmp"
	"math"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/base/ring"
	"github.com/tinyq/tinyq/units"
)

// sender answers each credit with one packet.
type sender struct {
	conn hosts.Conn
	host *host
	rtt  units.Time

	credits  ring.Ring[credit]
	next     uint32 // the first packet never sent
	sentAt   units.Time
	repairs  ring.Ring[span]
	toRepair uint32 // packets in repairs
	control
	burst burst
	wait  waitState
}

// A credit is kept from its arrival until the host's delay has passed and the link is free to answer it.
type credit struct {
	readyAt units.Time
	stamp   hosts.Stamp
	number  uint16
}

type span struct{ first, end uint32 }

func newSender(h *host, c hosts.Conn) *sender {
	return &sender{conn: c, host: h, rtt: c.Flow().BaseRTT, control: control{retryAt: units.Never, drained: true}}
}

func (s *sender) hasNew() bool { return s.next < s.conn.Available() }

func (s *sender) hasWork() bool { return s.hasNew() || s.toRepair > 0 || s.burst.pending() }

func (s *sender) remaining() uint32 {
	fresh := max(s.conn.Available(), s.next) - s.next
	return uint32(min(uint64(fresh)+uint64(s.toRepair), math.MaxUint32))
}

func (s *sender) Receive(now units.Time, p *hosts.Packet) {
	switch {
	case p.Kind == hosts.Credit:
		s.receiveCredit(now, p)
	case p.Kind == hosts.Ack && p.Flags&flagUnscheduled != 0:
		s.burst.acknowledge(p.Seq)
	case p.Kind == hosts.Ack:
		s.receiveAnswer(p)
	case p.Kind == hosts.ProbeAck:
		s.burst.acknowledgeProbe(p.Seq)
	case p.Kind == hosts.Nack:
		s.receiveNack(p)
	}
}

func (s *sender) receiveCredit(now units.Time, p *hosts.Packet) {
	current := s.asking && p.Seq == uint32(s.serial)
	s.expireCredits(now)
	// A credit left from the last message must not cut this one's burst short.
	if s.hasWork() && (current || !s.burst.open) {
		readyAt := now
		if spread := s.host.HostSpread; spread > 0 {
			readyAt += units.Time(s.conn.Rand().Int64N(int64(spread) + 1))
		}
		s.credits.Push(credit{readyAt: readyAt, stamp: p.Stamp, number: p.Echo})
		s.host.book(now)
	} else {
		s.conn.Count(hosts.WastedCredit)
	}
	if current {
		s.burst.cease()
		s.countCredit(now)
	}
}

// expireCredits gives up the credits that other traffic has kept waiting for a round trip. Their receiver reads them as
// lost, and slows down. If they were kept, it would never learn, and their data would leave in a burst that no port expects.
func (s *sender) expireCredits(now units.Time) {
	for s.host.nic.Contended && s.credits.Len() > 0 && now-s.credits.Front().readyAt > s.rtt {
		s.credits.Pop()
		s.conn.Count(hosts.WastedCredit)
	}
}

func (s *sender) receiveNack(p *hosts.Packet) {
	if p.Seq >= s.next || p.Echo == 0 {
		return
	}
	if p.Flags&flagAfresh != 0 {
		for s.toRepair = 0; s.repairs.Len() > 0; {
			s.repairs.Pop()
		}
	}
	count := min(uint32(p.Echo), s.next-p.Seq)
	s.repairs.Push(span{p.Seq, p.Seq + count})
	s.toRepair += count
}

func (s *sender) Deadline() units.Time {
	_, due, _ := s.nextControl()
	switch {
	case s.bursting() && s.wait == asleep:
		return due
	case s.bursting():
		return min(due, s.host.spareAt())
	case s.burst.open:
		return 0
	case s.credits.Len() > 0:
		return min(due, s.credits.Front().readyAt)
	}
	return due
}

func (s *sender) Poll(now units.Time, p *hosts.Packet) bool {
	p.ECN = hosts.ECT
	if kind, at, repeat := s.nextControl(); now >= at {
		s.sendControl(now, p, kind, repeat)
		return true
	}
	if s.burst.open {
		return s.sendBurst(now, p)
	}
	for s.credits.Len() > 0 && s.credits.Front().readyAt <= now {
		c := s.credits.Pop()
		if s.hasWork() {
			p.Kind, p.Seq, p.Echo, p.Stamp = hosts.Data, s.choose(), c.number, c.stamp
			s.burst.settle(p.Seq)
			s.sentAt, s.sentSinceStop, s.drained = now, true, false
			return true
		}
		s.conn.Count(hosts.WastedCredit)
	}
	return false
}

// choose picks the packet that answers a credit: a known loss, or else new data,
// or else a packet of the burst that is still unacknowledged (Aeolus §3.3.2).
func (s *sender) choose() uint32 {
	if s.toRepair > 0 {
		first := s.repairs.Front()
		seq := first.first
		if first.first++; first.first == first.end {
			s.repairs.Pop()
		}
		s.toRepair--
		return seq
	}
	if seq, ok := s.burst.lost(); ok {
		return seq
	}
	if s.hasNew() {
		s.next++
		return s.next - 1
	}
	return s.burst.last()
}

// beginBurst opens a burst if this request is for a new message of an Aeolus flow.
func (s *sender) beginBurst(now units.Time) {
	fast := s.host.fastStart
	if fast == nil || !s.drained || s.toRepair > 0 || s.next > 0 && now-s.sentAt < fast.RenewAfter {
		return
	}
	size := cmp.Or(fast.MaxBurst, s.conn.Flow().SenderRate.BytesIn(s.rtt))
	s.burst.begin(s.next, min(uint32(max(1, size/s.conn.Flow().Full())), s.remaining()))
}

// bursting reports whether an unscheduled packet is next.
func (s *sender) bursting() bool { return s.burst.open && s.next < s.burst.limit && s.hasNew() }

func (s *sender) sendBurst(now units.Time, p *hosts.Packet) bool {
	switch {
	case !s.bursting():
		p.Kind, p.Seq, s.burst.open = hosts.Probe, s.next, false
		s.host.waiting.leave(s)
	case now < s.host.spareAt():
		s.host.waiting.enter(s)
		return false
	default:
		// Not ECN-capable, so that a switch that marks the others drops these (§3.2).
		p.Kind, p.Seq, p.Flags, p.Class, p.ECN = hosts.Data, s.next, flagUnscheduled, hosts.ClassUnscheduled, hosts.NotECT
		s.next++
		s.burst.extend()
		s.host.book(now)
		s.sentAt = now
	}
	return true
}

func (s *sender) Trace(record func(string, float64)) {
	record("credits_waiting", float64(s.credits.Len()))
}
