package relay

import (
	"context"
	"encoding/binary"
	"net/netip"
	"slices"

	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/experiment/workload"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/live/journal"
	"github.com/tinyq/tinyq/internal/live/pfc"
	"github.com/tinyq/tinyq/internal/live/realtime"
	"github.com/tinyq/tinyq/mininet/internal/frames"
	"github.com/tinyq/tinyq/units"
)

// Cables is all the links that are relayed.
type Cables struct {
	experiment *experiment.Experiment
	course     *realtime.Course
	socket     *frames.Socket
	strands    []*strand // by the interface that frames come in at
	line       realtime.Line[relayed]
	totals     journal.Totals

	// The rest is for timing hosts' links. A host's cable has the host's index.
	nics    []*nic
	hosts   map[netip.Addr]int
	arrived map[flowKey]units.Time // by flow: when its last frame arrives
	source  *workload.Source
	streams map[flowKey]*stream
}

// flowKey names one direction of a flow, by its hosts and its sender's port.
type flowKey struct {
	src, dst int
	port     uint16
}

type relayed struct {
	in    int
	frame []byte
}

// Open starts to listen. If timed, the first cables are those of all hosts in turn, and it adds their rates and the paths' delays.
func Open(e *experiment.Experiment, cables []Cable, timed bool) (_ *Cables, err error) {
	c := &Cables{
		experiment: e, course: realtime.NewCourse(e), hosts: map[netip.Addr]int{},
		arrived: map[flowKey]units.Time{}, source: e.Workload.Flows(), streams: map[flowKey]*stream{},
	}
	var interfaces []string
	for i, cable := range cables {
		interfaces = append(interfaces, cable.Interfaces[:]...)
		c.strands = append(c.strands, newStrand(e, cable.Ends[0], cable.Ends[1]), newStrand(e, cable.Ends[1], cable.Ends[0]))
		if timed && i < e.Network.Hosts {
			c.nics, c.hosts[e.Network.Nodes[i].Station.IP] = append(c.nics, newNIC(e.Classes, e.Network.Packet)), i
		}
	}
	c.socket, err = frames.Open(interfaces, frames.Whole, false)
	return c, err
}

// Run relays frames until ctx ends. It tells the journal of kernel flows' arrivals, and at the end of the frames that were late or lost.
func (c *Cables) Run(ctx context.Context, clock realtime.Clock, j *journal.Writer) error {
	defer c.report(j)
	var frame frames.Frame
	for ctx.Err() == nil {
		now := clock.Now() // before the read, so that no frame from before it is still to come
		ok, err := c.socket.Read(&frame)
		if err != nil {
			return err
		}
		if ok {
			now = clock.At(frame.Stamp)
			c.advance(now)
			c.take(&frame, now, j)
		}
		next := c.advance(now)
		c.release(clock.Now())
		if !ok {
			c.socket.Wait(clock.Until(min(next, c.line.Due())))
		}
	}
	return nil
}

func (c *Cables) report(j *journal.Writer) {
	c.totals.Lost += c.socket.Missed()
	j.Count(c.totals)
	for _, s := range c.strands {
		j.Drop(s.from, s.drops)
	}
}

// advance puts on the hosts' links the frames that start by a time. It returns when the next could reach its switch.
func (c *Cables) advance(to units.Time) (next units.Time) {
	c.course.Advance(to)
	next = units.Never
	for host, n := range c.nics {
		uplink := c.course.Network.Uplink(host)
		for n.due() <= to {
			if frame, start := n.take(uplink.Rate); frame != nil && !c.strands[2*host].loses(start) {
				c.line.Push(start+uplink.Transit(wire.FrameSize(len(frame))), relayed{2 * host, frame})
			}
		}
		if due := n.due(); due != units.Never {
			next = min(next, due+uplink.Delay)
		}
	}
	return next
}

// take queues a frame that leaves a timed host, delays one that goes to such a host by the rest of its path, and passes any other on.
func (c *Cables) take(f *frames.Frame, at units.Time, j *journal.Writer) {
	host, size := f.Index/2, wire.FrameSize(f.Length)
	timed := host < len(c.nics)
	request, isPause := pfc.Parse(f.Head)
	switch src, known := c.hosts[f.Source()]; {
	case timed && f.Index%2 == 0:
		if !c.nics[host].add(at, laneOf(f, c.experiment.Classes), slices.Clone(f.Head)) {
			c.totals.Lost++
		}
		return
	case !isPause && c.strands[f.Index].loses(at): // as in the simulator, pauses always get through
		return
	case !timed:
	case known && src != host:
		key := flowKey{src, host, senderPort(f)}
		at = max(c.arrived[key], at+c.course.Path(src, host, key.port).Transit(size)-c.course.Network.Uplink(src).Transit(size))
		c.arrived[key] = at
		c.count(key, f, at, j)
	default:
		uplink := c.course.Network.Uplink(host)
		if isPause {
			c.nics[host].obey(at, request, uplink.Rate)
		}
		at += uplink.Transit(size)
	}
	c.line.Push(at, relayed{f.Index, slices.Clone(f.Head)})
}

// senderPort returns the sum of a frame's two ports, less the receiver's port. Switches hash that sum to choose a path.
func senderPort(f *frames.Frame) uint16 {
	ports := f.Segment()
	if len(ports) < 4 {
		return 0
	}
	return binary.BigEndian.Uint16(ports) + binary.BigEndian.Uint16(ports[2:]) - wire.ReceiverPort
}

// count records the new payload and the mark of a frame that reaches its host at the given time, if it is a kernel flow's.
func (c *Cables) count(key flowKey, f *frames.Frame, at units.Time, j *journal.Writer) {
	for c.source.NextStart() <= at {
		if spec, _ := c.source.Next(); spec.Kernel != "" {
			c.streams[flowKey{spec.Src, spec.Dst, spec.Port}] = &stream{spec: spec}
		}
	}
	s := c.streams[key]
	if s == nil {
		return
	}
	if fresh := s.take(f); fresh > 0 {
		j.Arrive(&s.spec, at, fresh)
	}
	if f.Marked() {
		j.Mark(s.spec.ID, at, 1)
	}
}

func (c *Cables) release(now units.Time) {
	for net := c.course.Network; c.line.Due() <= now; {
		due, r := c.line.Pop()
		if c.totals.Sent++; now-due > 3*net.Port(c.strands[r.in].from).Rate.TimeFor(net.Packet) {
			c.totals.Late++
		}
		if c.socket.Write(r.in^1, r.frame) != nil {
			c.totals.Lost++
		}
	}
}
