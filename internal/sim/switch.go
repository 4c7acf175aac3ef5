package sim

import (
	"fmt"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/device"
	"github.com/tinyq/tinyq/internal/device/p4rt"
	_ "github.com/tinyq/tinyq/internal/device/pipeline" // Go inlines its methods only where it is imported
	"github.com/tinyq/tinyq/internal/device/trafficmanager"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host/dscp"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/internal/results/pcap"
	"github.com/tinyq/tinyq/units"
)

// A packet's Label is the host.Role of the end that it is for. Credits are Unmetered, since queue figures leave them out.
type packet = device.Packet[*flow]

// A switchNode joins a built-in switch to its links and meters. It implements device.Driver.
type switchNode struct {
	device.Switch[*flow]
	shard *shard
	ports []port // by number; a gap has no cable
	node  int32
	// fifo says that the ports' FIFOs stand in for the switch's own queues.
	fifo       bool
	captured   bool // or watched
	hasControl bool
	// oneBacklog says that a port's figures and its only class's count the same packets.
	oneBacklog bool
	faulty     bool                            // some port has a fault
	classOf    [trafficmanager.Priorities]int8 // by queue; -1 if it holds no data
	cells      [][]uint64                      // the registers and counters in use, to prefetch
	runtime    *p4rt.Device
	sampler    sampler
}

// A port is six cache lines, of which a packet that need not wait in a FIFO touches the second and third.
type port struct {
	queues []measure.Queue // by class, if the switch has Classes
	alarm  alarm
	fault  *fault

	cable cable
	fifo  trafficmanager.FIFO
	meter measure.Port

	in, out *pcap.Writer
	// tailDrops are the traffic manager's, of which the P4 program knows nothing.
	tailDrops *controller.PortCounters
	_         [2]uint64
}

// visitSwitch runs a switch's events of the open window.
func (s *shard) visitSwitch(d *switchNode) {
	c, limit := &s.calendar, s.sim.limit
	for next := c.next(); next != nil; next = c.next() {
		e := next.event(c.end - 1)
		switch c.prefetchPackets(); {
		case e.at >= limit:
			s.countUnderWay(e)
		case e.packet != nil && !d.faulty && !d.captured:
			s.hops++
			d.forward(e.packet, int(e.rank-rankArrival), e.at)
		default:
			s.runSwitch(d, e)
		}
	}
}

func (s *shard) runSwitch(d *switchNode, e event) {
	switch {
	case e.packet != nil:
		if in := int(e.rank - rankArrival); !s.loses(d.ports[in].fault, e.packet) {
			s.hops++
			d.observe(e.packet, in, e.at)
		}
	case e.rank == rankSample:
		s.sample(d, e.at)
	case e.rank == rankChange:
		s.changeSwitch(d, e.at)
	case e.rank >= rankPause:
		frame := s.notePause(e)
		d.Obey(frame.port, frame.queue, frame.paused, e.at)
	default:
		number := int(e.rank - rankPort)
		d.ports[number].alarm.ring()
		d.Serve(number, e.at)
	}
}

// observe is forward for a switch whose packets may be captured or watched.
func (d *switchNode) observe(p *packet, in int, now units.Time) {
	if d.ports[in].in != nil {
		d.ports[in].in.Write(now, p.Head(), int(p.Length))
	}
	if w := d.shard.sim.backend.Watch; w != nil {
		w.arrive(d, p, in, now)
	} else {
		d.forward(p, in, now)
	}
}

func (d *switchNode) forward(p *packet, in int, now units.Time) {
	if !d.fifo {
		d.Arrive(p, in, now)
		return
	}
	number, _ := d.Pipeline.Forward(p.Head(), int(p.Length), in, d.Ticks(now))
	if number >= len(d.ports) || !d.ports[number].cable.exists() {
		d.Drop(p)
		return
	}
	out := &d.ports[number]
	out.catchUp(now)
	start, finish, ok := out.fifo.Enqueue(now, p.Size(), p.Metered())
	if !ok {
		d.Overflowed(number, p.Head())
		d.Drop(p)
		return
	}
	if start > now {
		out.meter.SetQueue(now, out.meter.Queue()+p.Metered())
	}
	if out.meter.Send(start, finish); d.captured {
		d.observeDeparture(number, p, start, finish)
	}
	d.shard.send(&out.cable, finish+out.cable.delay, p, out.cable.rank)
}

// catchUp tells the meter of the packets that have left the FIFO by now.
func (out *port) catchUp(now units.Time) {
	for out.fifo.Departed(now) {
		left := out.fifo.Pop()
		out.meter.SetQueue(left.At, out.meter.Queue()-left.Metered)
	}
}

func (d *switchNode) Transmit(number, queue int, p *packet, start, finish units.Time) {
	out := &d.ports[number]
	if out.meter.Send(start, finish); out.queues != nil && d.classOf[queue] >= 0 {
		out.queues[d.classOf[queue]].Send(start, finish)
	}
	if d.captured {
		d.observeDeparture(number, p, start, finish)
	}
	d.shard.send(&out.cable, finish+out.cable.delay, p, out.cable.rank)
}

func (d *switchNode) observeDeparture(number int, p *packet, start, finish units.Time) {
	s := d.shard.sim
	if capture := d.ports[number].out; capture != nil && start < s.limit {
		capture.Write(start, p.Head(), int(p.Length))
	}
	if w := s.backend.Watch; w != nil {
		w.transmit(topology.End{Node: int(d.node), Port: number}, p, start, finish)
	}
}

func (d *switchNode) Queued(number, queue int, now units.Time, change units.Bytes) {
	out := &d.ports[number]
	if d.hasControl && d.classOf[queue] < 0 { // queue figures are of data
		return
	}
	if out.meter.SetQueue(now, out.meter.Queue()+change); !d.oneBacklog && out.queues != nil && d.classOf[queue] >= 0 {
		meter := &out.queues[d.classOf[queue]]
		meter.SetQueue(now, meter.Queue()+change)
	}
}

func (d *switchNode) Wake(number int, at units.Time) {
	if d.ports[number].alarm.need(at) {
		d.shard.calendar.add(event{at: at, node: d.node, rank: rankPort + uint16(number)})
	}
}

func (d *switchNode) Overflowed(number int, head []byte) {
	out := &d.ports[number]
	if out.tailDrops == nil {
		out.tailDrops = &controller.PortCounters{}
	}
	switch kind, _, _ := dscp.Split(uint8(wire.ClassOf(head)), d.shard.sim.setup.Classes); hosts.Class(kind) {
	case hosts.ClassCredit:
		out.tailDrops.CreditDrops++
	case hosts.ClassUnscheduled:
		out.tailDrops.UnscheduledDrops++
	default:
		out.tailDrops.BufferDrops++
	}
	if e := d.shard.sim.setup; e.Program.Managed && e.Chip == nil {
		d.shard.fail(d.node, fmt.Errorf("the queue of %s overflowed, so the P4 program's account of it is no longer right", e.Network.PortName(int(d.node), number)))
	}
}
