package switchspec

import (
	"fmt"
	"math"

	"github.com/tinyq/tinyq/units"
)

const (
	// redSteps is how many steps commodity chips cut RED's ramp into.
	redSteps = 8
	// maxSteps bounds the curves that this package makes.
	maxSteps = 64
)

// Fit is the stepped RED that comes closest to TBTCP's ideal marking curve.
type Fit struct {
	Pmax float64 `json:"pmax"`
	// Error is the squared difference between the curves, integrated over the queue in KB.
	Error float64 `json:"error"`
	Steps []Step  `json:"steps"`
}

// FitRED searches Pmax in steps of 0.05, as TBTCP §6.2 does, for senders that
// take r packets off their window for each mark.
func FitRED(bdp, tmin, tmax units.Bytes, r int) (Fit, error) {
	switch {
	case bdp <= 0:
		return Fit{}, fmt.Errorf("bdp is %v: it must be positive", bdp)
	case tmin < 0:
		return Fit{}, fmt.Errorf("tmin is %v: it must not be negative", tmin)
	case tmax < tmin+redSteps:
		return Fit{}, fmt.Errorf("tmax (%v) must be above tmin (%v), with room for %d steps", tmax, tmin, redSteps)
	case r < 1:
		return Fit{}, fmt.Errorf("r is %d: it must be at least 1", r)
	}
	const candidates = 20
	best := Fit{Error: math.Inf(1)}
	for i := 1; i <= candidates; i++ {
		pmax := float64(i) / candidates
		steps := REDSteps(tmin, tmax, pmax)
		if e := fitError(steps, bdp, r); e < best.Error {
			best = Fit{Pmax: pmax, Error: e, Steps: steps}
		}
	}
	return best, nil
}

// fitError integrates from the first step to the last by the midpoint rule.
func fitError(steps []Step, bdp units.Bytes, r int) float64 {
	const slices = 128
	sum := 0.0
	for i, step := range steps[:len(steps)-1] {
		width := float64(steps[i+1].Above-step.Above) / slices
		for j := range slices {
			excess := float64(step.Above-steps[0].Above) + (float64(j)+0.5)*width
			miss := idealProbability(excess, bdp, r) - step.Probability
			sum += miss * miss * width
		}
	}
	return sum / float64(units.KB)
}

// idealProbability is TBTCP's Eq. 9 with its cap, divided by r, for a queue that exceeds the offset by excess.
func idealProbability(excess float64, bdp units.Bytes, r int) float64 {
	return min(0.5, excess/(float64(bdp)+excess)) / float64(r)
}

// REDSteps returns a commodity chip's RED: eight equal steps from tmin to tmax, and then probability 1.
func REDSteps(tmin, tmax units.Bytes, pmax float64) []Step {
	return ramp(tmin, tmax, pmax, redSteps)
}

// LinearSteps returns linear RED in at most 64 steps, about one for each packet where that is enough.
func LinearSteps(tmin, tmax units.Bytes, pmax float64) []Step {
	return LinearStepsFor(units.Packet, tmin, tmax, pmax)
}

// LinearStepsFor is LinearSteps for packets of another size on the wire.
func LinearStepsFor(packet, tmin, tmax units.Bytes, pmax float64) []Step {
	packets := int(math.Ceil(float64(tmax-tmin) / float64(packet)))
	return ramp(tmin, tmax, pmax, min(max(packets, redSteps), maxSteps-1))
}

// ramp gives each step the height of the line at its middle. TBTCP §6.2 misprints this height.
func ramp(tmin, tmax units.Bytes, pmax float64, n int) []Step {
	n = int(min(units.Bytes(n), tmax-tmin))
	var steps []Step
	for i := range n {
		steps = append(steps, Step{
			Above:       tmin + (tmax-tmin)*units.Bytes(i)/units.Bytes(n),
			Probability: pmax * (float64(i) + 0.5) / float64(n),
		})
	}
	return append(steps, Step{Above: tmax, Probability: 1})
}

// IdealSteps follows TBTCP's ideal curve (Eq. 6, or Eq. 9 with an offset), divided
// by r, in at most 64 steps. They are one packet wide at the offset, where the
// queue settles, and widen geometrically. A buffer of zero sets no limit.
func IdealSteps(bdp, offset, buffer units.Bytes, r int) []Step {
	return IdealStepsFor(units.Packet, bdp, offset, buffer, r)
}

// IdealStepsFor is IdealSteps for packets of another size on the wire.
func IdealStepsFor(packet, bdp, offset, buffer units.Bytes, r int) []Step {
	r = max(r, 1)
	span := bdp // the curve is flat from here on
	if buffer > 0 {
		span = min(span, buffer-offset)
	}
	var steps []Step
	growth := growthToCover(float64(span)/float64(packet), maxSteps-1)
	for low, width := 0.0, float64(packet); units.Bytes(low) < span; width *= growth {
		high := min(math.Ceil(low+width), float64(span))
		steps = append(steps, Step{Above: offset + units.Bytes(low), Probability: idealProbability((low+high)/2, bdp, r)})
		low = high
	}
	if span == bdp && (buffer == 0 || offset+bdp < buffer) {
		steps = append(steps, Step{Above: offset + bdp, Probability: 0.5 / float64(r)})
	}
	return steps
}

// growthToCover returns the least g ≥ 1 for which n terms of 1 + g + g² + … reach total.
func growthToCover(total float64, n int) float64 {
	if total <= float64(n) {
		return 1
	}
	low, high := 1.0, 2.0
	for range 30 {
		g := (low + high) / 2
		if (math.Pow(g, float64(n))-1)/(g-1) < total {
			low = g
		} else {
			high = g
		}
	}
	return high
}
