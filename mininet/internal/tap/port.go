// Package tap measures switches from outside, by the kernel's stamps on the frames that enter and
// leave them. It trusts nothing that a switch says, and treats BMv2 and the built-in switch alike.
package tap

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/live/pfc"
	"github.com/tinyq/tinyq/internal/live/realtime"
	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/internal/results/pcap"
	"github.com/tinyq/tinyq/units"
)

// Port is one switch port.
type Port struct {
	Name   string
	Number int
	Meter  measure.Port
	// Queues has a meter for each class, if the switch has classes.
	Queues []measure.Queue

	owner   *Switch
	host    netip.Addr // of the host at the far end, if there is one
	peer    *Port      // nil for a host
	peerEnd topology.End
	// rates are the link's own and then its changes. Those that a later one has replaced are dropped.
	rates []timedRate
	// steady says that the backlog that the P4 program sees is also how long a frame waits.
	steady bool
	delay  units.Time
	// freeAt is when the last frame to leave had had its time on the link.
	freeAt  units.Time
	in, out *pcap.Writer

	// A frame is known to have waited only once it leaves, so changes are put in order before the meter sees them.
	changes             realtime.Line[change]
	applied             units.Time
	followed, strangers int64         // frames that left, by whether they were seen to arrive
	gaps                map[int]int64 // frames by the gap between their wait and their reported backlog

	// These follow the pauses that the port sends.
	asked                pfc.Timers
	heldSince, heldUntil [switchspec.MaxQueues]units.Time
	holds                []hold
}

type timedRate struct {
	from units.Time
	rate units.Rate
}

// rate returns the link's rate at a time, which must not go back.
func (p *Port) rate(at units.Time) units.Rate {
	for len(p.rates) > 1 && p.rates[1].from <= at {
		p.rates = p.rates[1:]
	}
	return p.rates[0].rate
}

type change struct {
	// class is that of a frame from a data queue, and otherwise noClass.
	class   int
	queue   units.Bytes
	sending units.Time
}

// settle gives the meter the changes before a time. The run ends at end.
func (p *Port) settle(before, end units.Time) {
	for p.changes.Due() < min(before, end) {
		at, c := p.changes.Pop()
		p.applied = max(p.applied, at)
		c.apply(&p.Meter, p.applied, end)
		if p.Queues != nil && c.class != noClass {
			c.apply(&p.Queues[c.class].Port, p.applied, end)
		}
	}
}

const noClass = -1

func (c change) apply(meter *measure.Port, at, end units.Time) {
	if c.sending > 0 {
		meter.Send(at, min(at+c.sending, end))
	}
	meter.SetQueue(at, meter.Queue()+c.queue)
}

const gapsPerPacket = 20

// Gap returns a quantile, in packet times, of how far the frames' waits were from the backlogs
// that the P4 program saw ahead of them. It reports false if no frame carried one.
func (p *Port) Gap(quantile float64) (float64, bool) {
	var total, below int64
	for _, count := range p.gaps {
		total += count
	}
	for _, gap := range slices.Sorted(maps.Keys(p.gaps)) {
		if below += p.gaps[gap]; float64(below) >= quantile*float64(total) {
			return float64(gap) / gapsPerPacket, true
		}
	}
	return 0, false
}
