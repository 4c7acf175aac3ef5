// Package creditrate holds ExpressPass's feedback laws. A rate of 1 is the highest credit rate that the receiver's link allows.
package creditrate

// maxW is the w_max of Algorithm 1.
const maxW = 0.5

// State is what one flow's law remembers.
type State struct {
	Rate float64
	// W is the aggressiveness: how far an increase moves towards the link's rate.
	W float64

	increased bool // in the last period
}

// Period is what a receiver saw between two updates.
type Period struct {
	// Loss is the share of credits that no data answered.
	Loss float64
	// Delivered is the rate of those that were answered.
	Delivered float64
	// Floor is the rate of one credit each round trip.
	Floor float64
}

// Law holds the constants of the feedback.
type Law struct {
	TargetLoss, MinW float64
}

// Paper is Algorithm 1, to the letter.
func (l Law) Paper(s *State, p Period) {
	if p.Loss > l.TargetLoss {
		s.Rate *= (1 - p.Loss) * (1 + l.TargetLoss)
		s.W, s.increased = max(s.W/2, l.MinW), false
		return
	}
	if s.increased {
		s.W = (s.W + maxW) / 2
	}
	s.Rate, s.increased = (1-s.W)*s.Rate+s.W*(1+l.TargetLoss), true
}

// Reference is the law of the authors' simulator, ns2-xpass. Loss is seen a round
// trip late, so Algorithm 1 cuts twice for one overload. This law cuts to the
// delivered rate instead, so a second cut changes nothing.
func (l Law) Reference(s *State, p Period) {
	const wStep = 0.05
	if target := l.TargetLoss * (1 - s.Rate); p.Loss > target {
		s.Rate = min(s.Rate, p.Delivered*(1+target))
		s.W, s.increased = max(s.W/2, l.MinW), false
	} else {
		if s.increased {
			s.W = min(s.W+wStep, maxW)
		}
		s.Rate, s.increased = (1-s.W)*s.Rate+s.W, true
	}
	s.Rate = min(max(s.Rate, p.Floor), 1)
}
