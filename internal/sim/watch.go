package sim

import (
	"errors"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/units"
)

// A Watch logs all that happens to one message of a flow, and ends the run when that has arrived. It changes nothing else.
type Watch struct {
	// The caller sets Flow and Message, and the times From and Until which the message was under way in an earlier run.
	Flow, Message int
	From, Until   units.Time

	Spec *host.Spec
	// Finish is when the message arrived whole, with the packet Last. It is 0 if it did not.
	Finish units.Time
	Last   *Journey
	// Sent and Arrived hold each end's packets, by its role and in order of time.
	Sent, Arrived [2][]*Journey
	Timeouts      []units.Time
	// Pauses are those of the flow's class.
	Pauses map[topology.End][]Span
	// Use holds, for each port on the flow's equal paths, there and back, how long each flow had its link meanwhile.
	Use map[topology.End]map[*host.Spec]units.Time

	pauses map[pausedQueue][]Span
}

// A Span is a stretch of time.
type Span struct{ From, To units.Time }

// Overlap returns how much of the span lies within another.
func (s Span) Overlap(other Span) units.Time {
	return max(0, min(s.To, other.To)-max(s.From, other.From))
}

// A Journey is one packet's way from host to host.
type Journey struct {
	From host.Role
	Kind hosts.Kind
	Seq  uint32
	// Payload is 0 unless it is data of the watched message.
	Payload units.Bytes
	// Ready is when its end wanted to send it, Sent when it began to leave, and Left when it had.
	Ready, Sent, Left units.Time
	Stops             []Stop
	// Arrived is 0 if it did not. Then it was Dropped by the switch of its last stop, Lost on the link after that, or still under way.
	Arrived       units.Time
	Dropped, Lost bool

	marked, trimmed bool
}

// A Stop is a packet's time in a switch. Its Port is 0 if it never left.
type Stop struct {
	topology.End
	// Wait lasts from its arrival until it began to leave.
	Wait Span
	// Marked and Trimmed say what this switch did to it.
	Marked, Trimmed bool
}

// ErrWatched ends a run whose Watch has seen all that it wants.
var ErrWatched = errors.New("the watched flow's time is over")

func (w *Watch) begin(s *simulation) {
	w.pauses = map[pausedQueue][]Span{}
	for i := range s.switches {
		s.switches[i].captured = true
	}
}

// adopt notes the watched flow's ports as it starts.
func (w *Watch) adopt(s *simulation, spec *host.Spec) {
	w.Spec, w.Use = spec, map[topology.End]map[*host.Spec]units.Time{}
	note := func(node int, port *topology.Port) {
		w.Use[topology.End{Node: node, Port: port.Number}] = map[*host.Spec]units.Time{}
	}
	s.setup.Network.Walk(spec.Src, spec.Dst, note)
	s.setup.Network.Walk(spec.Dst, spec.Src, note)
}

// send logs a packet that leaves a host. A watched one gets an Owner of its own, which passes to any copy that a switch makes.
func (w *Watch) send(s *shard, h *hostNode, from *host.End, p *packet, now units.Time) {
	f, node := p.Owner, from.Spec.Host(from.Role)
	left := now + h.cable.byteTime*units.Time(s.scratch.Wire)
	w.use(topology.End{Node: node, Port: s.sim.setup.Network.Uplink(node).Number}, f, Span{now, left})
	if f.spec.ID != w.Flow || now < w.From || now > w.Until {
		return
	}
	j := &Journey{From: from.Role, Kind: s.scratch.Kind, Seq: s.scratch.Seq, Ready: max(w.From, h.stack.ReadySince), Sent: now, Left: left}
	if j.Kind == hosts.Data && from.MessageOf(j.Seq) == w.Message {
		j.Payload = from.Payload(j.Seq)
	}
	w.Sent[from.Role], p.Owner = append(w.Sent[from.Role], j), &flow{watched: &watchedPacket{f, j}}
}

// A watchedPacket stands between a packet and its flow.
type watchedPacket struct {
	*flow
	*Journey
}

func (w *Watch) use(port topology.End, f *flow, span Span) {
	if flows := w.Use[port]; flows != nil {
		if overlap := span.Overlap(Span{w.From, w.Until}); overlap > 0 {
			flows[&f.spec] += overlap
		}
	}
}

// arrive runs a switch on a packet, and logs its stop there.
func (w *Watch) arrive(d *switchNode, p *packet, in int, now units.Time) {
	j, dropped := p.Owner.watched, d.Dropped
	if j != nil {
		j.Stops = append(j.Stops, Stop{End: topology.End{Node: int(d.node)}, Wait: Span{now, now}})
	}
	if d.forward(p, in, now); j != nil && d.Dropped > dropped {
		j.Dropped = true
	}
}

func (w *Watch) transmit(port topology.End, p *packet, start, finish units.Time) {
	j := p.Owner.watched
	if j == nil {
		w.use(port, p.Owner, Span{start, finish})
		return
	}
	w.use(port, j.flow, Span{start, finish})
	var header hosts.Packet
	wire.ParseFrame(p.Head(), &header, j.sides[j.From].room)
	marked, trimmed, stop := header.ECN == hosts.CE, header.Kind == hosts.Trimmed, &j.Stops[len(j.Stops)-1]
	stop.End, stop.Wait.To, stop.Marked, stop.Trimmed = port, max(start, stop.Wait.From), marked && !j.marked, trimmed && !j.trimmed
	j.marked, j.trimmed = marked, trimmed
}

// receive logs a packet that reaches a host, and gives it its flow back.
func (w *Watch) receive(p *packet, now units.Time) {
	if j := p.Owner.watched; j != nil {
		if p.Owner = j.flow; j.Arrived == 0 {
			j.Arrived = now
			w.Arrived[j.From.Peer()] = append(w.Arrived[j.From.Peer()], j.Journey)
		}
	}
}

func (w *Watch) complete(e *host.End, m host.Message) {
	if arrived := w.Arrived[host.Receiver]; e.Spec.ID == w.Flow && m.Index == w.Message && len(arrived) > 0 {
		w.Finish, w.Last = m.Finish, arrived[len(arrived)-1]
	}
}

func (w *Watch) pause(q pausedQueue, span Span) {
	if span.Overlap(Span{w.From, w.Until}) > 0 {
		w.pauses[q] = append(w.pauses[q], span)
	}
}

// end keeps the pauses of the flow's class, which is not known until it starts.
func (w *Watch) end() {
	w.Pauses = map[topology.End][]Span{}
	for q, spans := range w.pauses {
		if w.Spec != nil && q.class == int(w.Spec.Class) {
			w.Pauses[q.End] = spans
		}
	}
}
