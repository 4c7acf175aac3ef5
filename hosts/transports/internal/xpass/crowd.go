package xpass

import (
	"math"
	"math/rand/v2"

	"github.com/tinyq/tinyq/units"
)

const (
	// fewFlows is how many flows a host may have before it drops their credits in advance.
	fewFlows = 64
	// overloadSlack is the share by which the credits that reach the limiter may differ from crowd.overload.
	overloadSlack = 0.2
)

// crowd is the set of flows for which one host sends credits. Each flow sends at least one credit a round trip,
// so thousands of flows make far more than the NIC's limiter passes. Making each credit only to drop it
// would cost time in proportion to the flows. So most of those drops are decided in advance ("thinning"),
// at random and with the same chance for every credit, and a flow sets no timer for a credit that is dropped.
type crowd struct {
	limited bool // the NIC has a limiter
	// overload is how many credits should reach the limiter for each that it passes.
	overload float64
	pacers   []*pacer
	// demand is the sum of the flows' credit rates, as a multiple of the limiter's rate.
	demand float64
	// stride is the mean number of credits for each that reaches the limiter; 1 is no thinning.
	stride float64
	// runScale turns an exponential draw into the length of a run of drops.
	runScale float64
	// rand replaces the flows' own random streams while thinning, since each of those would be a cache miss.
	rand *rand.Rand
	// uncounted is the fraction of a dropped credit that has not yet been counted in the results.
	uncounted float64
}

// newCrowd leaves enough overload that the limiter's queue does not run empty. A shorter queue needs more.
func newCrowd(s *Settings) crowd {
	return crowd{limited: s.NICLimiter, overload: 2 + 4/float64(s.CreditQueue), stride: 1}
}

func (w *crowd) join(now units.Time, c *pacer) {
	c.place = len(w.pacers)
	w.pacers = append(w.pacers, c)
	c.drawDrops()
	w.addDemand(now, c.state.Rate)
}

func (w *crowd) leave(now units.Time, c *pacer) {
	last := len(w.pacers) - 1
	w.pacers[c.place], w.pacers[last].place = w.pacers[last], c.place
	w.pacers[last] = nil
	w.pacers = w.pacers[:last]
	w.addDemand(now, -c.state.Rate)
}

// addDemand changes the stride only once the demand has moved by overloadSlack, since that visits every flow.
func (w *crowd) addDemand(now units.Time, change float64) {
	w.demand += change
	offered := w.demand / w.stride / w.overload
	tooMany := offered > 1+overloadSlack && w.limited && len(w.pacers) > fewFlows
	tooFew := offered < 1-overloadSlack && w.stride > 1
	if !tooMany && !tooFew {
		return
	}
	w.stride = max(1, w.demand/w.overload)
	w.runScale = -1 / math.Log1p(-1/w.stride)
	if w.rand == nil {
		w.rand = rand.New(rand.NewPCG(w.pacers[0].rand.Uint64(), 0))
	}
	for _, c := range w.pacers {
		// Each credit's fate is independent of the others', so the rest of a run can be drawn afresh.
		c.dropBefore(now)
		c.drawDrops()
		c.conn.Wake()
	}
}

// dropsPerCredit returns the early drops to count for one credit that reaches the limiter. To count
// them as each flow wakes would miss those of all the flows that are asleep when a run ends.
func (w *crowd) dropsPerCredit() int64 {
	w.uncounted += w.stride - 1
	whole := int64(w.uncounted)
	w.uncounted -= float64(whole)
	return whole
}
