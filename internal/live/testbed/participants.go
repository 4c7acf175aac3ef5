package testbed

import (
	"maps"
	"slices"

	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/units"
)

// Participants are the hosts that have flows.
type Participants struct {
	// Hosts are in order. The first is the coordinator.
	Hosts     []int
	receives  map[int]int // the number of flows that each host receives
	lastStart units.Time
}

// ParticipantsOf returns the hosts that send or receive one of a scenario's flows.
func ParticipantsOf(e *experiment.Experiment) Participants {
	c := Participants{receives: map[int]int{}}
	for source := e.Workload.Flows(); source.NextStart() != units.Never; {
		spec, _ := source.Next()
		c.receives[spec.Src] += 0
		c.receives[spec.Dst]++
		c.lastStart = spec.Start
	}
	c.Hosts = slices.Sorted(maps.Keys(c.receives))
	return c
}
