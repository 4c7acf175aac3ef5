// Package hosttest checks that a transport is reliable on a network that loses,
// reorders, duplicates and marks packets of every kind.
package hosttest

import (
	"fmt"
	"testing"

	"github.com/tinyq/tinyq/hosts"
)

// Faults are the probabilities with which the network mistreats each packet.
type Faults struct {
	Loss, Reorder, Duplicate, Mark float64
	// Trim applies to data, and only if the transport has its ports trim.
	Trim float64
	// LoseFirst drops this many of the first packets of each kind, in each
	// direction of each flow. Chance alone would rarely hit a request, a stop or a probe.
	LoseFirst int
}

// ExactlyOnce fails t unless the transport delivers every byte once and in order, and
// then falls silent, over many seeds. defaults is the function given to hosts.Register.
func ExactlyOnce(t testing.TB, defaults func() hosts.Transport) {
	t.Helper()
	for _, c := range []struct {
		faults Faults
		seeds  uint64
	}{
		{Faults{}, 1},
		{Faults{Loss: 0.01, Reorder: 0.01, Duplicate: 0.01, Mark: 0.05, Trim: 0.05}, 40},
		{Faults{Loss: 0.1, Reorder: 0.1, Duplicate: 0.1, Mark: 0.3, Trim: 0.3}, 5},
		{Faults{LoseFirst: 1}, 1},
		{Faults{LoseFirst: 3, Loss: 0.01}, 3},
	} {
		for seed := range c.seeds {
			if err := Check(defaults(), c.faults, seed); err != nil {
				t.Fatalf("with %+v and seed %d: %v", c.faults, seed, err)
			}
		}
	}
}

// Check is one run of ExactlyOnce, for a transport that has not been resolved.
// Three hosts exchange short flows, longer ones, rpc replies and a long flow that stops.
func Check(transport hosts.Transport, faults Faults, seed uint64) error {
	n, err := newNetwork(transport, faults, seed)
	if err != nil {
		return err
	}
	stopped := n.run()
	for _, f := range n.flows {
		if n.err == nil && f.delivered() != f.owed() {
			return fmt.Errorf("flow %d delivered %d of %d bytes by %v", f.spec.ID, f.delivered(), f.owed(), n.now)
		}
	}
	if n.err == nil && !stopped {
		return fmt.Errorf("every flow has arrived, but the hosts are still sending or keeping timers at %v", n.now)
	}
	return n.err
}
