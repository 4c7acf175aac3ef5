package host

import (
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/base/ring"
	"github.com/tinyq/tinyq/internal/base/tokenbucket"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/units"
)

type outgoing struct {
	from   *End
	packet hosts.Packet
	made   units.Time
}

// A lane is what one class has waiting at the NIC, which serves its lanes as a switch port does its queues.
type lane struct {
	senders ring.Ring[*End]     // those with something to send, in round-robin order
	fifo    ring.Ring[outgoing] // packets made without waiting for the link, such as ACKs
	burst   units.Bytes
	credits ring.Ring[outgoing] // those that wait for the limiter, which all lanes share
}

// SetRate changes the link's rate, from the next packet on. Transports are not told the new one.
func (s *Stack) SetRate(rate units.Rate) {
	for i := range s.speakers {
		nic := &s.speakers[i].nic
		nic.Contended = nic.Contended || rate < nic.Rate
	}
	if s.byteTime = rate.ByteTime(); s.credits != nil {
		s.creditShaper = tokenbucket.New(units.Rate(float64(rate)*s.credits.Share()), units.Bytes(s.credits.Burst)*s.credits.MeanSize)
	}
}

// Pause stops or resumes a class. Its credits go on, as they have a queue of their own.
func (s *Stack) Pause(class int, paused bool) {
	if s.paused &^= 1 << class; paused {
		s.paused |= 1 << class
	}
}

// nextCredit returns the lane whose credit is next, and when the limiter lets that go. There must be one.
func (s *Stack) nextCredit() (class int, eligible units.Time) {
	if s.creditTurns != nil {
		class = s.creditTurns.Next(s.credited)
	}
	return class, s.creditShaper.EligibleAt(s.lanes[class].credits.Front().packet.Wire)
}

// enqueue queues a packet that was made at once, outside the senders' round robin: a credit, an ACK, or any packet if the NIC has a queue.
func (s *Stack) enqueue(e *End, p *hosts.Packet) {
	s.size(e, p)
	l, nic := &s.lanes[e.Spec.Class], &e.speaker.nic
	switch limited := p.Class == hosts.ClassCredit && nic.Credits != nil && nic.Credits.Queue > 0; {
	case limited && l.credits.Len() >= nic.Credits.Queue:
		s.Counts.CreditDrops++
	case limited:
		l.credits.Push(outgoing{e, *p, s.now})
		s.credited |= 1 << e.Spec.Class
	case e.speaker.control && p.Class == hosts.ClassAck:
		s.control.Push(outgoing{e, *p, s.now})
	case nic.Queue > 0 && l.fifo.Len() >= nic.Queue:
		s.Counts.QueueDrops++
	default:
		l.fifo.Push(outgoing{e, *p, s.now})
		s.waiting |= 1 << e.Spec.Class
	}
}

// size sets p.Wire. If p is data, it also counts it as sent or resent.
func (s *Stack) size(e *End, p *hosts.Packet) {
	var payload units.Bytes
	if p.Kind == hosts.Data {
		payload = e.Payload(p.Seq)
		s.Counts.DataPackets++
		if p.Seq < e.sent {
			e.countRetransmission(p.Seq)
		}
		e.sent = max(e.sent, p.Seq+1)
	}
	nic := &e.speaker.nic
	p.Wire = min(max(p.Wire, wire.Size(wire.RoomOf(p, nic.HeaderRoom), payload)), nic.Packet)
}

func (s *Stack) nextPacket(p *hosts.Packet) *End {
	if s.credited != 0 {
		if class, eligible := s.nextCredit(); eligible <= s.now {
			return s.sendCredit(class, p)
		}
	}
	if s.control.Len() > 0 {
		out := s.control.Pop()
		*p, s.ReadySince = out.packet, out.made
		return out.from
	}
	for s.waiting&^s.paused != 0 {
		class := 0
		if s.turns != nil {
			class = s.turns.Next(s.waiting &^ s.paused)
		}
		l := &s.lanes[class]
		var from *End
		if l.fifo.Len() > 0 {
			out := l.fifo.Pop()
			from, *p, s.ReadySince = out.from, out.packet, out.made
		} else if l.senders.Len() > 0 {
			if e := l.nextSender(); s.pollSender(l, e, p) {
				from = e
			}
		}
		if l.senders.Len() == 0 && l.fifo.Len() == 0 {
			s.waiting &^= 1 << class
		}
		if from != nil && s.turns != nil {
			s.turns.Take(class, int(p.Wire))
		}
		if from != nil {
			return from
		}
	}
	return nil
}

func (s *Stack) sendCredit(class int, p *hosts.Packet) *End {
	credits := &s.lanes[class].credits
	out := credits.Pop()
	*p, s.ReadySince = out.packet, s.now // the limiter is part of the transport
	s.creditShaper.Send(s.now, p.Wire)
	if credits.Len() == 0 {
		s.credited &^= 1 << class
	}
	if s.creditTurns != nil {
		s.creditTurns.Take(class, int(p.Wire))
	}
	return out.from
}

// nextSender returns the first in line. A Ranked one only holds a place for its transport, whose best sender takes it.
func (l *lane) nextSender() *End {
	first := *l.senders.Front()
	if first.ranked != nil {
		return first.speaker.ranking[0]
	}
	return first
}

// pollSender gives the first sender in line its turn.
func (s *Stack) pollSender(l *lane, e *End, p *hosts.Packet) bool {
	*p = hosts.Packet{}
	sent := e.endpoint.Poll(s.now, p)
	if sent {
		s.size(e, p)
		l.burst, s.ReadySince = l.burst+p.Wire, e.readySince
		if nic := &e.speaker.nic; l.burst+nic.Packet <= nic.Burst && e.endpoint.Deadline() <= s.now {
			s.reviewWoken()
			return true
		}
	}
	if l.senders.Pop(); e.ranked != nil {
		e.speaker.ranking.remove(e)
	}
	e.ready, l.burst = false, 0
	if !sent && e.endpoint.Deadline() <= s.now {
		s.blame(e)
		return false
	}
	s.review(e)
	s.reviewWoken()
	return sent
}
