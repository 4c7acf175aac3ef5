package program

import (
	"fmt"
	"slices"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/tofino"
	"github.com/tinyq/tinyq/units"
)

// ChipChoice is a Tofino as a user names it. Its zero value is v1model.
type ChipChoice struct {
	Target codegen.Target
	// PortMap is the path of a file, if there is one.
	PortMap string
	// Colour is for a prediction.
	Colour tofino.ColourReading
}

// Chosen reports whether the choice is a chip.
func (c ChipChoice) Chosen() bool { return c.Target != "" && c.Target != codegen.V1Model }

// A Chip is the Tofino that every switch of an experiment is.
type Chip struct {
	tofino.Chip
	Ports  tofino.PortMap
	Colour tofino.ColourReading
}

// OnChip returns the Setup of an experiment whose switches are a Tofino. Its Program is the chip's twin.
func OnChip(e *experiment.Experiment, choice ChipChoice) (s *Setup, err error) {
	s = Without(e)
	s.Chip = &Chip{Colour: choice.Colour}
	if s.Chip.Chip, err = tofino.ChipFor(choice.Target); err != nil {
		return nil, err
	}
	s.Chip.Chip = s.Chip.WithPacket(e.Network.Packet)
	if tofino.AllLossless(e.Classes) {
		e.Features = slices.DeleteFunc(e.Features, func(f codegen.Feature) bool { return f == codegen.SharedBuffer })
	}
	if choice.PortMap != "" {
		if s.Chip.Ports, err = tofino.ReadPortMap(choice.PortMap, e.Switches); err != nil {
			return nil, fmt.Errorf("port map %s: %w", choice.PortMap, err)
		}
	}
	s.Program = &Program{Program: s.Chip.Twin(e.Features), Managed: true, Tick: units.Nanosecond}
	return s, s.parse(s.Program)
}

// Check refuses, by its key, what a scenario asks of its switches that the chip's script would leave out.
func (c *Chip) Check(e *experiment.Experiment) error {
	if len(e.Scenario.Events) > 0 {
		return e.Scenario.Errorf("events", "%s is set up once, by a script, and no controller follows its links; remove them, or use v1model", c.Name)
	}
	for _, sw := range e.Switches {
		if key, err := c.Refuses(sw); err != nil {
			return e.Scenario.Errorf(key, "%v", err)
		}
	}
	if slices.Contains(e.Features, codegen.Trim) {
		return e.Scenario.Errorf("program.features", "target %s has no feature %s; remove it, or use v1model", c.Target, codegen.Trim)
	}
	return nil
}
