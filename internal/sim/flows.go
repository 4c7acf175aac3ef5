package sim

import (
	"cmp"
	"maps"
	"slices"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/host/dscp"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/units"
)

// A flow is made when it starts. Once it has finished, only its packets and
// timers refer to it, so it lingers exactly as long as a stray packet could need it.
type flow struct {
	ends      [2]host.End
	envelopes [2]wire.Envelope // from each end
	spec      host.Spec
	meter     measure.Flow
	byteShare float64 // one byte's share of the whole flow, or 0 if that has no size
	// ackJitter is the most by which a packet from the receiver leaves late, and lastAck when its latest reaches the first switch.
	ackJitter, lastAck units.Time
	// jitter is the transport's own, for every packet, and room its header room.
	jitter units.Time
	room   int
	credit hosts.Class // the DSCP of its credits
	// watched is set only in the stand-in that owns one packet of a watched flow.
	watched *watchedPacket
	// awaited says that a job waits for the sender's last ACK.
	awaited bool
	ofJob   *jobFlow
}

type completion struct {
	flow *flow
	host.Message
}

// startFlow makes the next flow, whose start is in the current window.
func (s *simulation) startFlow() {
	f := s.newFlow(s.source.Next())
	s.unfinished++
	s.progressAt = max(s.progressAt, f.spec.Start)

	carrier := s.pool.Get()
	carrier.Owner = f
	s.calendar.gather(event{at: f.spec.Start, packet: carrier, node: int32(f.spec.Host(f.spec.Opener())), rank: rankStart})
}

func (s *simulation) newFlow(spec host.Spec, path topology.Path) *flow {
	f := &flow{spec: spec}
	if total := float64(spec.Size) * float64(spec.Messages()); total > 0 {
		f.byteShare = 1 / total
	}
	f.meter, f.ackJitter = s.recorder.StartFlow(&f.spec, path), s.ackJitter(path.Rate)
	stack := s.hosts[spec.Src].stack
	f.jitter, f.room, f.credit = stack.Jitter(&spec), stack.HeaderRoom(&spec), hosts.Class(dscp.Of(dscp.Credit, int(spec.Class)))
	src, dst := s.setup.Network.Nodes[spec.Src].Station, s.setup.Network.Nodes[spec.Dst].Station
	f.envelopes[host.Sender] = wire.NewEnvelope(src, dst, spec.Port, wire.ReceiverPort)
	f.envelopes[host.Receiver] = wire.NewEnvelope(dst, src, wire.ReceiverPort, spec.Port)
	traced := slices.Contains(s.setup.Scenario.Measure.Flows, spec.ID)
	for role := range f.ends {
		f.ends[role] = host.End{Spec: &f.spec, Role: host.Role(role), Owner: f, Traced: traced}
	}
	if w := s.backend.Watch; w != nil && w.Flow == spec.ID {
		w.adopt(s, &f.spec)
	}
	s.active[spec.ID] = f
	s.watchForPartition(&f.spec)
	return f
}

// ackJitter returns the noise of a flow whose slowest link has the given rate. Hosts with exact clocks lock
// into phase with a port, so that the same flow's packets always find the queue a packet longer and take
// the marks. Noise on the ACKs breaks that, and leaves the timing of a flow's first window exact.
func (s *simulation) ackJitter(rate units.Rate) units.Time {
	if given := s.setup.Scenario.Topology.HostJitter; given != nil {
		return *given
	}
	return rate.TimeFor(s.setup.Network.Packet) / 4
}

// Arrived implements host.Observer.
func (s *simulation) Arrived(e *host.End, now units.Time, _ uint32, payload units.Bytes) {
	f := e.Owner.(*flow)
	h := &s.hosts[f.spec.Dst]
	s.recorder.Arrive(&f.meter, now, h.leastByteTime*units.Time(wire.Size(f.room, payload)), payload)
	s.flowsDone += f.byteShare * float64(payload)
	s.progressAt = max(s.progressAt, now)
}

// Completed implements host.Observer.
func (s *simulation) Completed(e *host.End, m host.Message) {
	if s.backend.Watch != nil {
		s.backend.Watch.complete(e, m)
	}
	s.completed = append(s.completed, completion{e.Owner.(*flow), m})
	s.progressAt = max(s.progressAt, m.Finish)
	of := e.Owner.(*flow).ofJob
	if m.Last || of != nil {
		s.unfinished--
	}
	if of != nil {
		s.hosts[e.Spec.Dst].player.Delivered(m.Finish, of.job, of.index, m.Index, of.wayBack)
	}
}

// Lost implements host.Observer.
func (s *simulation) Lost(e *host.End, now units.Time, message int, losses host.Losses) {
	if w := s.backend.Watch; w != nil && w.Flow == e.Spec.ID && losses.Timeouts > 0 && now >= w.From && now <= w.Until {
		w.Timeouts = append(w.Timeouts, now)
	}
	s.recorder.Lose(e.Spec.ID, message, losses)
}

// recordCompleted writes an epoch's rows in an order that owes nothing to the order in which nodes ran.
func (s *simulation) recordCompleted() {
	slices.SortFunc(s.completed, func(a, b completion) int {
		return cmp.Or(cmp.Compare(a.Finish, b.Finish), a.flow.spec.ID-b.flow.spec.ID, a.Index-b.Index)
	})
	for _, c := range s.completed {
		s.recorder.Finish(&c.flow.meter, c.Message)
		if c.Last {
			delete(s.active, c.flow.spec.ID)
			if c.flow.byteShare == 0 {
				s.flowsDone++
			}
		}
	}
	clear(s.completed)
	s.completed = s.completed[:0]
}

func (s *simulation) abandonActive(end units.Time, reason string) {
	for _, id := range slices.Sorted(maps.Keys(s.active)) {
		f := s.active[id]
		message, start := f.ends[host.Receiver].Pending()
		f.meter.Marks = f.ends[host.Receiver].Marks()
		s.recorder.Abandon(&f.meter, message, start, end, reason)
	}
}
