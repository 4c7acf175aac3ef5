package reproduce

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/results/measure"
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
		c.explain("%s flows: Jain %s over the whole run, and %.3f by bin at jitter 0.3",
			flows, slashed("%.3f", whole), c.binnedJain(c.run("%s-flows-jitter-0.3", flows)))
	}
}

func xpassInitialRate(c *check) {
	var rounds []float64
	var wasted []int64
	falls := true
	for i, alpha := range c.each("alpha") {
		rounds = append(rounds, c.medianRoundsToShare("alpha-%s", alpha))
		wasted = append(wasted, c.run("alpha-%s-one-packet", alpha).Summary.Credits.Wasted)
		falls = falls && (i == 0 || wasted[i] < wasted[i-1])
	}
	c.expect(len(rounds) > 0 && rounds[0] <= 6 && rounds[len(rounds)-1] <= 28, "α 1 to 1/32: %s RTTs", slashed("%.0f", rounds))
	c.expect(falls, "%s credits wasted", slashed("%d", wasted))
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
	}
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
			c.report(format, flows, share)
		}
		c.explain("N %s: %.2f with the settings of the authors' script", flows, c.firstFlowsShare(c.run("%s-flows-script", flows)))
	}
}

func xpassScale(c *check) {
	for _, flows := range c.each("flows") {
		run, rival := c.run("expresspass-%s", flows), c.run("dctcp-%s", flows)
		use, peak, jain := c.utilization(run), c.value(run.Summary.Bottleneck.Queue.Max)/1000, c.binnedJain(run)
		c.expect(0.88 <= use && use <= 0.95 && peak <= 20 && (jain >= 0.9 || c.number(flows) > 256),
			"%s flows: utilization %.1f%%, peak %.1f KB, Jain %.3f (DCTCP %.1f KB, %.3f)",
			flows, 100*use, peak, jain, c.value(rival.Summary.Bottleneck.Queue.Max)/1000, c.binnedJain(rival))
	}
}

func xpassConverge(c *check) {
	for _, rate := range []string{"10", "100"} {
		rounds, rival := c.medianRoundsToShare("expresspass-%sg", rate), c.roundsToShare("dctcp-"+rate+"g")
		c.expect(rounds <= 8 && rival >= 20*rounds, "%s Gb/s: %.0f RTTs, and DCTCP %.0f (%.0f times)", rate, rounds, rival, rival/rounds)
		c.explain("%s Gb/s: %.0f RTTs with w held at 0.5, %.0f under Algorithm 1, and %.0f with α 1",
			rate, c.medianRoundsToShare("fixed-w-%sg", rate), c.medianRoundsToShare("algorithm1-%sg", rate), c.medianRoundsToShare("alpha-1-%sg", rate))
	}
}
