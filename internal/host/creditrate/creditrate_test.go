package creditrate

import (
	"math"
	"testing"
)

func TestLawsStepByStep(t *testing.T) {
	type step struct {
		seen    Period
		rate, w float64
	}
	for name, c := range map[string]struct {
		update func(*State, Period)
		steps  []step
	}{
		"paper": {Law{TargetLoss: 0.1, MinW: 0.2}.Paper, []step{
			{Period{Loss: 0.1}, 0.65, 0.25}, // line 9 runs in the first increase too, but not line 8
			{Period{}, 0.81875, 0.375},
			{Period{Loss: 0.5}, 0.4503125, 0.2},
		}},
		"reference": {Law{TargetLoss: 0.125, MinW: 0.01}.Reference, []step{
			{Period{Loss: 0.06}, 0.625, 0.25},
			{Period{}, 0.7375, 0.3},
			{Period{Loss: 0.05, Delivered: 0.9}, 0.7375, 0.15}, // a decrease never raises the rate
			{Period{Loss: 0.5, Delivered: 0.32}, 0.3305, 0.075},
			{Period{Loss: 0.9, Delivered: 0.01, Floor: 0.02}, 0.02, 0.0375},
		}},
	} {
		s := State{Rate: 0.5, W: 0.25}
		for i, want := range c.steps {
			if c.update(&s, want.seen); math.Abs(s.Rate-want.rate) > 1e-9 || math.Abs(s.W-want.w) > 1e-9 {
				t.Errorf("%s, step %d: rate %g and w %g, want %g and %g", name, i, s.Rate, s.W, want.rate, want.w)
			}
		}
	}
}
