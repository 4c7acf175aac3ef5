package sim

import "cmp"

// A governor finds how many shards are quickest, since that depends on the traffic and on what else the machine is doing.
// Now and then it tries another number for one stint. Each trial that fails, or finds nothing to try, doubles the wait for the next.
type governor struct {
	added int     // the shards that it has settled on, beyond the first
	speed float64 // with those, in the last few stints
	// toBeat is the speed with fewer shards when that was last measured, and tooMany the latest number that was no gain.
	toBeat  float64
	tooMany int

	trial    int // the shards on trial, or 0
	wait     int // stints until the next trial
	failures int // trials in a row
	// fewerNext says which way the next trial goes, if both are open.
	fewerNext bool
}

const (
	// margin is how much quicker more shards must be, to be worth their cores.
	margin    = 1.1
	clearGain = 1.4
	// A trial is followed by a wait of firstWait stints, doubled for each failure up to mostFailures.
	firstWait    = 8
	mostFailures = 4
)

func (g *governor) settled() int { return 1 + g.added }

// backOff returns the stints to wait after the failures so far.
func (g *governor) backOff() int { return firstWait << min(g.failures, mostFailures) }

// next is told the speed of the stint that has ended, and returns the shards for the next, of which there may be up to most.
// worthTrying lowers a number of shards to what the work and the machine could keep busy, or returns 0 to be asked again after the next stint.
func (g *governor) next(speed float64, most int, worthTrying func(shards int) int) int {
	if g.trial > 0 {
		g.judge(speed)
	} else if g.speed, g.wait = (speed+cmp.Or(g.speed, speed))/2, g.wait-1; g.speed < margin*g.toBeat {
		g.trial = g.settled() / 2
	} else if g.wait < 0 {
		if more := worthTrying(most); more > 0 {
			if g.trial = g.choose(more); g.trial == 0 {
				g.wait = g.backOff()
				g.failures++
			}
		}
	}
	if max(g.settled(), g.trial) > most {
		*g = governor{added: min(g.settled(), most) - 1}
	}
	return cmp.Or(g.trial, g.settled())
}

// choose returns the shards to try, or 0.
func (g *governor) choose(more int) int {
	if between := (g.settled() + g.tooMany) / 2; between > g.settled() {
		more = min(more, between)
	}
	if more > g.settled() && (g.added == 0 || !g.fewerNext) {
		return more
	}
	return g.settled() / 2
}

func (g *governor) judge(speed float64) {
	fewer := g.trial < g.settled()
	switch {
	case fewer && margin*speed > g.speed:
		*g = governor{added: g.trial - 1, speed: speed, tooMany: g.settled()}
	case fewer:
		g.toBeat, g.failures = speed, g.failures+1
	case speed > margin*g.speed:
		// With no doubt about the gain, and none between this number and a larger, there is no hurry to try again.
		if g.failures = 0; speed > clearGain*g.speed && g.tooMany <= g.trial {
			g.failures = mostFailures
		}
		g.added, g.speed, g.toBeat = g.trial-1, speed, g.speed
	default:
		g.tooMany, g.failures = g.trial, g.failures+1
	}
	g.trial, g.fewerNext, g.wait = 0, !fewer, g.backOff()
}
