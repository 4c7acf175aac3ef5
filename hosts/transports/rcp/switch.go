package rcp

import (
	"embed"
	"io/fs"
	"math"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

//go:generate go run ../../../cmd/tinyq generate --templates p4 --features= --compile --force -o p4/compiled
//go:generate go run ../../../cmd/tinyq generate --templates p4 --features=shared-buffer --compile --force -o p4/compiled-shared-buffer
//go:generate go run ../../../cmd/tinyq generate --templates p4 --features=shared-buffer,balancing --compile --force -o p4/compiled-with-balancing
//go:generate go run ../../../cmd/tinyq generate --templates p4 --features=shared-buffer,balancing,classes --compile --force -o p4/compiled-with-classes

//go:embed p4
var files embed.FS

var _ hosts.Programmer = (*transport)(nil)

func (t *transport) Templates() fs.FS {
	templates, _ := fs.Sub(files, "p4") // fails only for a malformed name
	return templates
}

// Entries multiplies times by the slowdown. Rates stay as the scenario has them, since only hosts act on them.
func (t *transport) Entries(sw switchspec.Switch, target switchspec.Target) []switchspec.Entry {
	entries := inverses(units.Nanosecond.Scale(target.Slowdown))
	for _, port := range sw.Ports {
		sending := port.Full()
		if sw.Classes != nil {
			sending /= 2 // a counted backlog already leaves out what remains of the packet being sent
		}
		entries = append(entries, switchspec.Entry{
			Table: "rcp_ports", Match: map[string]any{"port": port.Number},
			Action: "rcp_observe", Params: map[string]any{
				"max_rate": port.Rate, "floor_rate": *t.MinRate,
				"rate_gain": fixed(t.Alpha), "queue_gain": fixed(t.Beta), "rtt_gain": fixed(t.RTTGain), "rtt_share": fixed(t.Interval),
				"first_rtt":   t.longestRTT.Scale(target.Slowdown),
				"nanosecond":  units.Nanosecond.Scale(target.Slowdown),
				"packet_time": port.Rate.TimeFor(sending).Scale(target.Slowdown),
			},
		})
	}
	return entries
}

func fixed(x float64) int { return int(math.Round(x * (1 << 16))) }

// inverses returns a lookup table of 1/RTT, since P4 cannot divide. It covers round trips from 64 ns to the
// largest that the header holds, and each range is an eighth wider than the last. The error, 6% at most,
// changes how fast the rate converges but not where it settles.
func inverses(nanosecond units.Time) (entries []switchspec.Entry) {
	const one = 1 << 58
	for low := 64 * nanosecond; low/nanosecond <= math.MaxUint32 && low < one; {
		next := low + low/8
		entries = append(entries, switchspec.Entry{
			Table: "rcp_inverses", Match: map[string]any{"rtt": []units.Time{low, next - 1}}, Priority: 1,
			Action: "rcp_set_inverse", Params: map[string]any{"value": one / ((low + next) / 2)},
		})
		low = next
	}
	return entries
}
