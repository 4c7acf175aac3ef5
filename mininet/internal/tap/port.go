// Package tap measures switches from outside, by the kernel's stamps on the frames that enter and
// leave them. It trusts nothing that a switch says, and treats BMv2 and the built-in switch alike.
package tap

import (
	"maps"
	"net/netip"
	"slices"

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

	owner    *Switch
	host     netip.Addr // of the host at the far end, if there is one
	byteTime units.Time
	in, out  *pcap.Writer

	// A frame is known to have waited only once it leaves, so changes are put in order before the meter sees them.
	changes             realtime.Line[change]
	applied             units.Time
	followed, strangers int64         // frames that left, by whether they were seen to arrive
	gaps                map[int]int64 // frames by the gap between their wait and their reported backlog
}

type change struct {
	queue   units.Bytes
	sending units.Time
}

// settle gives the meter the changes before a time. The run ends at end.
func (p *Port) settle(before, end units.Time) {
	for p.changes.Due() < min(before, end) {
		at, c := p.changes.Pop()
		p.applied = max(p.applied, at)
		if c.sending > 0 {
			p.Meter.Send(p.applied, min(p.applied+c.sending, end))
		}
		p.Meter.SetQueue(p.applied, p.Meter.Queue()+c.queue)
	}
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
