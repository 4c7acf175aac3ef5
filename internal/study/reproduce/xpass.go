package reproduce

import (
	"math"
	"slices"

	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/host/creditrate"
	"github.com/tinyq/tinyq/internal/study/bound"
)

func init() {
	register("xpass-buffer-bound", xpassBufferBound)
	register("xpass-fanout", xpassFanout)
	register("xpass-jitter", xpassJitter)
	register("xpass-initial-rate", xpassInitialRate)
	register("xpass-credit-queue", xpassCreditQueue)
	register("xpass-parking-lot", xpassParkingLot)
	register("xpass-multi-bottleneck", xpassMultiBottleneck)
	register("xpass-stability", xpassStability)
	register("xpass-scale", xpassScale)
	register("xpass-converge", xpassConverge)
	register("xpass-shuffle", xpassShuffle)
	register("xpass-fct", xpassFCT)
	register("xpass-sensitivity", xpassSensitivity)
	register("xpass-waste", xpassWaste)
	register("xpass-queue", xpassQueue)
	register("xpass-classes", xpassClasses)
}

// bounds returns equation 1 for the ports of a run, and the most that any used of its own.
func (c *check) bounds(name string) (ports []bound.Port, used float64) {
	e, err := experiment.New(c.scenario("%s", name))
	if c.fail(err) {
		return nil, math.NaN()
	}
	ports, err = bound.Ports(e)
	c.fail(err)
	for _, measured := range table(c, c.run("%s", name).Ports) {
		if i := slices.IndexFunc(ports, func(p bound.Port) bool { return p.Name == measured.Name }); i >= 0 {
			used = max(used, c.value(measured.QueueMax)/float64(ports[i].Bound))
		}
	}
	return ports, used
}

func xpassBufferBound(c *check) {
	var downs []float64
	for _, want := range []struct {
		run, rates     string
		down, up, core float64
	}{{"10g", "10/40", 577.3, 19.0, 131.1}, {"40g", "40/100", 1060, 37.2, 221.8}} {
		ports, used := c.bounds(want.run)
		var down, up, core, coreAtOwnRate float64
		for _, port := range ports {
			switch kb := float64(port.AtHostRate) / 1000; {
			case port.Tier == 0 && port.Direction == "down":
				down = max(down, kb)
			case port.Tier == 0:
				up = max(up, kb)
			case port.Tier == 2:
				core, coreAtOwnRate = max(core, kb), max(coreAtOwnRate, float64(port.Bound)/1000)
			}
		}
		c.expect(within(down, want.down, 0.25) && within(up, want.up, 0.01) && within(core, want.core, 0.25),
			"%s Gb/s: %.1f/%.1f/%.1f KB", want.rates, down, up, core)
		c.report("%s Gb/s: %.1f KB at the core's own rate, and the run's fullest port used %.0f%% of its bound", want.rates, coreAtOwnRate, 100*used)
		downs = append(downs, down)
	}
	c.compare(worst(rising(downs...), below(downs[1], 4*downs[0])), "a ToR's down port needs %.2f times as much at four times the rate", downs[1]/downs[0])
}

func xpassFanout(c *check) {
	var peaks, rivalPeaks []float64
	for _, workers := range c.each("workers") {
		name := "expresspass-" + workers
		_, used := c.bounds(name)
		run, rival := c.run("%s", name), c.run("dctcp-%s", workers)
		drops := c.count(run.Summary.Drops.Data)
		c.expect(drops == 0 && used <= 1, "%s workers: peak %.1f KB, the fullest port at %.0f%% of its bound, %d drops (DCTCP %.1f KB, %d drops)",
			workers, c.fabricQueue(run).peakKB, 100*used, drops, c.fabricQueue(rival).peakKB, c.count(rival.Summary.Drops.Data))
		peaks, rivalPeaks = append(peaks, c.fabricQueue(run).peakKB), append(rivalPeaks, c.fabricQueue(rival).peakKB)
	}
	c.compare(worst(rising(rivalPeaks...), allAbove(1, ratios(rivalPeaks, peaks)...)), "DCTCP's peak by fan-out: %s KB", slashed("%.0f", rivalPeaks))
}

func xpassStability(c *check) {
	law := creditrate.Law{TargetLoss: 0.1, MinW: 0.01}
	for _, flows := range []int{2, 3, 4, 16, 64} {
		n, capacity := float64(flows), 1+law.TargetLoss
		lows, highs := settleFluid(law, flows)
		var rateError, swingError float64
		for i := range flows {
			rateError = max(rateError, math.Abs(lows[i]/(capacity/n)-1))
			swingError = max(swingError, math.Abs((highs[i]-lows[i])/(capacity*law.MinW*(1-1/n))-1))
		}
		const format = "N %d: rate off by %.2f%%, swing by %.2f%%"
		if flows < 3 {
			c.report(format, flows, 100*rateError, 100*swingError)
		} else {
			c.expect(rateError <= 0.02 && swingError <= 0.02, format, flows, 100*rateError, 100*swingError)
		}
	}
}

// settleFluid runs the model of ExpressPass §4, and returns the range of each flow's rate once it has settled.
func settleFluid(law creditrate.Law, flows int) (lows, highs []float64) {
	const periods, watched = 5000, 100
	states := make([]creditrate.State, flows)
	for i := range states {
		states[i] = creditrate.State{Rate: float64(i+1) / float64(flows), W: 0.5}
	}
	lows, highs = slices.Repeat([]float64{math.Inf(1)}, flows), make([]float64, flows)
	for period := range periods {
		var total float64
		for _, s := range states {
			total += s.Rate
		}
		for i := range states {
			law.Paper(&states[i], creditrate.Period{Loss: max(0, 1-1/total)})
			if period >= periods-watched {
				lows[i], highs[i] = min(lows[i], states[i].Rate), max(highs[i], states[i].Rate)
			}
		}
	}
	return lows, highs
}
