package host

import (
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/base/ring"
	"github.com/tinyq/tinyq/internal/base/tokenbucket"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/units"
)

type outgoing struct {
	from   *End
	packet hosts.Packet
}

// creditQueue is the NIC's credit limiter. Its zero value limits nothing and holds nothing.
type creditQueue struct {
	waiting ring.Ring[outgoing]
	limit   int
	shaper  tokenbucket.Bucket
}

func newCreditQueue(meter switchspec.CreditMeter, rate units.Rate) creditQueue {
	return creditQueue{
		limit:  meter.Queue,
		shaper: tokenbucket.New(units.Rate(float64(rate)*meter.Share()), units.Bytes(meter.Burst)*meter.MeanSize),
	}
}

func (q *creditQueue) eligibleAt() units.Time {
	if q.waiting.Len() == 0 {
		return units.Never
	}
	return q.shaper.EligibleAt(q.waiting.Front().packet.Wire)
}

// enqueue queues a packet that was made at once, outside the senders' round robin: a credit, an ACK, or any packet if the NIC has a queue.
func (s *Stack) enqueue(e *End, p *hosts.Packet) {
	s.size(e, p)
	switch limited := p.Class == hosts.ClassCredit && s.credits.limit > 0; {
	case limited && s.credits.waiting.Len() >= s.credits.limit:
		s.Counts.CreditDrops++
	case limited:
		s.credits.waiting.Push(outgoing{e, *p})
	case s.nic.Queue > 0 && s.fifo.Len() >= s.nic.Queue:
		s.Counts.QueueDrops++
	default:
		s.fifo.Push(outgoing{e, *p})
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
	p.Wire = min(max(p.Wire, wire.Size(s.nic.HeaderRoom, payload)), units.Packet)
}

func (s *Stack) nextPacket(p *hosts.Packet) *End {
	queue := &s.fifo
	if s.credits.eligibleAt() <= s.now {
		queue = &s.credits.waiting
		s.credits.shaper.Send(s.now, queue.Front().packet.Wire)
	}
	if queue.Len() > 0 {
		out := queue.Pop()
		*p = out.packet
		return out.from
	}
	for s.senders.Len() > 0 {
		if e := *s.senders.Front(); s.pollSender(e, p) {
			return e
		}
	}
	return nil
}

// pollSender gives the first sender in line its turn.
func (s *Stack) pollSender(e *End, p *hosts.Packet) bool {
	*p = hosts.Packet{}
	sent := e.endpoint.Poll(s.now, p)
	if sent {
		s.size(e, p)
		s.burst += p.Wire
		if s.burst+units.Packet <= s.nic.Burst && e.endpoint.Deadline() <= s.now {
			s.reviewWoken()
			return true
		}
	}
	s.senders.Pop()
	e.ready, s.burst = false, 0
	if !sent && e.endpoint.Deadline() <= s.now {
		s.blame(e)
		return false
	}
	s.review(e)
	s.reviewWoken()
	return sent
}
