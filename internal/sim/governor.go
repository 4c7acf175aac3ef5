package sim

// A governor finds how many shards are quickest, since that depends on the traffic and on what else the machine is doing.
// Now and then it tries another number for one stint. Each trial that fails doubles the wait for the next.
type governor struct {
	shards int     // that it has settled on, less one
	speed  float64 // with those, in the last stint
	// toBeat is the speed with fewer shards, when that was last measured.
	toBeat   float64
	trial    int // the shards on trial, or 0
	wait     int // stints until the next trial
	failures int // of the latest trials
	// fewerNext says which way the next trial goes, if both are open.
	fewerNext bool
}

const (
	// margin is how much quicker more shards must be, to be worth their cores.
	margin = 1.1
	// A failed trial is followed by a wait of 1<<failures times firstWait stints, up to mostFailures.
	firstWait    = 8
	mostFailures = 4
)

// next is told the speed of the stint that has ended, and returns the shards for the next, of which there may be up to most.
// worthTrying lowers a number of shards to what the work could keep busy.
func (g *governor) next(speed float64, most int, worthTrying func(shards int) int) int {
	switch {
	case g.trial > 0:
		g.judge(speed)
	case g.settled() > 1 && speed < margin*g.toBeat:
		g.speed, g.trial = speed, g.settled()/2
	case g.wait > 0:
		g.speed, g.wait = speed, g.wait-1
	default:
		g.speed, g.trial = speed, g.choose(most, worthTrying)
	}
	if g.settled() > most || g.trial > most {
		*g = governor{shards: min(g.settled(), most) - 1}
	}
	if g.trial > 0 {
		return g.trial
	}
	return g.settled()
}

func (g *governor) settled() int { return g.shards + 1 }

// choose returns the shards to try, or 0.
func (g *governor) choose(most int, worthTrying func(shards int) int) int {
	more := worthTrying(most)
	if more > 2*g.settled() && g.failures%2 == 1 { // all of them have just failed
		more = 2 * g.settled()
	}
	switch {
	case more > g.settled() && (g.settled() == 1 || !g.fewerNext):
		return more
	case g.settled() > 1:
		return g.settled() / 2
	}
	g.wait = firstWait
	return 0
}

func (g *governor) judge(speed float64) {
	fewer := g.trial < g.settled()
	if fewer && margin*speed > g.speed || !fewer && speed > margin*g.speed {
		if g.shards, g.toBeat = g.trial-1, g.speed; fewer {
			g.toBeat = 0
		}
	} else if g.failures++; fewer {
		g.toBeat = speed
	}
	g.trial, g.fewerNext, g.wait = 0, !fewer, firstWait<<min(g.failures, mostFailures)
}
