package xpass

import (
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

// maxBackoff stops the doubling of the retry time at 64 times its first value.
const maxBackoff = 6

// control is the sender's side of the exchange of requests and stops.
type control struct {
	asking  bool // the latest control packet was a request, not a stop
	serial  uint16
	backoff uint8
	retryAt units.Time // units.Never once the receiver has answered
	// askAt holds a request back while credits that preceded an early stop may still arrive.
	askAt units.Time

	sentSinceStop bool
	drained       bool // the latest stop left nothing to send
	enough        bool // the credits under way cover the rest of the flow

	roundStart   units.Time // units.Never until the request's first credit
	roundCredits uint32
}

// nextControl returns the request or stop that is to be sent next, and when. A repeat keeps its serial number.
func (s *sender) nextControl() (kind hosts.Kind, at units.Time, repeat bool) {
	switch work := s.hasWork(); {
	case s.asking && !work:
		return hosts.CreditStop, s.sentAt + s.host.StopAfter, false
	case s.asking && s.enough:
		return hosts.CreditStop, 0, false
	case s.asking:
		return hosts.CreditRequest, s.retryAt, true
	case work:
		return hosts.CreditRequest, s.askAt, false
	case s.sentSinceStop: // the loss of a flow's last packets shows only in the answer to a stop
		return hosts.CreditStop, 0, false
	}
	return hosts.CreditStop, s.retryAt, true
}

func (s *sender) sendControl(now units.Time, p *hosts.Packet, kind hosts.Kind, repeat bool) {
	switch {
	case repeat:
		s.conn.Count(hosts.Timeout)
		s.backoff = min(s.backoff+1, maxBackoff)
	case kind == hosts.CreditRequest:
		s.beginBurst(now)
		s.control = control{asking: true, serial: s.serial + 1, roundStart: units.Never}
	default:
		s.control = control{serial: s.serial + 1, drained: !s.hasWork()}
		if !s.drained {
			s.askAt = now + 2*s.rtt
		}
	}
	s.retryAt = now + s.host.Retry<<s.backoff
	p.Kind, p.Echo = kind, s.serial
	if kind == hosts.CreditRequest {
		p.Class, p.Seq = hosts.ClassAck, s.remaining()
	} else {
		p.Seq = s.next // a stop stays in the data's class, so that it cannot overtake the data
	}
}

// receiveAnswer takes the Ack of a request or a stop. A stop is repeated until nothing is missing.
func (s *sender) receiveAnswer(p *hosts.Packet) {
	if p.Echo == s.serial && (s.asking || p.Seq >= s.next) {
		s.retryAt = units.Never
	}
}

// countCredit takes a credit that answers the latest request, and once a round trip considers an early stop.
func (s *sender) countCredit(now units.Time) {
	s.retryAt = units.Never
	s.roundStart = min(s.roundStart, now)
	s.roundCredits++
	if now-s.roundStart < s.rtt {
		return
	}
	s.enough = s.host.EarlyStop && !s.burst.pending() &&
		uint64(s.roundCredits)+uint64(s.credits.Len()) >= uint64(s.remaining())
	s.roundStart, s.roundCredits = now, 0
}
