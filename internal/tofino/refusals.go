package tofino

import (
	"errors"
	"fmt"
	"slices"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/units"
)

// Refuses returns the first mechanism of a switch that the chip's program lacks, with the scenario's key that asks for it.
func (c Chip) Refuses(sw switchspec.Switch) (key string, err error) {
	if sw.Balancing.FlowletGap > 0 {
		return "topology.balancing", fmt.Errorf("the program for %s keeps no table of flowlets; choose ecmp or spray", c.Name)
	}
	if sw.Shared != nil && !AllLossless(sw.Classes) {
		return "topology.shared_buffer", errors.New("the Tofino target has no shared-buffer feature: give each port a buffer of its own, or make every class lossless")
	}
	for _, port := range sw.Ports {
		if port.Full()-preambleAndGap > longestFrame {
			return "topology.mtu", fmt.Errorf("a port of %s takes frames of up to %d B, which is an mtu of %d",
				c.Name, longestFrame, longestFrame+preambleAndGap-units.Bytes(around))
		}
		if class := slices.IndexFunc(port.ByClass(), func(class switchspec.Port) bool { return class.Trim != nil }); class >= 0 {
			key = "transport"
			if class > 0 {
				key = "classes"
			}
			return key, fmt.Errorf("the program for %s has no trimming, since the chip can cut only a copy of a packet, by way of another port; use v1model", c.Name)
		}
		credited := slices.DeleteFunc(slices.Clone(port.ByClass()), func(class switchspec.Port) bool { return class.Credits == nil })
		if len(credited) > 1 {
			return "classes", fmt.Errorf("credits in more than one class need one shaper for several queues, which the script for %s does not set; keep them in one class", c.Name)
		}
		if len(credited) == 1 && credited[0].CreditGate > 0 {
			key = "traffic"
			if len(sw.Classes) > 1 {
				key = "classes"
			}
			return key, fmt.Errorf("credits beside traffic without credits need ingress to see a queue's depth, which the program for %s cannot; run them apart, or use v1model", c.Name)
		}
		if len(credited) == 1 && (sw.Classes.HasControl() || sw.Classes.Prioritized() >= 0) {
			return "transport", fmt.Errorf("the script for %s sets no control queue and no priorities beside a queue of credits; use v1model", c.Name)
		}
	}
	return "", nil
}

// AllLossless reports whether there are classes and none drops. A shared buffer is then only the size of their pool, and needs no P4.
func AllLossless(classes switchspec.Classes) bool {
	return len(classes) > 0 && !slices.ContainsFunc(classes, func(class switchspec.Class) bool { return !class.Lossless })
}
