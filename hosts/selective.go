package hosts

import (
	"math/bits"

	"github.com/tinyq/tinyq/units"
)

// selectiveSender is the sender with SACK. It keeps a window of packets in flight (RFC 6675),
// finds losses by time, and probes a flow whose ACKs have stopped (RFC 8985).
type selectiveSender struct {
	sender
	board   scoreboard
	rack    rack
	baseRTT units.Time

	lossAt  units.Time // when the oldest packet that was overtaken counts as lost
	probeAt units.Time
	probed  bool   // since a packet last arrived
	probe   uint32 // the serial of the last probe that was a resend
	pushed  bool   // the latest packet asked for an ACK at once
	cut     cut
}

// A cut is the response to one window's losses, with what it takes to undo it.
type cut struct {
	number uint32
	serial uint32 // the loss of a transmission up to this one causes no new cut
	// losses counts those that have not proved false. With none left, the cut is undone.
	losses          int
	size, threshold float64
	reducedAt       uint32
}

func newSelectiveSender(h *windowHost, c Conn) *selectiveSender {
	return &selectiveSender{sender: *newSender(h, c), baseRTT: c.Flow().BaseRTT, lossAt: units.Never, probeAt: units.Never}
}

func (s *selectiveSender) Deadline() units.Time {
	due := min(s.timer.at, s.lossAt, s.probeAt)
	switch {
	case s.synDue || s.resendDue:
		return 0
	case s.sendable() > 0:
		return min(s.pacedUntil, due)
	}
	return due
}

// sendable is how many packets may leave now.
func (s *selectiveSender) sendable() uint32 {
	if s.board.toSend > 0 && s.board.inFlight < s.windowPackets() {
		return 1
	}
	return s.roomForNew(s.board.inFlight)
}

func (s *selectiveSender) Poll(now units.Time, p *Packet) bool {
	if now >= s.lossAt {
		s.findLosses(now)
	}
	if now >= s.timer.at {
		s.timeOut(now)
	}
	switch room := s.sendable(); {
	case s.synDue:
		s.synDue = false
		p.Kind, p.ECN = Syn, s.host.controlECN()
		s.stamp(now, p)
		return true
	case s.resendDue || s.board.toSend > 0 && room > 0 && now >= s.pacedUntil:
		s.resend(now, p, s.board.nextLost())
	case room > 0 && now >= s.pacedUntil:
		s.burstLeft = room - 1
		s.sendNext(now, p, s.board.inFlight+1)
	case now >= s.probeAt:
		s.sendProbe(now, p)
	default:
		return false
	}
	s.board.send(now, p.Seq)
	s.pushed = p.Flags&FlagPush != 0
	s.stamp(now, p)
	s.armProbe(now)
	return true
}

func (s *selectiveSender) resend(now units.Time, p *Packet, seq uint32) {
	p.Kind, p.ECN, p.Seq, p.Flags = Data, s.host.dataECN(), seq, FlagPush
	s.resendDue = false
	s.paceFrom(now)
}

// sendProbe draws an ACK that shows what is missing (RFC 8985 §7.3). Any packet's does, as it echoes
// the time of sending. So without new data it resends the oldest, which is likeliest to be lost.
func (s *selectiveSender) sendProbe(now units.Time, p *Packet) {
	capped := s.host.settings.MaxWindow > 0 && int(s.board.inFlight) >= s.host.settings.MaxWindow
	if !capped && s.next < s.conn.Available() && s.next-s.unacked < s.window.Advertised {
		s.sendNext(now, p, s.board.inFlight+1)
		p.Flags |= FlagPush
	} else {
		seq, _ := s.board.oldest()
		s.resend(now, p, seq)
		s.probe = s.board.transmissions + 1
	}
	s.probed = true
	s.timer.restart(now)
}

// armProbe sets the probe's timer (RFC 8985 §7.2). A SYN's round trip is shorter than a full packet's, so the base one is a floor.
func (s *selectiveSender) armProbe(now units.Time) {
	t, settings := &s.timer, s.host.settings
	if s.probeAt = units.Never; s.probed || s.board.inFlight == 0 || t.smoothed == 0 {
		return
	}
	s.probeAt = now + max(2*s.baseRTT, 2*t.smoothed, t.smoothed+4*t.variance)
	if !s.pushed && int(s.board.inFlight) < settings.AckEvery {
		s.probeAt += settings.AckDelay
	}
}

// timeOut gives up all that is in flight. It keeps what is known to have arrived, since a receiver never discards that.
func (s *selectiveSender) timeOut(now units.Time) {
	if !s.collapse(now) {
		return
	}
	s.cut = cut{number: s.cut.number + 1, serial: s.board.transmissions}
	for seq, p := s.board.oldest(); p != nil; seq, p = s.board.oldest() {
		s.board.lose(seq)
	}
	s.lossAt, s.probeAt, s.probed = units.Never, units.Never, true
}

func (s *selectiveSender) Receive(now units.Time, p *Packet) {
	if p.Kind != Ack && p.Kind != SynAck || p.Seq > s.highest || p.Kind == SynAck && s.unacked > 0 {
		return
	}
	// An ACK that a later one has overtaken still tells of reordering and of a mark.
	s.hear(p)
	rtt, reducing := p.Stamp.Age(now), s.unacked < s.reducedAt
	var delivered uint32
	if p.Kind == Ack {
		delivered = s.acknowledge(now, p)
	}
	if delivered > 0 || p.Kind == SynAck {
		s.timer.sample(rtt)
	}
	if delivered > 0 {
		s.probed = false
		s.rearm(now)
	}
	if first := s.board.at(p.Seq); p.Flags&FlagPush != 0 && first != nil && first.fate == flying {
		s.board.lose(p.Seq)
		s.resendDue = true
	}
	s.findLosses(now)
	s.inform(now, p, delivered, reducing, s.board.inFlight)
	if delivered > 0 {
		s.armProbe(now)
	}
}

// acknowledge enters an ACK in the scoreboard, and returns how many packets it shows for the first time to have arrived.
func (s *selectiveSender) acknowledge(now units.Time, ack *Packet) (delivered uint32) {
	rtt, latest := ack.Stamp.Age(now), max(ack.Seq, 1)-1
	if ack.Sack.Arrived != 0 {
		latest = ack.Sack.Latest
	}
	echoed := stampTime(now) - rtt
	s.rack.observe(echoed, rtt, latest)
	arrive := func(seq uint32) {
		if p := s.board.at(seq); p != nil && p.fate != arrived {
			s.judge(now, p, echoed < p.sentAt || p.fate == lost || seq == latest && ack.Sack.Duplicate)
			s.board.settle(p, arrived)
			delivered++
		}
	}
	for ; s.unacked < ack.Seq; s.unacked++ {
		arrive(s.unacked)
	}
	for rest := ack.Sack.Arrived; rest != 0; rest &= rest - 1 {
		arrive(latest - uint32(bits.TrailingZeros64(rest)))
	}
	s.board.forget(s.unacked)
	s.recovering = s.recovering && s.unacked < s.recoverAt
	s.resendDue = s.resendDue && s.board.toSend > 0
	return delivered
}

// judge learns from a packet's arrival whether it had been lost. If earlier is set, it had no need of its last resend.
func (s *selectiveSender) judge(now units.Time, p *tracked, earlier bool) {
	switch c := &s.cut; {
	case earlier && p.cut == c.number && c.losses > 0:
		if c.losses--; c.losses == 0 {
			s.window.Size, s.window.Threshold = max(s.window.Size, c.size), max(s.window.Threshold, c.threshold)
			s.reducedAt, s.recovering, c.serial = c.reducedAt, false, 0
			s.rack.widen(s.baseRTT)
		}
	case !earlier && p.serial == s.probe && !s.recovering:
		s.reduce(now) // the probe itself has repaired a loss (RFC 8985 §7.4)
		c.losses++
	}
}

// findLosses gives up the packets that are overdue, and sets the timer for the next.
func (s *selectiveSender) findLosses(now units.Time) {
	s.lossAt = units.Never
	for seq, p := s.board.oldest(); p != nil && s.rack.overtook(p.sentAt, seq); seq, p = s.board.oldest() {
		if at := s.rack.lostAt(p.sentAt, s.baseRTT, s.timer.smoothed); now < at {
			s.lossAt = at
			return
		}
		if p.serial > s.cut.serial {
			s.reduce(now)
			s.resendDue = true
		}
		p.cut = s.cut.number
		s.cut.losses++
		s.board.lose(seq)
	}
	if s.board.inFlight == 0 {
		s.probeAt = units.Never
	}
}

// reduce starts a new cut.
func (s *selectiveSender) reduce(now units.Time) {
	if s.cut.losses > 0 {
		s.rack.fade()
	}
	s.cut = cut{number: s.cut.number + 1, serial: s.board.transmissions, size: s.window.Size, threshold: s.window.Threshold, reducedAt: s.reducedAt}
	s.signalLoss(now)
	s.recovering, s.recoverAt, s.reducedAt = true, s.highest, s.highest
}
