package hosts

import (
	"math"

	"github.com/tinyq/tinyq/units"
)

// duplicateThreshold is how many duplicate ACKs mean a loss (RFC 5681 §3.2).
const duplicateThreshold = 3

// sender repairs losses as NewReno does (RFC 6582), and leaves the window to its policy.
// It counts each duplicate ACK as a packet gone from the network, which has
// the effect of window inflation and of limited transmit (RFC 3042).
type sender struct {
	conn   Conn
	policy WindowPolicy
	window Window
	timer  retransmitTimer

	unacked, next, highest uint32 // next falls back to unacked after a timeout
	duplicates             uint32
	recoverAt              uint32 // a loss before this packet belongs to the last loss event, and causes no new cut
	reducedAt              uint32
	roundEnd               uint32
	peak, lastPeak         uint32 // packets outstanding in this round and the last
	burstLeft              uint32
	burst, maxWindow       uint32 // the host's settings, in packets
	pacedUntil             units.Time
	pacedFrom              units.Time // when the last paced packet left, or units.Never if the next need not wait
	timeouts               int        // in a row

	open, synDue, resendDue, recovering bool

	host    *windowHost
	stamper Stamper
	ack     AckInfo // kept here so that passing it to the policy does not allocate
}

func newSender(h *windowHost, c Conn) *sender {
	s := &sender{
		conn: c, host: h, policy: h.policy(c),
		window: Window{Size: float64(h.settings.InitialWindow), Threshold: math.Inf(1), Advertised: math.MaxUint32},
		timer:  retransmitTimer{floor: h.settings.MinRTO, ceiling: h.settings.MaxRTO, at: units.Never},
		open:   !h.settings.Handshake, synDue: h.settings.Handshake, pacedFrom: units.Never,
	}
	if s.burst, s.maxWindow = h.burst, math.MaxInt32; h.settings.MaxWindow > 0 {
		s.maxWindow = min(s.maxWindow, uint32(h.settings.MaxWindow))
	}
	s.stamper, _ = s.policy.(Stamper)
	if starter, ok := s.policy.(Starter); ok {
		starter.OnStart(&s.window)
	}
	return s
}

func (s *sender) Deadline() units.Time {
	switch {
	case s.synDue || s.resendDue:
		return 0
	case s.sendable() > 0:
		return min(s.pacedUntil, s.timer.at)
	}
	return s.timer.at
}

// Acknowledged implements Acknowledger.
func (s *sender) Acknowledged() uint32 { return s.unacked }

// sendable is how many packets may leave now.
func (s *sender) sendable() uint32 {
	outstanding := s.next - s.unacked
	return s.roomForNew(outstanding - min(s.duplicates, outstanding))
}

func (s *sender) windowPackets() uint32 {
	// Comparisons are much cheaper than min and max of floats, which must mind signed zeros.
	switch size := s.window.Size; {
	case size >= float64(s.maxWindow):
		return s.maxWindow
	case size < 1:
		return 1
	default:
		return uint32(size)
	}
}

// roomForNew is how many packets from next on may leave.
func (s *sender) roomForNew(inFlight uint32) uint32 {
	window, outstanding := s.windowPackets(), s.next-s.unacked
	if !s.open || inFlight >= window || outstanding >= s.window.Advertised {
		return 0
	}
	available := s.conn.Available()
	if s.next >= available {
		return 0
	}
	room := min(window-inFlight, s.window.Advertised-outstanding, available-s.next)
	// As in Linux's TSO deferral, the sender waits until it can send a whole burst, or a third of its window.
	if room < s.burst && room < min(min(window, s.window.Advertised)/3, available-s.next) && s.burstLeft == 0 && inFlight == outstanding {
		return 0
	}
	return room
}

func (s *sender) Poll(now units.Time, p *Packet) bool {
	if now >= s.timer.at {
		s.timeOut(now)
	}
	switch {
	case s.synDue:
		s.synDue = false
		p.Kind, p.ECN = Syn, s.host.controlECN()
	case s.resendDue:
		s.resendDue = false
		p.Kind, p.ECN, p.Seq, p.Flags = Data, s.host.dataECN(), s.unacked, FlagPush
	default:
		room := s.sendable()
		if room == 0 || now < s.pacedUntil {
			return false
		}
		s.burstLeft = room - 1
		s.sendNext(now, p, s.next+1-s.unacked)
	}
	s.stamp(now, p)
	return true
}

// stamp finishes a packet that is about to leave.
func (s *sender) stamp(now units.Time, p *Packet) {
	p.Stamp = StampAt(now)
	s.timer.start(now)
	if s.stamper != nil {
		s.stamper.Stamp(p)
	}
}

// sendNext sends packet next, with which the flow uses this much of its window.
func (s *sender) sendNext(now units.Time, p *Packet, used uint32) {
	p.Kind, p.ECN, p.Seq = Data, s.host.dataECN(), s.next
	s.next++
	s.highest = max(s.highest, s.next)
	s.peak = max(s.peak, used)
	s.paceFrom(now)
	// Ask for an ACK at once if no packet will follow soon to trigger a delayed one.
	if s.next == s.conn.Available() || s.window.Size < MinWindow {
		p.Flags |= FlagPush
	}
}

// paceFrom makes the next packet wait its gap after one that leaves now.
func (s *sender) paceFrom(now units.Time) {
	s.pacedFrom, s.pacedUntil = now, now+s.window.Gap
	s.repace()
}

// repace moves the waiting packet to where a window with a Floor now puts it.
func (s *sender) repace() {
	if s.window.Floor > 0 && s.pacedFrom != units.Never {
		s.pacedUntil = s.pacedFrom + s.window.gap(s.timer.smoothed)
	}
}

func (s *sender) timeOut(now units.Time) {
	if s.collapse(now) {
		s.next, s.duplicates = s.unacked, 0
	}
}

// collapse answers a timeout, and reports whether it was data that timed out, not a SYN.
func (s *sender) collapse(now units.Time) bool {
	s.conn.Count(Timeout)
	if !s.open {
		s.synDue = true
		s.timer.expire()
		return false
	}
	if policy, ok := s.policy.(TimeoutPolicy); ok {
		s.timeouts++
		s.shrinkToFlight()
		policy.OnTimeout(&s.window, now, s.timeouts)
	} else {
		if s.timer.backoff == 0 && !s.recovering {
			s.signalLoss(now)
		}
		// A timeout must not raise a window that is below one packet.
		if !s.window.fractional() {
			s.window.Size = 1
		}
	}
	s.timer.expire()
	s.recoverAt, s.reducedAt = s.highest, s.highest
	s.recovering, s.resendDue, s.pacedUntil, s.pacedFrom = false, false, 0, units.Never
	return true
}

func (s *sender) Receive(now units.Time, p *Packet) {
	if p.Kind != Ack && p.Kind != SynAck || p.Seq < s.unacked || p.Seq > s.highest {
		return
	}
	s.hear(p)
	rtt, acked := p.Stamp.Age(now), p.Seq-s.unacked
	reducing := s.unacked < s.reducedAt
	if acked > 0 || p.Kind == SynAck {
		s.timer.sample(rtt)
	}
	if acked > 0 {
		s.advance(now, acked)
	} else if p.Kind == Ack && s.unacked < s.next && p.Flags&(FlagUpdate|FlagPush) == 0 {
		s.duplicate(now)
	}
	if p.Flags&FlagPush != 0 && s.unacked < s.next {
		s.resendDue = true
	}
	s.inform(now, p, acked, reducing, s.next-s.unacked)
}

// hear opens the connection on its first ACK, and takes the receiver's window.
func (s *sender) hear(p *Packet) {
	if !s.open {
		s.open, s.synDue, s.timer.backoff = true, false, 0
		s.timer.stop()
	}
	if p.Flags&FlagWindow != 0 {
		s.window.Advertised = max(1, uint32(p.Echo))
	}
}

// inform shows the policy an ACK, after which the flow uses this much of its window.
func (s *sender) inform(now units.Time, p *Packet, acked uint32, reducing bool, used uint32) {
	// A composite literal would be built aside and then copied.
	ack := &s.ack
	ack.Now, ack.Packet, ack.Acked, ack.Marked = now, p, int(acked), p.Flags&FlagECE != 0
	ack.RTT, ack.SmoothedRTT, ack.EndsRound = p.Stamp.Age(now), s.timer.smoothed, s.unacked > s.roundEnd
	ack.Reducing, ack.Recovering, ack.Limited = reducing || s.recovering, s.recovering, s.limited()
	if ack.EndsRound {
		s.roundEnd, s.lastPeak, s.peak = s.next, s.peak, used
	}
	size, gap := s.window.Size, s.window.Gap
	s.policy.OnAck(&s.window, ack)
	if s.window.Size < size {
		s.reducedAt = s.highest
	}
	// A new gap applies to the packet that is waiting. Otherwise a slow flow would follow each change of rate a whole gap late.
	if s.pacedUntil > 0 {
		s.pacedUntil += s.window.Gap - gap
	}
	s.repace()
}

// limited reports whether the window is what holds the flow back. As in Linux,
// slow start may grow it to twice what the flow has had in flight.
func (s *sender) limited() bool {
	used := float64(max(s.peak, s.lastPeak))
	if s.window.Size < s.window.Threshold {
		return s.window.Size < 2*used
	}
	return s.window.Size < used+float64(max(1, s.burst))
}

func (s *sender) advance(now units.Time, acked uint32) {
	s.unacked += acked
	s.next = max(s.next, s.unacked)
	s.recovering = s.recovering && s.unacked < s.recoverAt
	s.resendDue = s.recovering // a partial ACK points at the next hole
	if s.recovering {
		s.duplicates -= min(s.duplicates, acked-1)
	} else {
		s.duplicates = 0
	}
	s.rearm(now)
}

// rearm starts the timer afresh when an ACK shows progress.
func (s *sender) rearm(now units.Time) {
	s.timer.backoff, s.timeouts = 0, 0
	if s.unacked == s.next {
		s.timer.stop()
	} else {
		s.timer.restart(now)
	}
}

func (s *sender) duplicate(now units.Time) {
	s.duplicates = min(s.duplicates+1, s.next-s.unacked-1)
	if s.duplicates < duplicateThreshold || s.unacked < s.recoverAt {
		return
	}
	s.signalLoss(now)
	s.recovering, s.resendDue = true, true
	s.recoverAt, s.reducedAt = s.highest, s.highest
}

// signalLoss tells the policy of a loss.
func (s *sender) signalLoss(now units.Time) {
	s.shrinkToFlight()
	s.policy.OnLoss(&s.window, now)
	s.repace()
}

// shrinkToFlight makes a cut start from what was in flight,
// because a window that the flow does not fill may be far larger (RFC 5681, equation 4).
func (s *sender) shrinkToFlight() {
	s.window.Size = min(s.window.Size, max(float64(s.highest-s.unacked), MinWindow, s.window.Floor))
}

func (s *sender) Trace(record func(string, float64)) {
	window := min(s.window.Size, float64(s.window.Advertised))
	if limit := s.host.settings.MaxWindow; limit > 0 {
		window = min(window, float64(limit))
	}
	record("window_packets", window)
	record("in_flight_packets", float64(s.next-s.unacked))
	if rtt := s.timer.smoothed; rtt > 0 {
		record("rtt_us", s.ack.RTT.Micros())
		perPacket := max(s.window.gap(rtt).Seconds(), rtt.Seconds()/math.Floor(max(1, window)))
		record("rate_gbps", min(8*float64(s.host.packet)/perPacket, float64(s.conn.Flow().SenderRate))/1e9)
	}
	if policy, ok := s.policy.(Tracer); ok {
		policy.Trace(record)
	}
}
