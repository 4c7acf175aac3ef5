package measure

import (
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/units"
)

// Outcome is what a backend says of a whole run.
type Outcome struct {
	Switch string // "builtin", "bmv2", "external" or a Tofino target
	// Prediction says that the simulator stood in for a chip.
	Prediction bool
	// End closes the span that figures are measured over.
	End    units.Time
	Counts host.Counts
	Hops   *int64
	// Exact says that time was simulated, so that a late packet or an inexact clock cannot explain a Breach.
	Exact bool
	// Tick is the unit of the switches' clocks, in the scenario's time.
	Tick units.Time
	// CreditBacklog is the most bytes of credits that can wait at a port, by which they can hold its data up.
	CreditBacklog units.Bytes
	// Overfill is the share by which a queue's wire bytes can pass its buffer, where that is counted in cells.
	Overfill float64
	// PrioritiesApart says that each of a class's priorities has the class's buffer to itself.
	PrioritiesApart bool
	// Idle says that the scenario's traffic was not meant to run.
	Idle bool
	// Packets is nil if the backend cannot account for every packet.
	Packets *Packets
	// LinkDrops counts the packets lost on a failed or lossy link, by the end that sent them.
	LinkDrops map[topology.End]int64
	// Partial says that the run was cut short, and Failure why, or why its results cannot be trusted.
	Partial bool
	Failure error

	// Simulated is the same run in the simulator, if this one had real packets and there is one.
	Simulated *results.Run

	Slowdown        *float64
	Versions        map[string]string
	Warnings, Notes []string
	Checks          map[string]float64
}

// Packets says what became of every packet, of any kind, that left a host.
type Packets struct {
	// Copied are the further packets that switches made by cloning and multicast.
	Sent, Copied int64
	// Refused packets reached the wrong host, or were mangled on the way.
	Received, Refused int64
	// Dropped are those that switches dropped.
	Dropped, UnderWay int64
	// Lost is the sum of the LinkDrops.
	Lost int64
}

// Add counts other's packets too.
func (p *Packets) Add(other Packets) {
	p.Sent, p.Copied, p.Received, p.Refused = p.Sent+other.Sent, p.Copied+other.Copied, p.Received+other.Received, p.Refused+other.Refused
	p.Dropped, p.UnderWay, p.Lost = p.Dropped+other.Dropped, p.UnderWay+other.UnderWay, p.Lost+other.Lost
}
