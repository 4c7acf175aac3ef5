package hosts

import (
	"cmp"
	"fmt"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/units"
)

// Marking holds the keys that say when switches mark. Embedding it gives a Transport its Configure.
type Marking struct {
	Curve  string        `yaml:"marking" selector:"" enum:"threshold,red,ideal,linear,steps,none" help:"How the chance of a mark follows the backlog: one threshold, the 8 RED steps of a commodity switch, TBTCP's own curve (its equations 6 and 9), linear RED, steps of your own, or never."`
	K      *units.Bytes  `yaml:"k" for:"threshold" help:"Mark above this backlog. Default: half the bandwidth-delay product, at least 4 full packets and at most half the buffer."`
	TMin   *units.Bytes  `yaml:"tmin" for:"red,ideal,linear" help:"Mark nothing up to this backlog. Default: 0 for ideal; otherwise a seventh of the bandwidth-delay product, at least 8 full packets and at most a quarter of the buffer."`
	TMax   *units.Bytes  `yaml:"tmax" for:"red,linear" help:"Mark everything above this backlog. Default: tmin plus twice the bandwidth-delay product, within three quarters of the buffer."`
	PMax   *float64      `yaml:"pmax" for:"red,linear" min:"0" max:"1" help:"The probability that the ramp reaches at tmax. Default: fitted to TBTCP's curve."`
	BDP    *units.Bytes  `yaml:"bdp" for:"red,ideal,linear" min:"1B" help:"The bandwidth-delay product in TBTCP's curve. Default: the slowest link's rate times the longest round trip."`
	R      *int          `yaml:"r" min:"1" max:"64" help:"TBTCP's scaling factor: marks are r times rarer and each takes r packets off the window. Default: 4 for red and linear, otherwise 1."`
	Steps  []MarkingStep `yaml:"steps" for:"steps" help:"Up to 64 steps, in rising order."`
	Scale  bool          `yaml:"scale_with_rate" help:"Thresholds hold for the slowest link; raise them in proportion on faster ports, as far as the buffer allows, and lower them on a link that an event slows."`
	NotECT string        `yaml:"not_ect" for:"threshold,red,ideal,linear,steps" enum:"drop,pass" help:"What happens to a packet that would be marked but is not ECN-capable."`
	MarkOn string        `yaml:"mark_on" for:"threshold,red,ideal,linear,steps" enum:"arrival,departure" help:"Mark by the backlog that a packet finds, or by the queue that it leaves behind, which is news fresher by its whole wait. On departure, a packet that is not ECN-capable always passes."`

	slowest units.Rate
	curve   []switchspec.Step
}

// MarkingStep is one step of a curve.
type MarkingStep struct {
	Above       units.Bytes `yaml:"above" required:"" help:"The step holds from this backlog up to the next step."`
	Probability float64     `yaml:"probability" required:"" min:"0" max:"1" help:"The chance of a mark."`
}

const maxSteps = 64

// DefaultMarking returns marking by the named curve, with every threshold left to be derived.
func DefaultMarking(curve string) Marking {
	return Marking{Curve: curve, Scale: true, NotECT: "drop", MarkOn: "arrival"}
}

// Resolve derives the thresholds that were left out, and fits the curve.
func (m *Marking) Resolve(n Network) (err error) {
	m.slowest = n.Rate
	if m.Curve == "red" || m.Curve == "linear" {
		m.R = cmp.Or(m.R, new(4))
		return m.resolveRamp(n)
	}
	m.R = cmp.Or(m.R, new(1))
	switch m.Curve {
	case "threshold":
		m.K = cmp.Or(m.K, new(wholePackets(min(max(n.BDP()/2, 4*n.Full()), n.Buffer/2), n)))
		m.curve = []switchspec.Step{{Above: *m.K, Probability: 1}}
		return belowBuffer("k", *m.K, n)
	case "ideal":
		m.BDP, m.TMin = cmp.Or(m.BDP, new(n.BDP())), cmp.Or(m.TMin, new(units.Bytes))
		if err := belowBuffer("tmin", *m.TMin, n); err != nil {
			return err
		}
		// The equation's Q is the waiting packets. A backlog also holds what is left of the one being sent,
		// half a packet on average, and counting that would mark a lone flow that queues nothing.
		m.curve = switchspec.IdealStepsFor(n.Full(), *m.BDP, *m.TMin+n.Full()/2, n.Buffer, *m.R)
	case "steps":
		return m.resolveSteps(n)
	}
	return nil
}

func (m *Marking) resolveRamp(n Network) error {
	m.BDP = cmp.Or(m.BDP, new(n.BDP()))
	m.TMin = cmp.Or(m.TMin, new(wholePackets(min(max(*m.BDP/7, 8*n.Full()), n.Buffer/4), n)))
	if err := belowBuffer("tmin", *m.TMin, n); err != nil {
		return err
	}
	m.TMax = cmp.Or(m.TMax, new(min(*m.TMin+2**m.BDP, max(n.Buffer*3/4, (*m.TMin+n.Buffer)/2))))
	if err := belowBuffer("tmax", *m.TMax, n); err != nil {
		return err
	}
	if *m.TMax < *m.TMin+maxSteps {
		return KeyErrorf("tmax", "%v leaves no ramp above tmin (%v); raise it, or use marking: threshold", *m.TMax, *m.TMin)
	}
	if m.PMax == nil {
		fit, err := switchspec.FitRED(*m.BDP, *m.TMin, *m.TMax, *m.R)
		if err != nil {
			return KeyErrorf("tmax", "%v", err)
		}
		m.PMax = &fit.Pmax
	}
	if m.Curve == "linear" {
		m.curve = switchspec.LinearStepsFor(n.Full(), *m.TMin, *m.TMax, *m.PMax)
	} else {
		m.curve = switchspec.REDSteps(*m.TMin, *m.TMax, *m.PMax)
	}
	return nil
}

func (m *Marking) resolveSteps(n Network) error {
	if len(m.Steps) == 0 || len(m.Steps) > maxSteps {
		return KeyErrorf("steps", "give 1 to %d steps, such as [{above: 20pkt, probability: 0.1}]", maxSteps)
	}
	m.curve = nil
	for i, step := range m.Steps {
		key := fmt.Sprintf("steps.%d.above", i)
		if i > 0 && step.Above <= m.Steps[i-1].Above {
			return KeyErrorf(key, "%v is not above the step before it; list the steps in rising order", step.Above)
		}
		if err := belowBuffer(key, step.Above, n); err != nil {
			return err
		}
		m.curve = append(m.curve, switchspec.Step(step))
	}
	return nil
}

func belowBuffer(key string, threshold units.Bytes, n Network) error {
	if threshold >= n.Buffer {
		return KeyErrorf(key, "%v is not below the buffer of %v, so packets would be dropped before it is reached; lower it or raise topology.buffer", threshold, n.Buffer)
	}
	return nil
}

func wholePackets(b units.Bytes, n Network) units.Bytes {
	if b < n.Full() {
		return b
	}
	return b / n.Full() * n.Full()
}

// Configure gives a port the curve.
func (m *Marking) Configure(port *switchspec.Port) {
	if len(m.curve) == 0 {
		return
	}
	port.PassNotECT, port.MarkOnDeparture = m.NotECT == "pass", m.MarkOn == "departure"
	scale := 1.0
	if m.Scale {
		// Scaling must not raise a single threshold above half the buffer, which bursts need,
		// nor the last step of a ramp above the whole buffer.
		top, limit := m.curve[len(m.curve)-1].Above, port.Buffer-port.Full()
		if len(m.curve) == 1 {
			limit = port.Buffer / 2
		}
		scale = float64(port.Rate) / float64(m.slowest)
		if m.Curve != "ideal" {
			scale = min(scale, max(1, float64(limit)/float64(max(top, 1))))
		}
		// Only an event makes a port slower than the slowest. Its curve shrinks, but like the default K not below four packets.
		scale = max(scale, min(1, float64(4*port.Full())/float64(max(top, 1))))
	}
	for _, step := range m.curve {
		step.Above = units.Bytes(float64(step.Above) * scale)
		if last := len(port.Marking) - 1; last >= 0 && port.Marking[last].Above == step.Above {
			port.Marking[last] = step
		} else if step.Above < port.Buffer {
			port.Marking = append(port.Marking, step)
		}
	}
}

// IdealProbability returns TBTCP's equation 9, divided by r, if the curve follows it.
func (m *Marking) IdealProbability(backlog units.Bytes) (float64, bool) {
	if m.BDP == nil || m.TMin == nil {
		return 0, false
	}
	excess := float64(max(0, backlog-*m.TMin))
	return min(0.5, excess/(float64(*m.BDP)+excess)) / float64(*m.R), true
}
