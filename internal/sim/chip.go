package sim

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/internal/device/trafficmanager"
	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/internal/runner/plan"
	"github.com/tinyq/tinyq/internal/tofino"
)

// installChip loads the twin with a script's entries, and sets the traffic manager as that script would leave the chip's.
func (s *simulation) installChip(sw *plan.Switch) error {
	updates, err := controller.Encode(sw.Program.Info, sw.Tofino.TwinEntries())
	if err != nil {
		return fmt.Errorf("the twin refused the entries of %s: %w", sw.Name, err)
	}
	tm, err := sw.Tofino.TrafficManager(s.setup.Chip.Colour)
	if err != nil {
		return err
	}
	if err := s.install(sw.Index, &controller.Config{Updates: updates, Queues: tm.Queues, Pause: tm.Pause}); err != nil {
		return err
	}
	d := &s.switches[sw.Index]
	d.Cells = trafficmanager.NewCells(tm.Cells)
	for number, shaper := range tm.Shapers {
		d.ShapePort(number, shaper.Rate, shaper.Burst)
	}
	return nil
}

// describePrediction says that a run was one, and what it rests on.
func (s *simulation) describePrediction(o *measure.Outcome) {
	chip := s.setup.Chip
	o.Switch, o.Prediction, o.Overfill, o.PrioritiesApart = string(chip.Target), true, chip.Overfill(), true
	o.Notes = append(o.Notes, fmt.Sprintf("This is a prediction for %s, not a measurement. It leaves out %s.", chip.Name, tofino.Unpredicted))
	if s.setup.Lossless() {
		o.Notes[0] += fmt.Sprintf(" Of pauses, it leaves out %s.", tofino.UnpredictedPauses)
	}
	if slices.Contains(s.setup.Features, codegen.SelectiveDrop) {
		reading, other := cmp.Or(chip.Colour, tofino.OfGuaranteed), tofino.OfWhole
		if reading == other {
			other = tofino.OfGuaranteed
		}
		o.Notes[0] += fmt.Sprintf(" It takes the colour limit as a share of the %s queue; the driver allows --colour-limit %s too.", reading, other)
	}
}
