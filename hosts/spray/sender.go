package spray

import (
	"math/bits"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/base/ring"
	"github.com/tinyq/tinyq/units"
)

// Sender keeps the books of selective repeat for a [Receiver]. It says what to send next, and its owner says when.
// The order of arrival means nothing to it: only a Nack or a timeout makes a packet lost.
type Sender struct {
	conn  hosts.Conn
	paths Chooser
	room  int
	// packets has a record for each from the first that is not acknowledged, which is number base, to the last that was sent.
	packets ring.Ring[record]
	base    uint32
	// flying and lost list packets in the order in which they became so. Entries go stale, but never the first.
	flying   ring.Ring[departure]
	lost     ring.Ring[uint32]
	inFlight units.Bytes
	timer    timer
	brake    brake
}

type state uint8

const (
	flying state = iota
	trimmed
	timedOut
	arrived
)

type record struct {
	sent    units.Time
	entropy uint16
	state   state
	// doubtful says that it was resent after a timeout, so that an Ack may be for either copy.
	doubtful bool
}

type departure struct {
	seq  uint32
	sent units.Time
}

// NewSender returns one for a flow.
func (t *Trimming) NewSender(nic *hosts.NIC, c hosts.Conn, paths Chooser) *Sender {
	return &Sender{conn: c, paths: paths, room: nic.HeaderRoom, timer: timer{floor: *t.MinRTO}, brake: brake{ratio: *t.NacksPerAck}}
}

// InFlight returns the wire bytes that are neither acknowledged nor known to be lost.
func (s *Sender) InFlight() units.Bytes { return s.inFlight }

// Acknowledged implements hosts.Acknowledger.
func (s *Sender) Acknowledged() uint32 { return s.base }

// Sent returns how many different packets have been sent.
func (s *Sender) Sent() uint32 { return s.base + uint32(s.packets.Len()) }

// Waiting returns the wire bytes of the packet that is next to be sent, or 0 if there is none.
func (s *Sender) Waiting() units.Bytes {
	switch {
	case s.lost.Len() > 0:
		return s.size(*s.lost.Front())
	case s.Sent() < s.conn.Available():
		return s.size(s.Sent())
	}
	return 0
}

func (s *Sender) size(seq uint32) units.Bytes { return hosts.WireSize(s.room, s.conn.Payload(seq)) }

func (s *Sender) record(seq uint32) *record {
	if seq < s.base || seq >= s.Sent() {
		return nil
	}
	return s.packets.At(int(seq - s.base))
}

// Deadline returns when Expire has work or, if the owner's rule allows a packet, when Send has.
func (s *Sender) Deadline(allowed bool) units.Time {
	due := units.Never
	if s.flying.Len() > 0 {
		due = s.timer.deadline(s.flying.Front().sent)
	}
	if allowed && s.Waiting() > 0 {
		due = min(due, s.brake.until)
	}
	return due
}

// Send fills p with a lost packet or else a new one, on the next path. It reports whether there was one, and whether it is a resend.
func (s *Sender) Send(now units.Time, p *hosts.Packet) (sent, again bool) {
	if s.Waiting() == 0 || now < s.brake.until {
		return false, false
	}
	p.Kind, p.Seq, p.Echo, p.Sprayed = hosts.Data, s.Sent(), s.paths.Next(), true
	if again = s.lost.Len() > 0; again {
		p.Seq = s.lost.Pop()
	} else {
		s.packets.Push(record{})
	}
	r := s.record(p.Seq)
	*r = record{sent: now, entropy: p.Echo, doubtful: r.state == timedOut}
	s.flying.Push(departure{p.Seq, now})
	s.inFlight += s.size(p.Seq)
	s.brake.sent(s.conn, now)
	s.dropStale()
	return true, again
}

// Receive takes an Ack or a Nack, and returns the wire bytes that it newly shows to have arrived or to have been trimmed.
func (s *Sender) Receive(now units.Time, p *hosts.Packet) (news units.Bytes) {
	switch p.Kind {
	case hosts.Ack:
		news = s.receiveAck(now, p)
	case hosts.Nack:
		news = s.receiveNack(now, p)
	}
	s.dropStale()
	return news
}

func (s *Sender) receiveAck(now units.Time, p *hosts.Packet) (acked units.Bytes) {
	for s.base < min(p.Seq, s.Sent()) {
		acked += s.acknowledge(now, s.base)
		s.packets.Pop()
		s.base++
	}
	for rest := p.Sack.Arrived; rest != 0; rest &= rest - 1 {
		acked += s.acknowledge(now, p.Sack.Latest-uint32(bits.TrailingZeros64(rest)))
	}
	if p.Sack.Duplicate {
		s.timer.firedInVain()
	}
	switch {
	case p.Flags&hosts.FlagUpdate != 0:
	case p.Flags&hosts.FlagECE != 0:
		s.paths.Learn(now, p.Echo, Marked)
	default:
		s.paths.Learn(now, p.Echo, Clear)
	}
	return acked
}

func (s *Sender) acknowledge(now units.Time, seq uint32) units.Bytes {
	r := s.record(seq)
	if r == nil || r.state == arrived {
		return 0
	}
	if r.state == flying {
		s.inFlight -= s.size(seq)
	}
	if s.timer.hear(now); !r.doubtful {
		s.timer.sample(now - r.sent)
	}
	s.brake.note(s.conn, now, r.sent, false)
	r.state = arrived
	return s.size(seq)
}

func (s *Sender) receiveNack(now units.Time, p *hosts.Packet) units.Bytes {
	r := s.record(p.Seq)
	if r == nil || r.state != flying {
		return 0
	}
	s.timer.hear(now)
	s.brake.note(s.conn, now, r.sent, true)
	hosts.Count(s.conn, "nacks", 1)
	if p.Flags&hosts.FlagLastHop == 0 {
		s.paths.Learn(now, r.entropy, Trimmed)
	}
	return s.lose(p.Seq, trimmed)
}

// Expire gives up the packets that have had no reply in time, and returns their wire bytes. Call it first in each Poll.
func (s *Sender) Expire(now units.Time) (lost units.Bytes) {
	for s.flying.Len() > 0 && s.timer.deadline(s.flying.Front().sent) <= now {
		first := *s.flying.Front()
		if s.timer.expire(now, first.sent) {
			s.conn.Count(hosts.Timeout)
		}
		s.paths.Learn(now, s.record(first.seq).entropy, TimedOut)
		lost += s.lose(first.seq, timedOut)
		s.dropStale()
	}
	return lost
}

func (s *Sender) lose(seq uint32, how state) units.Bytes {
	s.record(seq).state = how
	s.lost.Push(seq)
	s.inFlight -= s.size(seq)
	return s.size(seq)
}

func (s *Sender) dropStale() {
	for s.flying.Len() > 0 {
		if r := s.record(s.flying.Front().seq); r != nil && r.state == flying && r.sent == s.flying.Front().sent {
			break
		}
		s.flying.Pop()
	}
	for s.lost.Len() > 0 {
		if r := s.record(*s.lost.Front()); r != nil && r.state != arrived {
			break
		}
		s.lost.Pop()
	}
	if s.base == s.conn.Available() {
		s.packets, s.flying, s.lost = ring.Ring[record]{}, ring.Ring[departure]{}, ring.Ring[uint32]{}
	}
}
