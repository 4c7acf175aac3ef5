package realtime

import (
	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/units"
)

// A Course follows the rates and routes of a network through its events, for a process that adds the paths' delays.
type Course struct {
	// Network is the present one.
	Network *topology.Network

	experiment *experiment.Experiment
	coming     []experiment.Change
}

// NewCourse returns the network as it starts.
func NewCourse(e *experiment.Experiment) *Course {
	c := &Course{Network: e.Network, experiment: e}
	for _, change := range e.Changes {
		if change.Rewrites {
			c.coming = append(c.coming, change)
		}
	}
	return c
}

// Due returns when rates or routes next change, or units.Never.
func (c *Course) Due() units.Time {
	if len(c.coming) == 0 {
		return units.Never
	}
	return c.coming[0].At
}

// Advance makes the changes that are due by now.
func (c *Course) Advance(now units.Time) {
	for ; len(c.coming) > 0 && c.coming[0].At <= now; c.coming = c.coming[1:] {
		c.Network = c.experiment.NetworkAfter(&c.coming[0])
	}
}

// Path returns a flow's present way between two hosts. If none is left it returns the first, which packets still under way took.
func (c *Course) Path(src, dst int, senderPort uint16) topology.Path {
	if !c.Network.Joins(src, dst) {
		return c.experiment.Network.Path(src, dst, senderPort)
	}
	return c.Network.Path(src, dst, senderPort)
}
