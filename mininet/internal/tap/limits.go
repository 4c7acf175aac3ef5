package tap

import (
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/units"
)

// ratesOf returns a link's rate from the start, and each change to it.
func ratesOf(e *program.Setup, end topology.End) []timedRate {
	rates := []timedRate{{0, e.Network.Port(end).Rate}}
	for _, change := range e.Changes {
		for _, link := range change.Links {
			if link.End == end && link.Rate != rates[len(rates)-1].rate {
				rates = append(rates, timedRate{change.At, link.Rate})
			}
		}
	}
	return rates
}

// LeastShare returns the smallest part of a link that a class gets by its weight.
func LeastShare(e *program.Setup) float64 {
	least := 1.0
	for class := range e.Classes {
		least = min(least, e.Classes.FixedShare(class))
	}
	return least
}

// LongestQueue returns the longest that a full queue takes to drain at its weight's share of its link.
func LongestQueue(e *program.Setup) (longest units.Time) {
	for i, node := range e.Network.Switches() {
		for j, link := range node.Ports {
			rates := ratesOf(e, topology.End{Node: e.Network.Hosts + i, Port: link.Number})
			for class := range e.Classes {
				buffer, _ := e.BufferOf(i, &node.Ports[j], class)
				for _, r := range rates {
					longest = max(longest, r.rate.TimeFor(max(buffer, e.Scenario.Topology.SharedBuffer)).Scale(1/e.Classes.FixedShare(class)))
				}
			}
		}
	}
	return longest
}
