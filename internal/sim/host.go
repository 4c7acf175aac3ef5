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
	shard    uint8  // the peer's
}

func (c *cable) exists() bool { return c.byteTime != 0 }

// A hostNode joins a host's stack to its link. It implements host.Observer and job.Stage.
type hostNode struct {
	stack *host.Stack
	shard *shard
	cable cable
	alarm alarm
	// leastByteTime is the cable's before any event slowed it.
	leastByteTime units.Time
	lastArrival   units.Time
	rand          *rand.Rand
	// station is set where a user's program may have got addresses or checksums wrong.
	station *wire.Station
	fault   *fault

	node   int32
	player *job.Player // nil if there are no jobs
	// sending holds the jobs' flows for which more messages are to come, by id.
	sending map[int]*flow
	debts   debts
}

// visitHost runs a host's events of the open window.
func (s *shard) visitHost(h *hostNode) {
	c, limit := &s.calendar, s.sim.limit
	for next := c.next(); next != nil; next = c.next() {
		e := next.event(c.end - 1)
		if c.prefetchPackets(); e.at < limit {
			s.runHost(h, e)
		} else {
			s.countUnderWay(e)
		}
	}
}

func (s *shard) runHost(h *hostNode, e event) {
	switch e.rank {
	case rankPoll:
		h.alarm.ring()
	case rankStart:
		f := e.packet.Owner
		h.stack.Start(e.at, &f.sides[f.spec.Opener()].End)
		s.pool.Put(e.packet)
	case rankCue:
		h.runCues(e.at)
	case rankChange:
		s.changeHost(h)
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
			s.transmit(h, from, e.at)
		}
		due = h.stack.Deadline()
	}
	if h.alarm.need(due) {
		s.calendar.add(event{at: due, node: e.node, rank: rankPoll})
	}
}

// receive ignores, as a real host would, a frame that a user's program sent to the wrong one or mangled.
func (s *shard) receive(h *hostNode, e event) {
	p := e.packet
	if w := s.sim.backend.Watch; w != nil {
		w.receive(p, e.at)
	}
	if to := &p.Owner.sides[p.Label&1]; to.node == e.node && wire.ParseFrame(p.Head(), &s.scratch, to.room) &&
		(h.station == nil || h.station.Accepts(p.Head())) {
		h.stack.Receive(e.at, &to.End, &s.scratch)
		if s.packets.Received++; to.awaited {
			h.checkAcknowledged(p.Owner, e.at)
		}
	} else {
		s.packets.Refused++
	}
	s.pool.Put(p)
}

func (s *shard) transmit(h *hostNode, end *host.End, now units.Time) {
	p, f := s.pool.Get(), end.Owner.(*flow)
	from := &f.sides[end.Role&1]
	p.Owner, p.Label, p.Unmetered = f, uint8(end.Role.Peer()), s.scratch.Class == from.credit
	s.packets.Sent++
	used := wire.HeaderOffset + wire.HeaderLen + wire.RoomOf(&s.scratch, from.room)
	if used <= device.InlineHead {
		clear(p.Bytes[wire.HeaderOffset+wire.HeaderLen : wire.MinFrame])
		p.Length, p.HeadLen = int32(from.envelope.Put(p.Bytes[:], &s.scratch, from.room)), uint16(max(used, wire.MinFrame))
	} else {
		var head [wire.HeaderOffset + wire.HeaderLen + hosts.MaxRoom + wire.SackLen]byte
		p.SetHead(head[:used], from.envelope.Put(head[:], &s.scratch, from.room))
	}
	arrival := now + h.cable.byteTime*units.Time(s.scratch.Wire) + h.cable.delay
	if from.jitter > 0 {
		arrival = max(arrival+units.Time(h.rand.Int64N(int64(from.jitter))), h.lastArrival+1)
		h.lastArrival = arrival
	}
	// Credits have noise of their own, and a NIC's limiter has already spaced them.
	if from.ackJitter > 0 {
		if !p.Unmetered {
			arrival += units.Time(h.rand.Int64N(int64(from.ackJitter)))
		}
		arrival = max(arrival, from.lastAck+1)
		from.lastAck = arrival
	}
	if w := s.sim.backend.Watch; w != nil {
		w.send(s, h, end, p, now)
	}
	s.send(&h.cable, arrival, p, h.cable.rank)
}
