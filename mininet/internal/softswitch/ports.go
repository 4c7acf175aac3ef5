// Package softswitch runs the built-in switch on real interfaces, behind its P4Runtime server.
//
// It keeps its own time. A frame arrives when the kernel stamped it and links follow an absolute
// schedule, so a late wake-up delays frames but changes nothing that the P4 program sees.
package softswitch

import (
	"math"
	"slices"
	"time"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/device"
	"github.com/tinyq/tinyq/internal/device/pipeline"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/live/pfc"
	"github.com/tinyq/tinyq/internal/live/realtime"
	"github.com/tinyq/tinyq/units"
)

// MaxMTU is the largest whose frames a device.Packet can hold whole.
const MaxMTU = math.MaxUint16 - (wire.MaxFrame - wire.MaxMTU)

// Config holds the settings that P4Runtime cannot carry. Rates are in real time, after the slowdown.
type Config struct {
	Socket string // the path of the P4Runtime server's Unix socket
	Seed   uint64
	Tick   units.Time
	Ports  []Port
	Queues []switchspec.Queue
	Pause  *switchspec.PauseBuffer
	// Changes are in order of time.
	Changes []Change
}

// Port ties a port's number to an interface.
type Port struct {
	Number    int
	Interface string
	Rate      units.Rate
	// PauseDelay is the link's round trip. Neither a pause nor data is delayed between two switches, so
	// a port goes on for that long after a pause, and as much reaches the neighbour as would on a real link.
	PauseDelay time.Duration
}

// A Change gives a port another rate, some time after the scenario's start.
type Change struct {
	After  time.Duration
	Port   int
	Rate   units.Rate
	Queues []switchspec.Queue
}

type packet = device.Packet[struct{}]

// dataPlane drives one loaded program's switch by the frames' own times. It implements device.Driver.
type dataPlane struct {
	device.Switch[struct{}]
	ports    []port
	now      units.Time
	send     func(index int, frame []byte)
	overflow int64
	// changes is empty until the scenario's start is known.
	changes []Change
	start   units.Time
}

type port struct {
	Port
	// pauses are those that the neighbour has asked for, and renewals says when each of the port's own is sent again.
	pauses   pfc.Timers
	coming   realtime.Line[pfc.Request]
	renewals [switchspec.MaxQueues]units.Time
}

func newDataPlane(c *Config, sw *pipeline.Switch, send func(index int, frame []byte)) *dataPlane {
	d := &dataPlane{send: send}
	d.Pipeline, d.Driver, d.Pool = sw, d, new(device.Pool[struct{}])
	d.SetTick(c.Tick)
	d.SetPauses(c.Pause, c.Queues)
	for _, given := range c.Ports {
		d.AddPort(given.Number, given.Rate, c.Queues)
		p := port{Port: given}
		for queue := range p.renewals {
			p.renewals[queue] = units.Never
		}
		d.ports = append(d.ports, p)
	}
	return d
}

func (d *dataPlane) indexOf(number int) int {
	return slices.IndexFunc(d.ports, func(p port) bool { return p.Number == number })
}

// Transmit sends a frame whole at the start of its turn, as BMv2 does.
func (d *dataPlane) Transmit(number, _ int, p *packet, _, _ units.Time) {
	d.send(d.indexOf(number), p.Head())
	d.Pool.Put(p)
}

// Queued does nothing, since package tap measures queues from outside.
func (d *dataPlane) Queued(int, int, units.Time, units.Bytes) {}

// Wake does nothing, since next asks every port.
func (d *dataPlane) Wake(int, units.Time) {}

func (d *dataPlane) Overflowed(int, []byte) { d.overflow++ }

// arrive takes a frame in at the index-th port.
func (d *dataPlane) arrive(at units.Time, index int, frame []byte) {
	d.advance(at)
	if request, ok := pfc.Parse(frame); ok {
		p := &d.ports[index]
		p.coming.Push(d.now+units.Time(p.PauseDelay)*units.Nanosecond, request)
		return
	}
	p := d.Pool.Get()
	p.SetHead(frame, len(frame))
	d.Arrive(p, d.ports[index].Number, d.now)
}

func (d *dataPlane) changeDue() units.Time {
	if len(d.changes) == 0 {
		return units.Never
	}
	return d.start + units.Time(d.changes[0].After)*units.Nanosecond
}

// next returns the port that is first to have work, and when. A change of rate has no port.
func (d *dataPlane) next() (first *port, at units.Time) {
	at = max(d.now, d.changeDue())
	for i := range d.ports {
		p := &d.ports[i]
		if due := max(d.now, min(d.Due(p.Number), p.pauseDue())); due < at {
			first, at = p, due
		}
	}
	return first, at
}

// advance sends the frames that start by a time.
func (d *dataPlane) advance(to units.Time) {
	for p, at := d.next(); at <= max(to, d.now); p, at = d.next() {
		if d.now = at; p != nil {
			d.tendPauses(p)
			d.Serve(p.Number, at)
			continue
		}
		change := d.changes[0]
		d.changes, d.ports[d.indexOf(change.Port)].Rate = d.changes[1:], change.Rate
		d.SetPort(change.Port, change.Rate, change.Queues, at)
	}
	d.now = max(d.now, to)
}
