package sim

import (
	"fmt"

	"github.com/tinyq/tinyq/internal/base/ring"
	"github.com/tinyq/tinyq/internal/device/p4rt"
	"github.com/tinyq/tinyq/internal/device/pipeline"
	"github.com/tinyq/tinyq/internal/device/trafficmanager"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/internal/results/pcap"
	"github.com/tinyq/tinyq/units"
)

// A switchNode is a switch: a P4 pipeline, and queues that know nothing of what it does.
type switchNode struct {
	pipeline *pipeline.Switch
	ports    []port // by number; a gap has no cable
	node     int32
	captured bool
	cells    [][]uint64 // the registers and counters in use, to prefetch
	runtime  *p4rt.Device
	sampler  sampler
}

type port struct {
	busyUntil units.Time
	cable     cable
	// A port has either one FIFO, whose departures are known on arrival and need no event, or a scheduler.
	waiting   ring.Ring[departure]
	depth     int
	scheduled *scheduledPort
	meter     measure.Port

	in, out   *pcap.Writer
	tailDrops uint64
}

type departure struct {
	at   units.Time
	size units.Bytes
}

type scheduledPort struct {
	alarm  alarm
	depths [trafficmanager.Priorities]int32
	queues trafficmanager.Scheduler[*packet]
}

func (s *simulation) runSwitch(d *switchNode, e event) {
	switch {
	case e.rank >= rankArrival:
		s.arrive(d, e.packet, int(e.rank-rankArrival), e.at)
	case e.rank == rankSample:
		s.sample(d, e.at)
	default:
		number := int(e.rank - rankPort)
		d.ports[number].scheduled.alarm.ring()
		s.serve(d, number, e.at)
	}
}

func (s *simulation) ticks(now units.Time) uint64 {
	if s.microsecondClock {
		return uint64(now) / uint64(units.Microsecond)
	}
	return uint64(now) / uint64(units.Nanosecond)
}

func (s *simulation) arrive(d *switchNode, p *packet, in int, now units.Time) {
	s.hops++
	if d.captured && d.ports[in].in != nil {
		d.ports[in].in.Write(now, p.head(), int(p.length))
	}
	if !s.direct {
		s.held = d.pipeline.Ingress(p.head(), int(p.length), in, s.ticks(now), s.held[:0])
		s.hold(d, p, s.held, now)
		s.packets.Copied += int64(max(0, len(s.held)-1))
		if len(s.held) == 0 {
			s.packets.Dropped++
		}
		s.pool.put(p)
		return
	}
	number, queue := d.pipeline.Forward(p.bytes[:p.headLen], int(p.length), in, s.ticks(now))
	switch {
	case !d.hasPort(number):
		s.drop(p)
	case d.ports[number].scheduled == nil:
		s.enqueueFIFO(d, number, p, now)
	case d.ports[number].busyUntil <= now && d.ports[number].scheduled.queues.Pass(queue, now, wire.FrameSize(int(p.length))):
		s.transmit(d, &d.ports[number], p, now)
	case s.enqueue(d, number, queue, p, now):
		s.serve(d, number, now)
	}
}

func (s *simulation) drop(p *packet) {
	s.packets.Dropped++
	s.pool.put(p)
}

func (d *switchNode) hasPort(number int) bool {
	return number < len(d.ports) && d.ports[number].cable.byteTime != 0
}

func (s *simulation) enqueueFIFO(d *switchNode, number int, p *packet, now units.Time) {
	out, size := &d.ports[number], p.queued()
	out.catchUp(now)
	if out.busyUntil > now {
		if out.waiting.Len() >= out.depth {
			s.tailDrop(d, number, p)
			return
		}
		out.waiting.Push(departure{out.busyUntil, size})
		out.meter.SetQueue(now, out.meter.Queue()+size)
	}
	s.transmit(d, out, p, max(now, out.busyUntil))
}

// catchUp tells the meter of the packets that have left the FIFO by now.
func (out *port) catchUp(now units.Time) {
	for out.waiting.Len() > 0 && out.waiting.Front().at <= now {
		left := out.waiting.Pop()
		out.meter.SetQueue(left.at, out.meter.Queue()-left.size)
	}
}

func (s *simulation) transmit(d *switchNode, out *port, p *packet, start units.Time) {
	out.busyUntil = start + out.cable.byteTime*units.Time(wire.FrameSize(int(p.length)))
	out.meter.Send(start, out.busyUntil)
	if d.captured && out.out != nil && start < s.limit {
		out.out.Write(start, p.head(), int(p.length))
	}
	s.calendar.add(event{at: out.busyUntil + out.cable.delay, packet: p, node: out.cable.peer, rank: out.cable.rank})
}

func (s *simulation) tailDrop(d *switchNode, number int, p *packet) {
	d.ports[number].tailDrops++
	if s.experiment.Program.Managed && s.failure == nil {
		s.failure = fmt.Errorf("the queue of %s overflowed, so the P4 program's booking register no longer matches it",
			s.experiment.Network.PortName(int(d.node), number))
	}
	if !s.direct {
		d.pipeline.Discard(p.general.held)
	}
	s.drop(p)
}

// enqueue reports whether the scheduler had room for p.
func (s *simulation) enqueue(d *switchNode, number, queue int, p *packet, now units.Time) bool {
	out, size := &d.ports[number], wire.FrameSize(int(p.length))
	if out.scheduled.queues.Len(queue) >= int(out.scheduled.depths[queue]) {
		s.tailDrop(d, number, p)
		return false
	}
	out.scheduled.queues.Push(queue, p, size)
	if !p.credit {
		out.meter.SetQueue(now, out.meter.Queue()+size)
	}
	return true
}

// serve starts the next packet if the link is free, and comes back when there may be another.
func (s *simulation) serve(d *switchNode, number int, now units.Time) {
	out := &d.ports[number]
	queues := &out.scheduled.queues
	for out.busyUntil <= now {
		p, queue, ok := queues.Pop(now)
		if !ok {
			break
		}
		if !p.credit {
			out.meter.SetQueue(now, out.meter.Queue()-p.queued())
		}
		if s.direct {
			s.transmit(d, out, p, now)
		} else {
			s.egress(d, out, p, queues.Len(queue), now)
		}
	}
	if due := max(out.busyUntil, queues.EligibleAt()); out.scheduled.alarm.need(due) {
		s.calendar.add(event{at: due, node: d.node, rank: rankPort + uint16(number)})
	}
}

// hold queues a packet for each copy of original that the pipeline made.
func (s *simulation) hold(d *switchNode, original *packet, copies []*pipeline.Held, now units.Time) {
	for _, held := range copies {
		if !d.hasPort(held.Port) {
			d.pipeline.Discard(held)
			s.packets.Dropped++
			continue
		}
		p, number, out := s.pool.get(), held.Port, d.ports[held.Port].scheduled
		if p.general == nil {
			p.general = &generalState{}
		}
		p.flow, p.to, p.credit, p.length = original.flow, original.to, original.credit, int32(held.Length)
		p.general.held = held
		p.general.queue = pipeline.QueueState{EnqueuedAt: s.ticks(now), EnqueueDepth: out.queues.Len(held.Queue)}
		// The port is served by an event, not a call, since egress may be what made these copies.
		if due := max(now, d.ports[number].busyUntil); s.enqueue(d, number, held.Queue, p, now) && out.alarm.need(due) {
			s.calendar.add(event{at: due, node: d.node, rank: rankPort + uint16(number)})
		}
	}
}

func (s *simulation) egress(d *switchNode, out *port, p *packet, behind int, now units.Time) {
	p.general.queue.DequeueDepth = behind
	result := d.pipeline.Egress(p.general.held, s.ticks(now), p.general.queue)
	p.setHead(result.Head, result.Length)
	s.hold(d, p, result.Again, now)
	s.packets.Copied += int64(len(result.Again))
	if !result.Dropped {
		s.transmit(d, out, p, now)
		return
	}
	// As on BMv2, a packet that egress drops has had its turn on the link.
	out.busyUntil = now + out.cable.byteTime*units.Time(wire.FrameSize(int(p.length)))
	s.drop(p)
}
