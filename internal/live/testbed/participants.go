package testbed

import (
	"maps"
	"slices"

	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/units"
)

// Cast is the hosts that have flows.
type Cast struct {
	// Hosts are in order. The first leads the others.
	Hosts     []int
	receives  map[int]int // flows, by host
	lastStart units.Time
}

// CastOf goes through a scenario's flows.
func CastOf(e *experiment.Experiment) Cast {
	c := Cast{receives: map[int]int{}}
	for source := e.Workload.Flows(); source.NextStart() != units.Never; {
		spec, _ := source.Next()
		c.receives[spec.Src] += 0
		c.receives[spec.Dst]++
		c.lastStart = spec.Start
	}
	c.Hosts = slices.Sorted(maps.Keys(c.receives))
	return c
}
