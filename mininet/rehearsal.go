package mininet

import (
	"context"
	"path/filepath"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/sim"
	"github.com/tinyq/tinyq/units"
)

// A run warns when it exceeds these limits.
const (
	tolerableGap   = 3    // packet times between a frame's wait and the backlog that the P4 saw
	tolerableStall = 0.02 // of the run
)

// hopsPerPacket is what a switch handles for each packet of a capacity: the packet and its ACK.
const hopsPerPacket = 2

// A rehearsal follows a simulation of the run, and works out how far behind the machine would fall at each of a range of slowdowns.
type rehearsal struct {
	capacity   capacity
	packetTime float64 // on the fastest link, in seconds
	allowance  float64
	mayBeLate  float64 // a share of the packets
	machines   []machine
	hops       float64
	now        units.Time
}

// A machine serves the packets of all switches from one queue.
type machine struct {
	slowdown float64
	waiting  float64
	late     float64 // the packets that waited for longer than tolerableGap
}

func newRehearsal(d *demand, c capacity) *rehearsal {
	const step = 1.05
	r := &rehearsal{capacity: c, packetTime: 1 / d.fastest, allowance: d.allowance(), mayBeLate: tolerableStall}
	if d.lossless {
		r.mayBeLate = 0
	}
	worst := d.worstCase(c)
	for factor := d.slowdown(c, 1); factor < worst; factor *= step {
		r.machines = append(r.machines, machine{slowdown: d.slowdown(c, factor)})
	}
	r.machines = append(r.machines, machine{slowdown: worst})
	return r
}

// run simulates the experiment into a folder within dir.
func (r *rehearsal) run(ctx context.Context, e *program.Setup, dir string) (*results.Run, error) {
	return runner.Job{Setup: e, Backend: sim.Backend{Busy: r.take}, Dir: filepath.Join(dir, results.SimFolder)}.Run(ctx)
}

func (r *rehearsal) take(now units.Time, hops int64) {
	for i := range r.machines {
		m := &r.machines[i]
		perSecond := r.allowance * r.sustained(m)
		m.waiting = max(0, m.waiting-perSecond*(now-r.now).Seconds()) + float64(hops)
		if m.waiting/perSecond > tolerableGap*r.packetTime {
			m.late += float64(hops)
		}
	}
	r.now, r.hops = now, r.hops+float64(hops)
}

// sustained returns the hops that a machine takes in a second of the scenario.
func (r *rehearsal) sustained(m *machine) float64 {
	return hopsPerPacket * r.capacity.switches * m.slowdown
}

// slowdown returns the least factor at which the machine sustains the mean load, and few packets wait for it in bursts.
func (r *rehearsal) slowdown() float64 {
	for _, m := range r.machines {
		if r.hops <= r.sustained(&m)*r.now.Seconds() && m.late <= r.mayBeLate*r.hops {
			return m.slowdown
		}
	}
	return r.machines[len(r.machines)-1].slowdown
}
