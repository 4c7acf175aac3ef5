package hosts

import "math"

// alphaScale is the scaling factor, SCF, of RFC 8257 §4.2.
const alphaScale = 1 << 16

// Alpha estimates the share of packets that are marked, in the fixed point of RFC 8257 §4.2.
type Alpha struct {
	scaled, gain  int64
	acked, marked int64
}

// NewAlpha returns an estimator with gain g that starts at initial. The RFC has 1/16 and 1.
func NewAlpha(g, initial float64) Alpha {
	return Alpha{scaled: int64(math.Round(initial * alphaScale)), gain: int64(math.Round(g * alphaScale))}
}

// Observe counts packets towards the current window.
func (a *Alpha) Observe(packets int, marked bool) {
	a.acked += int64(packets)
	if marked {
		a.marked += int64(packets)
	}
}

// EndWindow folds the window's share of marks into the estimate (§3.3, steps 5 to 8).
func (a *Alpha) EndWindow() {
	if a.acked == 0 {
		return
	}
	share := alphaScale * a.marked / a.acked
	decay := a.scaled * a.gain / alphaScale
	if decay == 0 {
		a.scaled = 0 // otherwise rounding would keep the estimate above zero for ever
	}
	a.scaled = min(alphaScale, a.scaled+share*a.gain/alphaScale-decay)
	a.acked, a.marked = 0, 0
}

// Value is the estimate, from 0 to 1.
func (a *Alpha) Value() float64 { return float64(a.scaled) / alphaScale }
