package transports

import (
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

// rdtcpSender has no congestion window: it sends what the receiver permits, and resends what it asks for.
// Its one timer repeats a Syn until the receiver has heard of the data. All other timers are the receiver's.
type rdtcpSender struct {
	keys        *rdtcp
	conn        hosts.Conn
	next, limit uint32
	announced   uint32 // the end of the data, as last told to the receiver
	resend      uint32
	resendDue   bool
	synAt       units.Time
	synTries    int
}

func (h *rdtcpHost) Sender(c hosts.Conn) hosts.Endpoint {
	return &rdtcpSender{keys: h.keys, conn: c, synAt: units.Never}
}

func (s *rdtcpSender) Receive(_ units.Time, p *hosts.Packet) {
	switch p.Kind {
	case hosts.SynAck:
		if p.Seq == s.announced {
			s.synAt = units.Never
		}
	case hosts.Ack:
		if limit := p.Seq + rdtcpWindow(p); limit > s.limit {
			s.limit, s.synAt = limit, units.Never
		}
		switch {
		case p.Flags&hosts.FlagPush == 0:
		case p.Seq < s.next:
			s.resend, s.resendDue = p.Seq, true
		case p.Seq >= s.announced:
			s.synAt = 0 // the receiver missed the news that the flow has stopped
		}
	}
}

func (s *rdtcpSender) Deadline() units.Time {
	available := s.conn.Available()
	if s.resendDue || available != s.announced || s.next < min(s.limit, available) {
		return 0
	}
	return s.synAt
}

func (s *rdtcpSender) Poll(now units.Time, p *hosts.Packet) bool {
	available := s.conn.Available()
	if available != s.announced {
		s.announced, s.synAt, s.synTries = available, 0, 0
	}
	switch {
	case now >= s.synAt:
		if s.synAt > 0 {
			s.conn.Count(hosts.Timeout)
		}
		s.synAt = now + s.keys.timeout(s.conn.Flow().BaseRTT, s.synTries)
		s.synTries++
		p.Kind, p.Seq, p.ECN = hosts.Syn, available, s.keys.controlECN()
	case s.resendDue:
		s.resendDue = false
		p.Kind, p.Seq, p.ECN, p.Flags = hosts.Data, s.resend, hosts.ECT, hosts.FlagPush
	case s.next < min(s.limit, available):
		p.Kind, p.Seq, p.ECN = hosts.Data, s.next, hosts.ECT
		s.next++
	default:
		return false
	}
	p.Stamp = hosts.StampAt(now)
	return true
}
