package experiment

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/internal/scenario"
)

// Captures reports whether the scenario asks for a pcap of a port, such as "s1-p11".
func (e *Experiment) Captures(port string) bool {
	return slices.ContainsFunc(e.Scenario.Measure.Pcap, func(name string) bool {
		return strings.EqualFold(name, "all") || strings.EqualFold(name, port)
	})
}

func (e *Experiment) checkCaptures() error {
	known, captured := map[string]bool{"all": true}, 0
	var name string
	for i, node := range e.Network.Switches() {
		for _, port := range node.Ports {
			name = e.Network.PortName(e.Network.Hosts+i, port.Number)
			known[strings.ToLower(name)] = true
			if e.Captures(name) {
				captured++
			}
		}
	}
	for i, wanted := range e.Scenario.Measure.Pcap {
		if !known[strings.ToLower(wanted)] {
			return e.Scenario.Errorf(fmt.Sprintf("measure.pcap.%d", i), "there is no switch port %q; name one such as %s, or all", wanted, name)
		}
	}
	if captured > scenario.MaxCaptures {
		return e.Scenario.Errorf("measure.pcap", "%d ports are more than the %d that can be captured; name some, such as %s", captured, scenario.MaxCaptures, name)
	}
	return nil
}
