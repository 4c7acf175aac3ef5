package sim

import (
	"slices"

	"golang.org/x/sys/cpu"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/host/dscp"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/units"
)

// A flow is made shortly before it starts. Once it has finished, only its packets and
// timers refer to it, so it lingers exactly as long as a stray packet could need it.
type flow struct {
	spec  host.Spec
	ofJob *jobFlow
	doom  *experiment.Doom // nil unless a failed link will cut it off
	// watched is set only in the stand-in that owns one packet of a watched flow.
	watched *watchedPacket

	sides [2]side // by role
	// These are the receiver's too.
	byteShare float64 // one byte's share of the whole flow, or 0 if that has no size
	meter     measure.Flow
}

// A side is all that one host needs of a flow for a packet. The other host, which may be on another core, never touches it.
type side struct {
	_        cpu.CacheLinePad
	envelope wire.Envelope
	// jitter is the transport's own, for every packet.
	jitter units.Time
	// ackJitter is the most by which a receiver's packet leaves late, and lastAck when its latest reaches the first switch.
	ackJitter, lastAck units.Time
	room               int // the transport's, in the header
	node               int32
	credit             hosts.Class // the DSCP of credits
	// awaited says that a job waits for this sender's last ACK.
	awaited bool
	host.End
}

// launch hands a flow that starts in the coming round to its host's shard.
func (s *simulation) launch(f *flow) {
	s.progressAt = max(s.progressAt, f.spec.Start)
	s.hosts[f.spec.Dst].oweFlows(1)
	opener := s.hosts[f.spec.Host(f.spec.Opener())].shard
	opener.starting = append(opener.starting, f)
}

// noteStart tells the clerk of a flow that one of the shard's hosts opens.
func (s *shard) noteStart(f *flow) {
	if s.notes.later(func() { s.sim.clerk.enter(f) }); f.doom != nil {
		s.notes.doomed = append(s.notes.doomed, *f.doom)
	}
}

// newFlow changes nothing that another flow or a result depends on.
func (s *simulation) newFlow(spec host.Spec, path topology.Path) *flow {
	f := &flow{spec: spec}
	if total := float64(spec.Size) * float64(spec.Messages()); total > 0 {
		f.byteShare = 1 / total
	}
	f.meter = s.recorder.MakeFlow(&f.spec, path)
	stack, traced := s.hosts[spec.Src].stack, slices.Contains(s.setup.Scenario.Measure.Flows, spec.ID)
	for role := range f.sides {
		side := &f.sides[role]
		side.End = host.End{Spec: &f.spec, Role: host.Role(role), Owner: f, Traced: traced}
		side.jitter, side.room, side.credit = stack.Jitter(&f.spec), stack.HeaderRoom(&f.spec), hosts.Class(dscp.Of(dscp.Credit, int(spec.Class)))
		side.node = int32(spec.Host(side.Role))
	}
	src, dst := s.setup.Network.Nodes[spec.Src].Station, s.setup.Network.Nodes[spec.Dst].Station
	f.sides[host.Sender].envelope = wire.NewEnvelope(src, dst, spec.Port, wire.ReceiverPort)
	f.sides[host.Receiver].envelope = wire.NewEnvelope(dst, src, wire.ReceiverPort, spec.Port)
	f.sides[host.Receiver].ackJitter = s.ackJitter(path.Rate)
	if w := s.backend.Watch; w != nil && w.Flow == spec.ID {
		w.adopt(s, &f.spec)
	}
	if doom, doomed := s.setup.DoomOf(&f.spec); doomed {
		f.doom = new(doom)
	}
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
func (h *hostNode) Arrived(e *host.End, now units.Time, _ uint32, payload units.Bytes) {
	f, s := e.Owner.(*flow), h.shard
	f.meter.Arrive(now, h.leastByteTime*units.Time(wire.Size(f.sides[host.Receiver].room, payload)), payload)
	s.flowsDone += f.byteShare * float64(payload)
	s.progressAt = max(s.progressAt, now)
}

// Completed implements host.Observer.
func (h *hostNode) Completed(e *host.End, m host.Message) {
	f, s := e.Owner.(*flow), h.shard
	if w := s.sim.backend.Watch; w != nil {
		w.complete(e, m)
	}
	s.notes.completed = append(s.notes.completed, completion{f, m})
	if s.progressAt = max(s.progressAt, m.Finish); m.Last && f.byteShare == 0 {
		s.flowsDone++
	}
	if m.Last || f.ofJob != nil {
		h.oweFlows(-1)
	}
	if of := f.ofJob; of != nil {
		h.player.Delivered(m.Finish, of.job, of.index, m.Index, of.wayBack)
	}
}

// Lost implements host.Observer.
func (h *hostNode) Lost(e *host.End, now units.Time, message int, losses host.Losses) {
	s := h.shard
	if w := s.sim.backend.Watch; w != nil && w.Flow == e.Spec.ID && losses.Timeouts > 0 && now >= w.From && now <= w.Until {
		w.Timeouts = append(w.Timeouts, now)
	}
	s.notes.losses = append(s.notes.losses, loss{e.Spec.ID, message, losses})
}
