// Package relay gives hosts' links their rate and delay, for traffic whose hosts cannot add them: kernel TCP.
// It relays frames between two interfaces for each host, and so needs no queueing discipline from the kernel.
package relay

import (
	"context"
	"encoding/binary"
	"net/netip"
	"slices"

	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/experiment/workload"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/live/journal"
	"github.com/tinyq/tinyq/internal/live/realtime"
	"github.com/tinyq/tinyq/mininet/internal/frames"
	"github.com/tinyq/tinyq/units"
)

// Cables is the links of all hosts.
type Cables struct {
	net     *topology.Network
	socket  *frames.Socket
	hosts   map[netip.Addr]int
	busy    []units.Time           // by host: when its link is free
	arrived map[flowKey]units.Time // by flow: when its last frame arrives
	source  *workload.Source
	streams map[flowKey]*stream
	line    realtime.Line[relayed]
	totals  journal.Totals
}

// flowKey names one direction of a flow, by its hosts and its sender's port.
type flowKey struct {
	src, dst int
	port     uint16
}

type relayed struct {
	out   int
	frame []byte
}

// nicQueue is what may wait to leave a host, as Linux's default txqueuelen allows.
const nicQueue = 1000 * units.Packet

// Open takes two interfaces for each host in turn: the one that faces it, and the one that faces its switch.
func Open(net *topology.Network, w *workload.Workload, interfaces []string) (*Cables, error) {
	socket, err := frames.Open(interfaces, frames.Whole, false)
	if err != nil {
		return nil, err
	}
	c := &Cables{
		net: net, socket: socket, hosts: map[netip.Addr]int{}, busy: make([]units.Time, net.Hosts),
		arrived: map[flowKey]units.Time{}, source: w.Flows(), streams: map[flowKey]*stream{},
	}
	for i, node := range net.Nodes[:net.Hosts] {
		c.hosts[node.Station.IP] = i
	}
	return c, nil
}

// Run relays frames until ctx ends. It tells the journal of kernel flows' arrivals, and at the end of the frames that were late or lost.
func (c *Cables) Run(ctx context.Context, clock realtime.Clock, j *journal.Writer) error {
	defer func() {
		c.totals.Lost += c.socket.Missed()
		j.Count(c.totals)
	}()
	var frame frames.Frame
	for ctx.Err() == nil {
		ok, err := c.socket.Read(&frame)
		if err != nil {
			return err
		}
		if ok {
			c.take(&frame, clock.At(frame.Stamp), j)
		}
		c.release(clock.Now())
		if !ok {
			c.socket.Wait(clock.Until(c.line.Due()))
		}
	}
	return nil
}

// take delays a frame that leaves a host by the time of its first link, and one that goes to a host by the rest of its path.
func (c *Cables) take(f *frames.Frame, at units.Time, j *journal.Writer) {
	host, size := f.Index/2, wire.FrameSize(f.Length)
	uplink := c.net.Uplink(host)
	src, known := c.hosts[f.Source()]
	switch {
	case f.Index%2 == 0 && c.busy[host]-at > uplink.Rate.TimeFor(nicQueue):
		c.totals.Lost++
		return
	case f.Index%2 == 0:
		at = max(at, c.busy[host]) + uplink.Transit(size)
		c.busy[host] = at - uplink.Delay
	case known && src != host:
		key := flowKey{src, host, senderPort(f)}
		at = max(c.arrived[key], at+c.net.Path(src, host, key.port).Transit(size)-c.net.Uplink(src).Transit(size))
		c.arrived[key] = at
		c.count(key, f, at, j)
	default:
		at += uplink.Transit(size)
	}
	c.line.Push(at, relayed{f.Index ^ 1, slices.Clone(f.Head)})
}

// senderPort returns the sum of a frame's two ports, less the receiver's port. Switches hash that sum to choose a path.
func senderPort(f *frames.Frame) uint16 {
	ports := f.Segment()
	if len(ports) < 4 {
		return 0
	}
	return binary.BigEndian.Uint16(ports) + binary.BigEndian.Uint16(ports[2:]) - wire.ReceiverPort
}

// count records the new payload of a frame that reaches its host at the given time, if it is a kernel flow's.
func (c *Cables) count(key flowKey, f *frames.Frame, at units.Time, j *journal.Writer) {
	for c.source.NextStart() <= at {
		if spec, _ := c.source.Next(); spec.Kernel != "" {
			c.streams[flowKey{spec.Src, spec.Dst, spec.Port}] = &stream{spec: spec}
		}
	}
	if s := c.streams[key]; s != nil {
		if fresh := s.take(f); fresh > 0 {
			j.Arrive(&s.spec, at, fresh)
		}
	}
}

func (c *Cables) release(now units.Time) {
	for c.line.Due() <= now {
		due, r := c.line.Pop()
		if c.totals.Sent++; now-due > 3*c.net.Uplink(r.out/2).Rate.TimeFor(units.Packet) {
			c.totals.Late++
		}
		if c.socket.Write(r.out, r.frame) != nil {
			c.totals.Lost++
		}
	}
}
