package rdma

import (
	"math"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

// maxBackoff stops the doubling at 64 times the first timeout.
const maxBackoff = 6

// sender paces packets, and goes back to the one that a NACK names.
//
// A pause can hold a packet for any time, so no timer can tell that it is lost. When the timer runs out, the sender
// therefore only stops, and sends a probe behind its data. The answer says whether anything is missing.
type sender struct {
	conn          hosts.Conn
	timed         Timed
	unacked, next uint32
	// window and pacedUntil follow from the rate. The window is in packets.
	window uint32
	// restart caps the packets in flight after a timeout, and grows as in slow start.
	restart    uint32
	pacedUntil units.Time
	probeAt    units.Time

	probes uint8 // unanswered, up to maxBackoff
	// stuck says that nothing has been acknowledged since it last went back.
	stuck bool
	// pass counts the times that the sender has gone back. Packets carry it in Echo,
	// so that a NACK for one of an earlier pass does not send it back again.
	pass              uint16
	highest, roundEnd uint32
	// variable says that the window follows the rate.
	variable bool

	pacer    Pacer
	sentAt   units.Time
	sentBits float64 // of the packet sent then
	// overhead and payload make up a full packet.
	overhead, payload units.Bytes
	baseRTT           float64 // in seconds

	keys    *Keys
	policy  Policy
	stamper hosts.Stamper
	ack     Ack // kept here so that passing it to the policy does not allocate
}

func newSender(h *host, c hosts.Conn) *sender {
	line := float64(c.Flow().SenderRate)
	s := &sender{
		conn: c, keys: h.keys, policy: h.policy(c),
		pacer:    Pacer{rate: line, least: min(float64(*h.keys.MinRate), line), most: line},
		overhead: hosts.Overhead + units.Bytes(h.nic.HeaderRoom), restart: math.MaxUint32, probeAt: units.Never,
	}
	s.payload = h.nic.Full() - s.overhead
	s.timed, _ = s.policy.(Timed)
	s.stamper, _ = s.policy.(hosts.Stamper)
	s.baseRTT, s.window = h.keys.BaseRTT.Seconds(), math.MaxUint32
	if h.keys.Window != "none" {
		s.variable, s.window = h.keys.Window != "fixed", s.windowAt(line)
	}
	return s
}

// followRate works out what depends on the rate.
func (s *sender) followRate() {
	s.pacedUntil = s.sentAt + units.Second.Scale(s.sentBits/s.pacer.rate)
	if s.variable {
		s.window = s.windowAt(s.pacer.rate)
	}
}

// windowAt rounds up, because a packet may leave while the payload in flight is below the window.
func (s *sender) windowAt(rate float64) uint32 {
	return uint32(min(math.Ceil(rate*s.baseRTT/8/float64(s.payload)), math.MaxUint32))
}

// Acknowledged implements hosts.Acknowledger.
func (s *sender) Acknowledged() uint32 { return s.unacked }

func (s *sender) hasData() bool { return s.probes == 0 && s.next < s.conn.Available() }

func (s *sender) hasRoom() bool { return s.next-s.unacked < min(s.window, s.restart) }

func (s *sender) Deadline() units.Time {
	due := s.probeAt
	if !s.hasData() {
		return due
	}
	if s.hasRoom() {
		due = min(due, s.pacedUntil)
	}
	if s.timed != nil {
		due = min(due, s.timed.Deadline())
	}
	return due
}

func (s *sender) runTimers(now units.Time) {
	for at := s.timed.Deadline(); at <= now; at = s.timed.Deadline() {
		s.timed.OnTimer(&s.pacer, at)
		s.followRate()
	}
}

func (s *sender) Poll(now units.Time, p *hosts.Packet) bool {
	if s.timed != nil {
		s.runTimers(now)
	}
	p.Seq, p.Echo, p.Stamp, p.ECN = s.next, s.pass, hosts.StampAt(now), hosts.ECT
	if now >= s.probeAt {
		hosts.Count(s.conn, "probes", 1)
		p.Kind, s.probes = hosts.Probe, min(s.probes+1, maxBackoff)
		s.probeAt = now + s.timeout()
		return true
	}
	if !s.hasData() || !s.hasRoom() || now < s.pacedUntil {
		return false
	}
	p.Kind = hosts.Data
	if s.stamper != nil {
		s.stamper.Stamp(p)
	}
	s.sentAt, s.sentBits = now, 8*float64(s.overhead+s.conn.Payload(s.next))
	s.pacedUntil = now + units.Second.Scale(s.sentBits/s.pacer.rate)
	s.next++
	s.highest = max(s.highest, s.next)
	if s.probeAt == units.Never {
		s.probeAt = now + s.timeout()
	}
	return true
}

func (s *sender) timeout() units.Time { return max(*s.keys.MinRTO, 2*s.ack.RTT) << s.probes }

func (s *sender) Receive(now units.Time, p *hosts.Packet) {
	if p.Kind != hosts.Ack && p.Kind != hosts.Nack || p.Seq < s.unacked || p.Seq > s.highest {
		return
	}
	if s.timed != nil {
		s.runTimers(now)
	}
	probed, advanced, back := p.Flags&flagProbed != 0, p.Seq > s.unacked, p.Kind == hosts.Nack && p.Echo == s.pass
	if advanced {
		s.restart += min(p.Seq-s.unacked, math.MaxUint32-s.restart)
		s.unacked, s.next, s.stuck = p.Seq, max(s.next, p.Seq), false
	}
	if back {
		s.goBack(probed)
	}
	if !probed {
		s.inform(now, p)
	}
	if advanced || back {
		s.probes, s.probeAt = 0, units.Never
		if s.unacked < s.next {
			s.probeAt = now + s.timeout()
		}
	}
}

// goBack resends from the first packet that is missing. If that took a probe, or the same packet is lost again, it starts from
// one packet in flight. Senders that overflow a lossy queue would otherwise fill it with packets that their receivers discard.
func (s *sender) goBack(probed bool) {
	if probed {
		s.conn.Count(hosts.Timeout)
	}
	if probed || s.stuck {
		s.restart = 1
	}
	s.next, s.stuck = s.unacked, true
	s.pass++
}

func (s *sender) inform(now units.Time, p *hosts.Packet) {
	s.ack.Now, s.ack.Packet, s.ack.RTT = now, p, p.Stamp.Age(now)
	s.ack.Marked, s.ack.EndsRound = p.Flags&hosts.FlagECE != 0, p.Seq > s.roundEnd
	if s.ack.EndsRound {
		s.roundEnd = s.next
	}
	rate := s.pacer.rate
	if s.policy.OnAck(&s.pacer, &s.ack); s.pacer.rate != rate {
		s.followRate()
	}
}

func (s *sender) Trace(record func(string, float64)) {
	record("rate_gbps", s.pacer.rate/1e9)
	if s.keys.Window != "none" {
		record("window_packets", float64(min(s.window, s.restart)))
	}
	record("in_flight_packets", float64(s.next-s.unacked))
	if s.ack.RTT > 0 {
		record("rtt_us", s.ack.RTT.Micros())
	}
	if policy, ok := s.policy.(hosts.Tracer); ok {
		policy.Trace(record)
	}
}
