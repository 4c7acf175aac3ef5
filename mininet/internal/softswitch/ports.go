// Package softswitch runs the built-in switch on real interfaces, behind its P4Runtime server.
//
// It keeps its own time. A frame arrives when the kernel stamped it and links follow an absolute
// schedule, so a late wake-up delays frames but changes nothing that the P4 program sees.
package softswitch

import (
	"cmp"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/internal/device/pipeline"
	"github.com/tinyq/tinyq/internal/device/trafficmanager"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/units"
)

// Config is all that P4Runtime cannot tell a switch. Rates are real ones.
type Config struct {
	Socket string // the path of the P4Runtime server's
	Seed   uint64
	Tick   units.Time
	Ports  []Port
	Queues []controller.Queue
}

// Port ties a port's number to an interface.
type Port struct {
	Number    int
	Interface string
	Rate      units.Rate
}

// dataPlane is the queues and links around one loaded pipeline.
type dataPlane struct {
	pipeline *pipeline.Switch
	tick     units.Time
	now      units.Time
	ports    []port // in the order of Config.Ports
	byNumber map[int]*port
	send     func(index int, frame []byte)
	held     []*pipeline.Held
	overflow int64
}

type port struct {
	number    int
	byteTime  units.Time
	busyUntil units.Time
	queues    trafficmanager.Scheduler[waiting]
	depths    [trafficmanager.Priorities]int
}

type waiting struct {
	held  *pipeline.Held
	state pipeline.QueueState
}

func newDataPlane(c *Config, sw *pipeline.Switch, send func(index int, frame []byte)) *dataPlane {
	sw.SetTick(int64(c.Tick))
	d := &dataPlane{pipeline: sw, tick: c.Tick, ports: make([]port, len(c.Ports)), byNumber: map[int]*port{}, send: send}
	for i, p := range c.Ports {
		d.ports[i] = port{number: p.Number, byteTime: p.Rate.ByteTime()}
		d.byNumber[p.Number] = &d.ports[i]
	}
	for _, queue := range c.Queues {
		out := d.byNumber[queue.Port]
		out.depths[queue.Priority] = queue.Depth
		if queue.Rate > 0 {
			out.queues.Shape(queue.Priority, trafficmanager.NewShaper(queue.Rate, queue.Burst))
		}
	}
	return d
}

func (d *dataPlane) ticks() uint64 { return uint64(d.now / d.tick) }

// arrive takes a frame in at the index-th port.
func (d *dataPlane) arrive(at units.Time, index int, frame []byte) {
	d.advance(at)
	d.held = d.pipeline.Ingress(frame, len(frame), d.ports[index].number, d.ticks(), d.held[:0])
	d.enqueue(d.held)
}

func (d *dataPlane) enqueue(copies []*pipeline.Held) {
	for _, held := range copies {
		out := d.byNumber[held.Port]
		if out == nil {
			d.pipeline.Discard(held)
			continue
		}
		ahead := out.queues.Len(held.Queue)
		if ahead >= cmp.Or(out.depths[held.Queue], out.depths[controller.DataQueue]) { // a user's program may pick any queue
			d.overflow++
			d.pipeline.Discard(held)
			continue
		}
		state := pipeline.QueueState{EnqueuedAt: d.ticks(), EnqueueDepth: ahead}
		out.queues.Push(held.Queue, waiting{held, state}, wire.FrameSize(held.Length))
	}
}

// next returns the port that is first to start a frame, and when.
func (d *dataPlane) next() (index int, at units.Time) {
	at = units.Never
	for i := range d.ports {
		if due := max(d.now, d.ports[i].busyUntil, d.ports[i].queues.EligibleAt()); due < at {
			index, at = i, due
		}
	}
	return index, at
}

// advance sends the frames that start by a time. As on BMv2, a frame leaves whole at the start of its turn.
func (d *dataPlane) advance(to units.Time) {
	for index, at := d.next(); at <= max(to, d.now); index, at = d.next() {
		d.now = at
		out := &d.ports[index]
		w, queue, _ := out.queues.Pop(at)
		w.state.DequeueDepth = out.queues.Len(queue)
		result := d.pipeline.Egress(w.held, d.ticks(), w.state)
		out.busyUntil = at + out.byteTime*units.Time(wire.FrameSize(result.Length))
		if !result.Dropped {
			d.send(index, result.Head)
		}
		d.enqueue(result.Again)
	}
	d.now = max(d.now, to)
}
