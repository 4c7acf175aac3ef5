package reproduce

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/internal/measure"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/units"
)

// dataShare is what credits of 84 to 92 B leave of a link for data.
const dataShare = float64(units.Packet) / float64(units.Packet+88)

// joinRTT is the round trip of the scenario xpass-join, in µs.
const joinRTT = 100

// goodputBins returns the starts of the steps after the warm-up, and the flows' goodput in each.
func (c *check) goodputBins(run *results.Run) (starts []float64, bins map[float64][]float64) {
	bins = map[float64][]float64{}
	for _, sample := range table(c, run.Throughput) {
		if sample.TimeUs >= run.Summary.WarmupUs {
			bins[sample.TimeUs] = append(bins[sample.TimeUs], sample.Gbps)
		}
	}
	return slices.Sorted(maps.Keys(bins)), bins
}

// binnedJain is the mean of Jain's index over the steps. A flow with no sample in one had no goodput.
func (c *check) binnedJain(run *results.Run) (mean float64) {
	starts, bins := c.goodputBins(run)
	for _, start := range starts {
		rates := append(bins[start], make([]float64, run.Summary.Flows.Long-len(bins[start]))...)
		mean += c.value(measure.Jain(rates)) / float64(len(starts))
	}
	return mean
}

// roundsToShare counts the RTTs from the second flow's start to the end of
// the first step in which both are within 10% of an equal share. It is infinite if there is none.
func (c *check) roundsToShare(name string) float64 {
	s := c.scenario("%s", name)
	starts, bins := c.goodputBins(c.run("%s", name))
	for _, start := range starts {
		if rates := bins[start]; len(rates) == 2 && rates[0] > 0 && within(rates[1], (rates[0]+rates[1])/2, 0.1) {
			return (start + (s.Measure.Interval - s.Traffic[0].Stagger).Micros()) / joinRTT
		}
	}
	return math.Inf(1)
}

// medianRoundsToShare is over the runs NAME-seed-N.
func (c *check) medianRoundsToShare(format string, args ...any) float64 {
	rounds := []float64{}
	for _, seed := range c.each("seed") {
		rounds = append(rounds, c.roundsToShare(fmt.Sprintf(format, args...)+"-seed-"+seed))
	}
	if len(rounds) == 0 {
		return math.NaN()
	}
	slices.Sort(rounds)
	return rounds[len(rounds)/2]
}

func xpassJitter(c *check) {
	for _, flows := range c.each("flows") {
		var jains, whole []float64
		for _, jitter := range c.each("jitter") {
			run := c.run("%s-flows-jitter-%s", flows, jitter)
			jains, whole = append(jains, c.binnedJain(run)), append(whole, c.value(run.Summary.Jain))
		}
		text := fmt.Sprintf("%s flows: Jain %s at jitter %s", flows, slashed("%.3f", jains), slashed("%s", c.each("jitter")))
		if c.number(flows) <= 64 && len(jains) > 1 {
			c.expect(slices.Min(jains[1:]) >= 0.9, "%s", text)
		} else {
			c.report("%s", text)
		}
		if c.number(flows) > 1 && len(jains) > 1 {
			c.compare(allAbove(jains[0], jains[1:]...), "%s flows: at least %.3f with jitter, and %.3f without", flows, slices.Min(jains[1:]), jains[0])
		}
		c.explain("%s flows: Jain %s over the whole run, and %.3f by bin at jitter 0.3",
			flows, slashed("%.3f", whole), c.binnedJain(c.run("%s-flows-jitter-0.3", flows)))
	}
}

func xpassInitialRate(c *check) {
	byAlpha := func(variant string) (rounds []float64) {
		for _, alpha := range c.each("alpha") {
			rounds = append(rounds, c.medianRoundsToShare("%salpha-%s", variant, alpha))
		}
		return rounds
	}
	var wasted []float64
	for _, alpha := range c.each("alpha") {
		wasted = append(wasted, float64(c.run("alpha-%s-one-packet", alpha).Summary.Credits.Wasted))
	}
	rounds := byAlpha("")
	if c.err != nil {
		return
	}
	first, last := rounds[0], rounds[len(rounds)-1]
	c.expect(first <= 6 && last <= 28, "%.0f RTTs at α 1, and %.0f at 1/32", first, last)
	c.compare(rising(rounds...), "α 1 to 1/32: %s RTTs", slashed("%.0f", rounds))
	c.compare(falling(wasted...), "%s credits wasted", slashed("%.0f", wasted))
	c.explain("with w_init 1/16: %s RTTs", slashed("%.0f", byAlpha("gentle-")))
	c.explain("under Algorithm 1: %s RTTs", slashed("%.0f", byAlpha("algorithm1-")))
}

// filled returns the share of the capacity for data, in percent, that each number of flows used.
func (c *check) filled(variant string) (percent []float64) {
	for _, flows := range c.each("flows") {
		percent = append(percent, 100*c.utilization(c.run("%s-flows-%s", flows, variant))/dataShare)
	}
	return percent
}

func xpassCreditQueue(c *check) {
	for _, queue := range c.each("queue") {
		percent := c.filled("queue-" + queue)
		text := fmt.Sprintf("queue %s: %s%% with %s flows", queue, slashed("%.1f", percent), slashed("%s", c.each("flows")))
		if queue == "8" {
			c.expect(slices.Min(percent) >= 97, "%s", text)
		} else {
			c.report("%s", text)
		}
	}
	shallow, enough := slices.Min(c.filled("queue-1")), slices.Min(c.filled("queue-8"))
	c.compare(below(shallow, enough), "at worst %.1f%% with a queue of 1, and %.1f%% with 8", shallow, enough)
}

func xpassParkingLot(c *check) {
	worstLink := func(bottlenecks int, feedback string) float64 {
		worst := math.Inf(1)
		for _, port := range table(c, c.run("%d-links-%s", bottlenecks, feedback).Ports) {
			if strings.HasPrefix(port.Peer, "s") && port.Peer > port.Switch { // the way that data goes
				worst = min(worst, 100*c.value(port.Utilization)/dataShare)
			}
		}
		return worst
	}
	for _, naive := range []struct {
		bottlenecks int
		low, high   float64
	}{{2, 80, 86}, {6, 57, 68}} {
		with, without := worstLink(naive.bottlenecks, "reference"), worstLink(naive.bottlenecks, "none")
		c.expect(with >= 95, "%d bottlenecks: %.1f%%", naive.bottlenecks, with)
		c.expect(naive.low <= without && without <= naive.high, "%d without feedback: %.1f%%", naive.bottlenecks, without)
		c.explain("%d without feedback, with jitter 1 and no NIC limiter: %.1f%%", naive.bottlenecks, worstLink(naive.bottlenecks, "random"))
		c.compare(below(without, with), "%d bottlenecks: feedback adds %.1f points", naive.bottlenecks, with-without)
	}
	short, long := worstLink(2, "none"), worstLink(6, "none")
	c.compare(below(long, short), "without feedback, six bottlenecks against two: %+.1f points", long-short)
}

// firstFlowsShare is flow 0's part of the goodput, as a multiple of an equal one.
func (c *check) firstFlowsShare(run *results.Run) float64 {
	flows := table(c, run.Flows)
	if len(flows) == 0 {
		return math.NaN()
	}
	return c.value(flows[0].GoodputGbps) / c.value(run.Summary.GoodputGbps) * float64(len(flows))
}

func xpassMultiBottleneck(c *check) {
	for _, flows := range c.each("flows") {
		const format = "N %s: %.2f times 1/(N+1)"
		if share := c.firstFlowsShare(c.run("%s-flows", flows)); c.number(flows) <= 4 {
			c.expect(within(share, 1, 0.25), format, flows, share)
		} else {
			c.compare(below(1, share), format, flows, share)
		}
		c.explain("N %s: %.2f with the settings of the authors' script", flows, c.firstFlowsShare(c.run("%s-flows-script", flows)))
	}
}

// crowd holds a transport's figures for each number of long flows.
type crowd struct{ percentUsed, peakKB, jain, drops []float64 }

func (c *check) crowd(variant string) (f crowd) {
	for _, flows := range c.each("flows") {
		run := c.run("%s-%s", variant, flows)
		f.percentUsed = append(f.percentUsed, 100*c.utilization(run))
		f.peakKB = append(f.peakKB, c.value(run.Summary.Bottleneck.Queue.Max)/1000)
		f.jain = append(f.jain, c.binnedJain(run))
		f.drops = append(f.drops, float64(c.count(run.Summary.Drops.Data)))
	}
	return f
}

func xpassScale(c *check) {
	ours, dctcp, rcp := c.crowd("expresspass"), c.crowd("dctcp"), c.crowd("rcp")
	counts := c.each("flows")
	at64, at256, most := slices.Index(counts, "64"), slices.Index(counts, "256"), len(counts)-1
	for i, flows := range counts {
		use, peak, jain := ours.percentUsed[i], ours.peakKB[i], ours.jain[i]
		c.expect(88 <= use && use <= 95 && peak <= 20 && (jain >= 0.9 || i > at256),
			"%s flows: utilization %.1f%%, peak %.1f KB, Jain %.3f", flows, use, peak, jain)
	}
	c.compare(allAbove(1, ratios(dctcp.percentUsed, ours.percentUsed)...), "DCTCP: utilization %s%%", slashed("%.1f", dctcp.percentUsed))
	c.compare(worst(rising(dctcp.peakKB...), allAbove(1, ratios(dctcp.peakKB, ours.peakKB)...)), "DCTCP: peak %s KB", slashed("%.0f", dctcp.peakKB))
	c.compare(allAbove(dctcp.jain[most], dctcp.jain[0], ours.jain[most]), "DCTCP: Jain %s", slashed("%.3f", dctcp.jain))
	c.compare(below(dctcp.jain[most], rcp.jain[most]), "RCP: Jain %s", slashed("%.3f", rcp.jain))
	c.compare(below(rcp.percentUsed[most], rcp.percentUsed[at256]), "RCP: utilization %s%%", slashed("%.1f", rcp.percentUsed))
	c.compare(allAbove(0, rcp.drops[at64:]...), "RCP: peak %s KB, with %s drops", slashed("%.0f", rcp.peakKB), slashed("%.0f", rcp.drops))
	c.explain("RCP with 64 flows that start within 100 µs: %d drops", c.count(c.run("rcp-64-together").Summary.Drops.Data))
	low := c.crowd("rcp-low-floor")
	c.explain("RCP with a min_rate of 1 Mb/s: utilization %s%%, Jain %s", slashed("%.1f", low.percentUsed), slashed("%.3f", low.jain))
}

func xpassConverge(c *check) {
	var gaps []float64
	for _, rate := range []string{"10", "100"} {
		rounds, rival := c.medianRoundsToShare("expresspass-%sg", rate), c.roundsToShare("dctcp-"+rate+"g")
		c.expect(rounds <= 8 && rival >= 20*rounds, "%s Gb/s: %.0f RTTs, and DCTCP %.0f (%.0f times)", rate, rounds, rival, rival/rounds)
		gaps = append(gaps, rival/rounds)
		c.report("%s Gb/s: RCP %.0f RTTs", rate, c.roundsToShare("rcp-"+rate+"g"))
		c.explain("%s Gb/s: %.0f RTTs with w held at 0.5, %.0f under Algorithm 1, and %.0f with α 1",
			rate, c.medianRoundsToShare("fixed-w-%sg", rate), c.medianRoundsToShare("algorithm1-%sg", rate), c.medianRoundsToShare("alpha-1-%sg", rate))
	}
	c.compare(worst(allAbove(1, gaps...), rising(gaps...)), "DCTCP is %s times slower at 10/100 Gb/s", slashed("%.0f", gaps))
}
