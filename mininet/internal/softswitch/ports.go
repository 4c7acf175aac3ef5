// Package softswitch runs the built-in switch on real interfaces, behind its P4Runtime server.
//
// It keeps its own time. A frame arrives when the kernel stamped it and links follow an absolute
// schedule, so a late wake-up delays frames but changes nothing that the P4 program sees.
package softswitch

import (
	"slices"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/device"
	"github.com/tinyq/tinyq/internal/device/pipeline"
	"github.com/tinyq/tinyq/units"
)

// Config holds the settings that P4Runtime cannot carry. Rates are in real time, after the slowdown.
type Config struct {
	Socket string // the path of the P4Runtime server's Unix socket
	Seed   uint64
	Tick   units.Time
	Ports  []Port
	Queues []switchspec.Queue
}

// Port ties a port's number to an interface.
type Port struct {
	Number    int
	Interface string
	Rate      units.Rate
}

type packet = device.Packet[struct{}]

// dataPlane drives one loaded program's switch by the frames' own times. It implements device.Driver.
type dataPlane struct {
	device.Switch[struct{}]
	ports    []Port
	now      units.Time
	send     func(index int, frame []byte)
	overflow int64
}

func newDataPlane(c *Config, sw *pipeline.Switch, send func(index int, frame []byte)) *dataPlane {
	d := &dataPlane{ports: c.Ports, send: send}
	d.Pipeline, d.Driver, d.Pool = sw, d, new(device.Pool[struct{}])
	d.SetTick(c.Tick)
	for _, port := range c.Ports {
		d.AddPort(port.Number, port.Rate, c.Queues)
	}
	return d
}

// Transmit sends a frame whole at the start of its turn, as BMv2 does.
func (d *dataPlane) Transmit(number, _ int, p *packet, _, _ units.Time) {
	d.send(slices.IndexFunc(d.ports, func(port Port) bool { return port.Number == number }), p.Head())
	d.Pool.Put(p)
}

// Queued does nothing, since package tap measures queues from outside.
func (d *dataPlane) Queued(int, int, units.Time, units.Bytes) {}

// Pause does nothing, since no queue here is lossless.
func (d *dataPlane) Pause(int, int, bool, units.Time, units.Time) {}

// Wake does nothing, since next asks every port.
func (d *dataPlane) Wake(int, units.Time) {}

func (d *dataPlane) Overflowed(int, []byte) { d.overflow++ }

// arrive takes a frame in at the index-th port.
func (d *dataPlane) arrive(at units.Time, index int, frame []byte) {
	d.advance(at)
	p := d.Pool.Get()
	p.SetHead(frame, len(frame))
	d.Arrive(p, d.ports[index].Number, d.now)
}

// next returns the port that is first to start a frame, and when.
func (d *dataPlane) next() (number int, at units.Time) {
	at = units.Never
	for _, port := range d.ports {
		if due := max(d.now, d.Due(port.Number)); due < at {
			number, at = port.Number, due
		}
	}
	return number, at
}

// advance sends the frames that start by a time.
func (d *dataPlane) advance(to units.Time) {
	for number, at := d.next(); at <= max(to, d.now); number, at = d.next() {
		d.now = at
		d.Serve(number, at)
	}
	d.now = max(d.now, to)
}
