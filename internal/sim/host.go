package sim

import (
	"math/rand/v2"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/device"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/host/job"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/units"
)

// A cable is the far end of a link, as its sender sees it.
type cable struct {
	byteTime units.Time
	delay    units.Time
	peer     int32
	rank     uint16 // of arrivals at the peer
}

type hostNode struct {
	stack *host.Stack
	cable cable
	alarm alarm

	lastArrival units.Time
	rand        *rand.Rand
	// station is set where a user's program may have got addresses or checksums wrong.
	station *wire.Station
	fault   *fault
	// leastByteTime is the cable's before any event slowed it.
	leastByteTime units.Time
	player        *job.Player // nil if there are no jobs
}

func (s *simulation) runHost(h *hostNode, e event) {
	switch e.rank {
	case rankPoll:
		h.alarm.ring()
	case rankStart:
		f := e.packet.Owner
		h.stack.Start(e.at, &f.ends[f.spec.Opener()])
		s.pool.Put(e.packet)
	case rankCue:
		s.runCues(h, e.at)
	case rankChange:
		s.changeHost(h, e.node)
	default:
		if e.packet == nil {
			frame := s.notePause(e)
			h.stack.Pause(frame.queue, frame.paused)
		} else if !s.loses(h.fault, e.packet) {
			s.receive(h, e)
		}
	}
	due := h.stack.Deadline()
	if due <= e.at {
		if from := h.stack.Poll(e.at, &s.scratch); from != nil {
			s.send(h, from, e.at)
		}
		due = h.stack.Deadline()
	}
	if h.alarm.need(due) {
		s.calendar.add(event{at: due, node: e.node, rank: rankPoll})
	}
}

// receive ignores, as a real host would, a frame that a user's program sent to the wrong one or mangled.
func (s *simulation) receive(h *hostNode, e event) {
	p := e.packet
	if s.backend.Watch != nil {
		s.backend.Watch.receive(p, e.at)
	}
	if f := p.Owner; f.spec.Host(host.Role(p.Label)) == int(e.node) && wire.ParseFrame(p.Head(), &s.scratch, f.room) &&
		(h.station == nil || h.station.Accepts(p.Head())) {
		h.stack.Receive(e.at, &f.ends[p.Label], &s.scratch)
		s.packets.Received++
		if host.Role(p.Label) == host.Sender && f.awaited {
			s.checkAcknowledged(h, f, e.at)
		}
	} else {
		s.packets.Refused++
	}
	s.pool.Put(p)
}

func (s *simulation) send(h *hostNode, from *host.End, now units.Time) {
	p, f := s.pool.Get(), from.Owner.(*flow)
	p.Owner, p.Label, p.Unmetered = f, uint8(from.Role.Peer()), s.scratch.Class == f.credit
	s.packets.Sent++
	used := wire.HeaderOffset + wire.HeaderLen + wire.RoomOf(&s.scratch, f.room)
	if envelope := &f.envelopes[from.Role]; used <= device.InlineHead {
		clear(p.Bytes[wire.HeaderOffset+wire.HeaderLen : wire.MinFrame])
		p.Length, p.HeadLen = int32(envelope.Put(p.Bytes[:], &s.scratch, f.room)), uint16(max(used, wire.MinFrame))
	} else {
		var head [wire.HeaderOffset + wire.HeaderLen + hosts.MaxRoom + wire.SackLen]byte
		p.SetHead(head[:used], envelope.Put(head[:], &s.scratch, f.room))
	}
	arrival := now + h.cable.byteTime*units.Time(s.scratch.Wire) + h.cable.delay
	if f.jitter > 0 {
		arrival = max(arrival+units.Time(h.rand.Int64N(int64(f.jitter))), h.lastArrival+1)
		h.lastArrival = arrival
	}
	// Credits have noise of their own, and a NIC's limiter has already spaced them.
	if from.Role == host.Receiver && f.ackJitter > 0 {
		if !p.Unmetered {
			arrival += units.Time(h.rand.Int64N(int64(f.ackJitter)))
		}
		arrival = max(arrival, f.lastAck+1)
		f.lastAck = arrival
	}
	if s.backend.Watch != nil {
		s.backend.Watch.send(s, h, from, p, now)
	}
	s.calendar.add(event{at: arrival, packet: p, node: h.cable.peer, rank: h.cable.rank})
}
