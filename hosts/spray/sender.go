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
	conn hosts.Conn
	// packets has a record for each from the first that is not acknowledged, which is number base, to the last that was sent.
	packets ring.Ring[record]
	base    uint32
	// oldest is the first packet whose first copy is still in flight, or else the next new one.
	oldest   uint32
	inFlight units.Bytes
	// expiry is when the packet that has been in flight for longest times out.
	expiry units.Time
	// nextSize is the size of the next new packet, or 0 until that is needed.
	nextSize, room uint32
	paths          Chooser
	// lost and resent list packets in the order in which they became so. Entries go stale, but never the first.
	lost   ring.Ring[uint32]
	resent ring.Ring[resend]
	timer  timer
	brake  brake
	// idleAt is what base was when the application's last message had been acknowledged.
	idleAt uint32
}

type state uint8

const (
	flying state = iota
	flyingAgain
	trimmed
	timedOut
	arrived
)

type record struct {
	sent    units.Time
	size    uint32 // on the wire
	entropy uint16
	state   state
	// doubtful says that it was resent after a timeout, so that an Ack may be for either copy.
	doubtful bool
}

func (r *record) inFlight() bool { return r.state <= flyingAgain }

type resend struct {
	seq uint32
	// behind is how many new packets had left before it.
	behind uint32
	sent   units.Time
}

// keptRecords is the longest message, in packets, after which an idle sender keeps its memory for the next.
const keptRecords = 64

// NewSender returns one for a flow.
func (t *Trimming) NewSender(nic *hosts.NIC, c hosts.Conn, paths Chooser) *Sender {
	return &Sender{conn: c, paths: paths, room: uint32(nic.HeaderRoom), expiry: units.Never, timer: timer{floor: *t.MinRTO}, brake: brake{ratio: *t.NacksPerAck}}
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
		return units.Bytes(s.at(*s.lost.Front()).size)
	case s.Sent() >= s.conn.Available():
		return 0
	case s.nextSize == 0:
		s.nextSize = uint32(hosts.WireSize(int(s.room), s.conn.Payload(s.Sent())))
	}
	return units.Bytes(s.nextSize)
}

// has reports whether a packet has a record, which at then returns.
func (s *Sender) has(seq uint32) bool { return seq-s.base < uint32(s.packets.Len()) }

func (s *Sender) at(seq uint32) *record { return s.packets.At(int(seq - s.base)) }

// Deadline returns when Expire has work or, if the owner's rule allows a packet, when Send has.
func (s *Sender) Deadline(allowed bool) units.Time {
	if allowed && s.Waiting() > 0 {
		return min(s.expiry, s.brake.until)
	}
	return s.expiry
}

// Send fills p with a lost packet or else a new one, on the next path. It reports whether there was one, and whether it is a resend.
func (s *Sender) Send(now units.Time, p *hosts.Packet) (sent, again bool) {
	size := s.Waiting()
	if size == 0 || now < s.brake.until {
		return false, false
	}
	p.Kind, p.Seq, p.Echo, p.Sprayed = hosts.Data, s.Sent(), s.paths.Next(), true
	if again = s.lost.Len() > 0; again {
		p.Seq = s.lost.Pop()
		r := s.at(p.Seq)
		r.sent, r.entropy, r.state, r.doubtful = now, p.Echo, flyingAgain, r.state == timedOut
		s.resent.Push(resend{seq: p.Seq, behind: s.Sent(), sent: now})
	} else {
		s.packets.Push(record{sent: now, size: s.nextSize, entropy: p.Echo})
		s.nextSize = 0
	}
	if s.inFlight += size; s.brake.pace > 0 {
		s.brake.sent(s.conn, now)
	}
	if again || s.expiry == units.Never {
		s.settle()
	}
	return true, again
}

// Receive takes an Ack or a Nack, and returns the wire bytes that it newly shows to have arrived or to have been trimmed.
func (s *Sender) Receive(now units.Time, p *hosts.Packet) (news units.Bytes) {
	switch p.Kind {
	case hosts.Ack:
		news = s.receiveAck(now, p)
	case hosts.Nack:
		news = s.receiveNack(now, p)
	default:
		return 0
	}
	s.settle()
	return news
}

func (s *Sender) receiveAck(now units.Time, p *hosts.Packet) (acked units.Bytes) {
	for end := min(p.Seq, s.Sent()); s.base < end; s.base++ {
		if r := s.packets.Front(); r.state != arrived {
			acked += s.acknowledge(now, r)
		}
		s.packets.Pop()
	}
	for rest := p.Sack.Arrived; rest != 0; rest &= rest - 1 {
		if seq := p.Sack.Latest - uint32(bits.TrailingZeros64(rest)); s.has(seq) && s.at(seq).state != arrived {
			acked += s.acknowledge(now, s.at(seq))
		}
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

func (s *Sender) acknowledge(now units.Time, r *record) units.Bytes {
	if r.inFlight() {
		s.inFlight -= units.Bytes(r.size)
	}
	if s.timer.hear(now); !r.doubtful {
		s.timer.sample(now - r.sent)
	}
	s.brake.note(s.conn, now, r.sent, false)
	r.state = arrived
	return units.Bytes(r.size)
}

func (s *Sender) receiveNack(now units.Time, p *hosts.Packet) units.Bytes {
	if !s.has(p.Seq) || !s.at(p.Seq).inFlight() {
		return 0
	}
	r := s.at(p.Seq)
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
	for s.expiry <= now {
		lost += s.timeOut(now, s.longestInFlight())
	}
	return lost
}

func (s *Sender) timeOut(now units.Time, seq uint32) units.Bytes {
	r := s.at(seq)
	if s.timer.expire(now, r.sent) {
		s.conn.Count(hosts.Timeout)
	}
	s.paths.Learn(now, r.entropy, TimedOut)
	size := s.lose(seq, timedOut)
	s.settle()
	return size
}

func (s *Sender) lose(seq uint32, how state) units.Bytes {
	r := s.at(seq)
	r.state = how
	s.lost.Push(seq)
	s.inFlight -= units.Bytes(r.size)
	return units.Bytes(r.size)
}

// longestInFlight returns the packet that left first, of those in flight. There must be one.
func (s *Sender) longestInFlight() uint32 {
	if s.resent.Len() > 0 && s.resent.Front().behind <= s.oldest {
		return s.resent.Front().seq
	}
	return s.oldest
}

// settle passes over what is no longer in flight or lost, and sets the expiry.
func (s *Sender) settle() {
	for s.oldest = max(s.oldest, s.base); s.has(s.oldest) && s.at(s.oldest).state != flying; {
		s.oldest++
	}
	for s.resent.Len() > 0 && !s.stillFlying(s.resent.Front()) {
		s.resent.Pop()
	}
	for s.lost.Len() > 0 && (!s.has(*s.lost.Front()) || s.at(*s.lost.Front()).state == arrived) {
		s.lost.Pop()
	}
	if s.expiry = units.Never; s.inFlight > 0 {
		s.expiry = s.timer.deadline(s.at(s.longestInFlight()).sent)
	} else if s.base == s.conn.Available() {
		s.rest()
	}
}

func (s *Sender) stillFlying(e *resend) bool {
	return s.has(e.seq) && s.at(e.seq).state == flyingAgain && s.at(e.seq).sent == e.sent
}

// rest frees the memory of a long message, as a job can hold millions of idle connections.
func (s *Sender) rest() {
	if s.base-s.idleAt > keptRecords {
		s.packets, s.lost, s.resent = ring.Ring[record]{}, ring.Ring[uint32]{}, ring.Ring[resend]{}
	}
	s.idleAt = s.base
}
