package sim

import "testing"

// govern runs a governor on a machine, and returns its mean speed and the shards that it has settled on.
func govern(g *governor, stints, cores int, speedWith func(shards int) float64) (mean float64, settled int) {
	shards := g.settled()
	for range stints {
		speed := speedWith(shards)
		mean += speed / float64(stints)
		shards = g.next(speed, cores, func(most int) int { return most })
	}
	return mean, g.settled()
}

func TestTheGovernorComesCloseToTheBestNumberOfShards(t *testing.T) {
	// Each shard adds 0.9 of a core, until there are more than the free cores.
	machine := func(free int) func(int) float64 {
		return func(shards int) float64 {
			if shards > free {
				return 0.5
			}
			return 1 + 0.9*float64(shards-1)
		}
	}
	for _, c := range []struct{ cores, free int }{{1, 1}, {2, 2}, {2, 1}, {16, 16}, {16, 4}, {16, 1}} {
		mean, settled := govern(new(governor), 5000, c.cores, machine(c.free))
		if best := machine(c.free)(c.free); settled != c.free || mean < 0.95*best {
			t.Errorf("%+v: it settled on %d shards, and had %.3f of the best speed", c, settled, mean/best)
		}
	}

	var g governor
	govern(&g, 1000, 2, machine(2))
	if _, settled := govern(&g, 4, 2, machine(1)); settled != 1 {
		t.Error("it kept two shards after another program took a core")
	}
	if _, settled := govern(&g, 2*firstWait<<mostFailures, 2, machine(2)); settled != 2 {
		t.Error("it did not take the core back")
	}
	if _, settled := govern(&g, 1, 1, machine(2)); settled != 1 {
		t.Error("it kept a core that another simulation needs")
	}
}

func TestTheGovernorTriesOnlyTheCoresThatAProbeFindsFree(t *testing.T) {
	for _, free := range []int{1, 3} {
		var g governor
		answer := func(shards int) func(int) int { return func(int) int { return shards } }
		if shards := g.next(1, 8, answer(0)); shards != 1 {
			t.Errorf("it tried %d shards before the probe had ended", shards)
		}
		if shards := g.next(1, 8, answer(free)); shards != free {
			t.Errorf("it tried %d shards in the stint after a probe found %d cores", shards, free)
		}
	}
}

func TestTheGovernorLooksLessOftenForCoresThatStayTaken(t *testing.T) {
	var g governor
	const stints, longestWait = 2000, firstWait << mostFailures
	looks := 0
	for range stints {
		g.next(1, 2, func(int) int { looks++; return 1 })
	}
	if looks > mostFailures+1+stints/longestWait {
		t.Errorf("it looked %d times in %d stints", looks, stints)
	}
	if _, settled := govern(&g, longestWait+2, 2, func(shards int) float64 { return float64(shards) }); settled != 2 {
		t.Error("it did not take the core once that was free")
	}
}
