package grant

import (
	"slices"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

// A sender sends what it is granted. It keeps a timer only until the receiver knows of its message, and of a long flow's end.
type sender struct {
	message
	host          *host
	next, granted uint32
	priority      uint8
	resends       []uint32 // in rising order
	turn          int64    // of a flow without a size, when it last sent
	timer         retry

	heard, stopping    bool
	probeDue, aliveDue bool
	probePriority      uint8
	round              uint16
}

func (h *host) Sender(c hosts.Conn) hosts.Endpoint {
	return &sender{message: message{conn: c, flow: c.Flow()}, host: h, timer: retry{at: units.Never}}
}

// follow catches up with the application, which may have begun a message or stopped a long flow.
func (s *sender) follow() {
	switch available := s.conn.Available(); {
	case available > s.end && s.next == s.end:
		s.advance(s.host.Settings)
		s.granted = s.burstEnd
		s.heard, s.probeDue, s.round, s.probePriority = false, false, 0, s.burstPriority(s.host.policy)
		s.timer.stop()
	case available < s.end:
		s.end, s.granted = available, available
		s.stopping, s.probeDue = available > 0, available > 0
	}
}

func (s *sender) Deadline() units.Time {
	if s.follow(); s.aliveDue || s.probeDue || len(s.resends) > 0 || s.next < s.granted {
		return 0
	}
	return s.timer.at
}

// Rank puts a sender with only a word to say before all that have data.
func (s *sender) Rank() int64 {
	switch {
	case s.aliveDue || len(s.resends) == 0 && (s.probeDue || s.next == s.granted):
		return -1
	case !s.sized():
		return MaxRank + 1 + s.turn
	}
	return s.host.policy.Rank(s.flow, s.left(min(s.end-s.start, s.end-s.next+uint32(len(s.resends)))))
}

func (s *sender) Poll(now units.Time, p *hosts.Packet) bool {
	s.follow()
	p.ECN = hosts.ECT
	switch {
	case s.aliveDue:
		s.aliveDue = false
		p.Kind, p.Priority = hosts.ProbeAck, top
	case len(s.resends) > 0:
		s.sendData(p, s.resends[0], s.priority)
		s.resends = s.resends[1:]
	case s.probeDue || now >= s.timer.at:
		s.sendProbe(now, p)
	case s.next >= s.granted:
		return false
	case s.next < s.burstEnd:
		s.sendUnscheduled(now, p)
	default:
		s.sendData(p, s.next, s.priority)
		s.next++
	}
	return true
}

func (s *sender) sendData(p *hosts.Packet, seq uint32, priority uint8) {
	p.Kind, p.Seq, p.Priority = hosts.Data, seq, priority
	if !s.sized() {
		s.host.turns++
		s.turn = s.host.turns
	}
}

func (s *sender) sendUnscheduled(now units.Time, p *hosts.Packet) {
	s.sendData(p, s.next, s.host.policy.Unscheduled(s.flow, s.left(s.end-s.next)))
	s.next++
	if s.host.SelectiveDrop {
		p.Class, p.ECN, s.probeDue = hosts.ClassUnscheduled, hosts.NotECT, s.next == s.burstEnd
	}
	if !s.heard && s.next == s.burstEnd {
		s.timer.restart(now, *s.host.ResendAfter)
	}
}

func (s *sender) sendProbe(now units.Time, p *hosts.Packet) {
	p.Kind, p.Seq, p.Echo, p.Priority = hosts.Probe, s.next-1, s.round, s.probePriority
	if now >= s.timer.at {
		p.Flags = hosts.FlagPush // only a wait makes a lost packet a timeout
		s.timer.again(now, *s.host.ResendAfter, s.conn)
	}
	if s.stopping {
		// Other long flows' data may fill the lowest queue, and this must come behind it.
		p.Flags, p.Priority = p.Flags|flagEnd, 0
		if s.timer.at == units.Never {
			s.timer.restart(now, *s.host.ResendAfter)
		}
	}
	s.probeDue = false
	hosts.Count(s.conn, "probes", 1)
}

func (s *sender) Receive(_ units.Time, p *hosts.Packet) {
	switch s.follow(); {
	case p.Kind == hosts.Grant && p.Seq > s.start:
		s.takeGrant(p)
	case p.Kind == hosts.Nack:
		if s.takeNack(p); p.Seq < s.start {
			return // the receiver may not know of this message yet
		}
	default:
		return // it is about an earlier message
	}
	if s.heard = true; !s.stopping {
		s.timer.stop()
	}
}

func (s *sender) takeGrant(p *hosts.Packet) {
	if granted := min(p.Seq, s.end); granted > s.granted {
		s.granted, s.priority = granted, priorityOf(p)
	}
	if p.Flags&hosts.FlagPush != 0 && s.next > s.start {
		s.aliveDue, s.probeDue, s.round, s.probePriority = true, true, p.Echo, priorityOf(p)
	}
	s.stopping = s.stopping && p.Flags&flagEnd == 0
}

func (s *sender) takeNack(p *hosts.Packet) {
	s.priority = priorityOf(p)
	if p.Flags&flagLate != 0 {
		s.conn.Count(hosts.Timeout)
	}
	for seq := p.Seq; seq < s.next && seq-p.Seq < uint32(p.Echo); seq++ {
		if i, queued := slices.BinarySearch(s.resends, seq); !queued {
			s.resends = slices.Insert(s.resends, i, seq)
		}
	}
}

func (s *sender) Trace(record func(string, float64)) {
	record("granted_unsent_packets", float64(s.granted-s.next))
	record("priority", float64(s.priority))
}
