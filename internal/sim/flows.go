package sim

import (
	"cmp"
	"maps"
	"slices"

	"github.com/tinyq/tinyq/internal/measure"
	"github.com/tinyq/tinyq/internal/stack"
	"github.com/tinyq/tinyq/internal/wire"
	"github.com/tinyq/tinyq/units"
)

// A flow is made when it starts. Once it has finished, only its packets and
// timers refer to it, so it lingers exactly as long as a stray packet could need it.
type flow struct {
	ends      [2]stack.End
	envelopes [2]wire.Envelope // from each end
	spec      stack.Spec
	meter     measure.Flow
	byteShare float64 // one byte's share of the whole flow, or 0 if that has no size
}

type completion struct {
	flow *flow
	stack.Message
}

func (f *flow) losses() measure.Losses {
	sender, receiver := &f.ends[stack.Sender], &f.ends[stack.Receiver]
	return measure.Losses{Retransmissions: int(sender.Retransmissions), Timeouts: int(sender.Timeouts + receiver.Timeouts)}
}

func byteShare(spec *stack.Spec) float64 {
	total := float64(spec.Size) * float64(spec.Messages())
	if total == 0 {
		return 0
	}
	return 1 / total
}

// startFlow makes the next flow, whose start is in the current window.
func (s *simulation) startFlow() {
	spec, path := s.source.Next()
	f := &flow{spec: spec, byteShare: byteShare(&spec)}
	f.meter = s.recorder.StartFlow(&f.spec, path.Ideal(spec.Size))
	src, dst := s.experiment.Network.Nodes[spec.Src].Station, s.experiment.Network.Nodes[spec.Dst].Station
	f.envelopes[stack.Sender] = wire.NewEnvelope(src, dst, spec.Port, wire.ReceiverPort)
	f.envelopes[stack.Receiver] = wire.NewEnvelope(dst, src, wire.ReceiverPort, spec.Port)
	traced := slices.Contains(s.experiment.Scenario.Measure.Flows, spec.ID)
	for role := range f.ends {
		f.ends[role] = stack.End{Spec: &f.spec, Role: stack.Role(role), Owner: f, Traced: traced}
	}
	s.active[spec.ID] = f
	s.progressAt = max(s.progressAt, spec.Start)

	carrier := s.pool.get()
	carrier.flow = f
	s.calendar.gather(event{at: spec.Start, packet: carrier, node: int32(spec.Host(spec.Opener())), rank: rankStart})
}

// Delivered implements stack.Observer.
func (s *simulation) Delivered(e *stack.End, now units.Time, _ uint32, payload units.Bytes) {
	f := e.Owner.(*flow)
	s.recorder.Deliver(&f.meter, now, payload)
	s.flowsDone += f.byteShare * float64(payload)
	s.progressAt = max(s.progressAt, now)
}

// Completed implements stack.Observer.
func (s *simulation) Completed(e *stack.End, m stack.Message) {
	s.completed = append(s.completed, completion{e.Owner.(*flow), m})
}

// recordCompleted writes an epoch's rows in an order that owes nothing to the order in which nodes ran.
func (s *simulation) recordCompleted() {
	slices.SortFunc(s.completed, func(a, b completion) int {
		return cmp.Or(cmp.Compare(a.Finish, b.Finish), a.flow.spec.ID-b.flow.spec.ID, a.Index-b.Index)
	})
	for _, c := range s.completed {
		s.recorder.Finish(&c.flow.meter, c.Message, c.flow.losses())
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
		if message, start := f.ends[stack.Receiver].Pending(); start < end || message == 0 {
			s.recorder.Abandon(&f.meter, message, start, end, f.losses(), reason)
		}
	}
}
