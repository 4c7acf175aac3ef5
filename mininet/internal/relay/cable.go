// Package relay is the links that a plain veth cannot be. It passes frames between two interfaces for each, and so needs no
// queueing discipline from the kernel. It loses the frames that a failed or lossy link does. For hosts that cannot add
// their links' rate and delay, which kernel TCP cannot, it adds those too.
package relay

import (
	"cmp"
	"math/rand/v2"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/base/random"
	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/units"
)

// A Cable is one link, and the interface that faces each of its ends. A host is the first end.
type Cable struct {
	Ends       [2]topology.End
	Interfaces [2]string
}

// A strand is one direction of a cable.
type strand struct {
	from, to topology.End
	state    experiment.LinkState
	coming   []timedState
	random   *rand.Rand
	// drops counts the frames lost before end.
	drops int64
	end   units.Time
}

type timedState struct {
	at units.Time
	experiment.LinkState
}

func newStrand(e *experiment.Experiment, from, to topology.End) *strand {
	s := &strand{from: from, to: to, end: cmp.Or(e.Scenario.Duration, units.Never), random: random.New(e.Scenario.Seed, random.Link, to.Node*(switchspec.MaxPort+1)+to.Port)}
	for _, change := range e.Changes {
		for _, link := range change.Links {
			if link.End == to {
				s.coming = append(s.coming, timedState{change.At, link})
			}
		}
	}
	return s
}

// loses decides the fate of a frame that is on the link at a time, and counts it if it is lost.
func (s *strand) loses(at units.Time) bool {
	for ; len(s.coming) > 0 && s.coming[0].at <= at; s.coming = s.coming[1:] {
		s.state = s.coming[0].LinkState
	}
	lost := s.state.Down || s.state.Loss > 0 && s.random.Float64() < s.state.Loss
	if lost && at < s.end {
		s.drops++
	}
	return lost
}
