package reproduce

import (
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/units"
)

func init() {
	register("tbtcp-fit", tbtcpFit)
	register("tbtcp-queue", tbtcpQueue)
	register("tbtcp-buffer", tbtcpBuffer)
	register("tbtcp-rai-k", tbtcpRAIThreshold)
	register("tbtcp-fairness", tbtcpFairness)
	register("tbtcp-converge", tbtcpConverge)
	register("tbtcp-rtt-fair", tbtcpRTTFairness)
	register("tbtcp-testbed", tbtcpTestbed)
	register("tbtcp-fct", tbtcpCompletion)
	register("tbtcp-mixed", tbtcpMixed)
}

func tbtcpFit(c *check) {
	var misfits []float64
	for i, want := range []struct{ pmax, error float64 }{{0.7, 7.93}, {0.35, 1.98}, {0.25, 0.89}, {0.2, 0.55}} {
		fit, err := switchspec.FitRED(180*units.KB, 138*units.KB, 550*units.KB, i+1)
		c.fail(err)
		c.expect(fit.Pmax == want.pmax && within(fit.Error, want.error, 0.01), "r %d: Pmax %g, error %.3f", i+1, fit.Pmax, fit.Error)
		misfits = append(misfits, fit.Error)
	}
	c.compare(falling(misfits...), "the error at r 4 is %.2f times that at r 1", misfits[3]/misfits[0])
}

func tbtcpQueue(c *check) {
	const beta = 0.1
	var queues []float64
	for _, flows := range c.each("flows") {
		run := c.run("%s-flows", flows)
		queue, use := c.packets(run.Summary.Bottleneck.Queue.Mean), c.utilization(run)
		c.expect(within(queue, beta*c.number(flows), 0.3) && use >= 0.98,
			"%s flows: mean queue %.1f packets, utilization %.1f%%", flows, queue, 100*use)
		queues = append(queues, queue)
	}
	c.compare(rising(queues...), "mean queue by number of flows: %s packets", slashed("%.1f", queues))
}

func tbtcpBuffer(c *check) {
	const k, flows = 76, 100
	var needs []float64
	for _, want := range []struct {
		run, label string
		low, high  float64
	}{
		{"tbtcp", "TBTCP", 0, 30},
		{"dctcp-rai", "DCTCP with RAI", 0, k + 30},
		{"dctcp", "DCTCP", 0.8 * (k + flows), 1.2 * (k + flows)},
	} {
		queue := c.run("%s", want.run).Summary.Bottleneck.Queue
		p99 := c.packets(queue.P99)
		c.expect(want.low <= p99 && p99 <= want.high, "%s: p99 %.0f packets, peak %.0f", want.label, p99, c.packets(queue.Max))
		needs = append(needs, p99)
	}
	c.compare(worst(below(needs[0], needs[1]), below(needs[1], needs[2])), "p99 in that order: %s packets", slashed("%.0f", needs))
}

func tbtcpRAIThreshold(c *check) {
	use := func(name string) float64 { return 100 * c.utilization(c.run("%s", name)) }
	c.expect(use("dctcp-k90") >= 99, "DCTCP at k 90: utilization %.1f%%", use("dctcp-k90"))
	c.expect(use("dctcp-rai-k38") >= 99, "with RAI at k 38: %.1f%%", use("dctcp-rai-k38"))
	c.compare(below(use("dctcp-k38"), use("dctcp-rai-k38")), "at k 38: DCTCP %.2f%%, and with RAI %.2f%%", use("dctcp-k38"), use("dctcp-rai-k38"))
	c.report("DCTCP at k 76: %.1f%%", use("dctcp-k76"))
	for _, rival := range []struct{ run, label string }{
		{"dctcp", "ns-2's DCTCP"}, {"dctcp-default", "tinyq's default DCTCP"}, {"dctcp-growing", "the default with keep_growing"},
	} {
		var uses []float64
		for _, k := range c.each("k") {
			uses = append(uses, use(rival.run+"-k"+k))
		}
		c.explain("%s: %s%% at k %s", rival.label, slashed("%.1f", uses), slashed("%s", c.each("k")))
	}
}

func tbtcpFairness(c *check) {
	const flows = 4
	for _, name := range []string{"1Gbps", "10Gbps"} {
		s := c.sharing(name)
		fairness, use := 1.0, 1.0
		for span := range 2*flows - 1 {
			var rates []float64
			for flow := max(0, span-flows+1); flow <= min(span, flows-1); flow++ {
				rates = append(rates, stat.Mean(s.shares(flow, span), nil))
			}
			mean, variance := stat.PopMeanVariance(rates, nil)
			fairness, use = min(fairness, mean*mean/(mean*mean+variance)), min(use, mean*float64(len(rates)))
		}
		c.expect(fairness >= 0.95 && use >= 0.9, "%s, worst span: Jain %.3f, utilization %.1f%%", name, fairness, 100*use)
	}
}

func tbtcpConverge(c *check) {
	times := func(names ...string) (join, leave float64) {
		var joins, leaves []float64
		for _, name := range names {
			s := c.sharing(name)
			joins, leaves = append(joins, s.millisToReach(0.5, 1, 1)), append(leaves, s.millisToReach(1, 1, 2))
		}
		slices.Sort(joins)
		slices.Sort(leaves)
		return joins[len(joins)/2], leaves[len(leaves)/2]
	}
	seeds := func(name string) (names []string) {
		for _, seed := range c.each("seed") {
			names = append(names, name+"-seed"+seed)
		}
		return names
	}
	text := func(join, leave float64) string {
		return fmt.Sprintf("%s to join, %s after the departure", millis(join), millis(leave))
	}

	join, leave := times(seeds("tbtcp")...)
	dctcpJoin, dctcpLeave := times("dctcp")
	c.expect(min(join, leave) >= 20 && max(join, leave) <= 180, "TBTCP: %s", text(join, leave))
	c.compare(worst(below(dctcpJoin, join), below(dctcpLeave, leave)), "DCTCP: %s", text(dctcpJoin, dctcpLeave))
	raiJoin, raiLeave := times("dctcp-rai")
	c.compare(below(join, raiJoin), "DCTCP with RAI: %s to join", millis(raiJoin))
	c.compare(below(leave, raiLeave), "DCTCP with RAI: %s after the departure", millis(raiLeave))
	eagerJoin, eagerLeave := times(seeds("beta0.5")...)
	c.compare(below(join, eagerJoin), "TBTCP with β 0.5: %s to join", millis(eagerJoin))
	c.compare(below(eagerLeave, leave), "TBTCP with β 0.5: %s after the departure", millis(eagerLeave))
	join, leave = times(seeds("testbed-tbtcp")...)
	dctcpJoin, dctcpLeave = times("testbed-dctcp")
	c.compare(below(dctcpJoin, join), "testbed, to join: TBTCP %s, DCTCP %s", millis(join), millis(dctcpJoin))
	c.compare(below(dctcpLeave, leave), "testbed, after the departure: TBTCP %s, DCTCP %s", millis(leave), millis(dctcpLeave))

	c.explain("TBTCP marking only above DCTCP's k: %s", text(times(seeds("late-marks")...)))
	for _, beta := range []string{"0.5", "1"} {
		name := "beta" + beta + "-seed1"
		run := c.run("%s", name)
		c.explain("β %s: the new flow has %.0f%% of the link while both run, and the queue's p99 is %.0f packets",
			beta, 100*stat.Mean(c.sharing(name).shares(1, 1), nil), c.packets(run.Summary.Bottleneck.Queue.P99))
	}
	c.explain("testbed without bursts, TBTCP: %s", text(times(seeds("unbursty-tbtcp")...)))
	c.explain("testbed without bursts, DCTCP: %s", text(times("unbursty-dctcp")))
}

func tbtcpRTTFairness(c *check) {
	jain := func(name string) float64 { return c.value(c.run("%s", name).Summary.Jain) }
	var indices []float64
	for _, bdp := range c.each("bdp") {
		indices = append(indices, jain("tbtcp-"+bdp))
		run := c.run("tbtcp-%s", bdp)
		var rates, windows []float64
		for i, flow := range table(c, run.Flows) {
			rtt := float64(20 + 40*i) // µs, as in the scenario tbtcp-rtts
			rates, windows = append(rates, c.value(flow.GoodputGbps)), append(windows, c.value(flow.GoodputGbps)*rtt)
		}
		c.explain("TBTCP with a BDP of %s: %s Gb/s, utilization %.0f%%, and Jain %.2f for the windows (rate × RTT)",
			bdp, slashed("%.1f", rates), 100*c.utilization(run), c.value(measure.Jain(windows)))
	}
	c.compare(allAbove(jain("dctcp"), indices...), "TBTCP: Jain %s, against DCTCP's %.2f", slashed("%.2f", indices), jain("dctcp"))
	c.compare(falling(indices...), "TBTCP by rising BDP: Jain %s", slashed("%.2f", indices))
	c.explain("TBTCP with RTTs of 50 to 110 µs: Jain %.2f", jain("tbtcp-50-to-110us"))
	c.explain("TBTCP with every RTT at 80 µs: Jain %.2f", jain("tbtcp-80us"))
}

func tbtcpTestbed(c *check) {
	figures := func(name string) (gbps, peakKB float64) {
		s := c.run("%s", name).Summary
		return c.value(s.GoodputGbps), c.value(s.Bottleneck.Queue.Max) / 1e3
	}
	rate, peak := figures("tbtcp-r4")
	dctcpRate, dctcpPeak := figures("dctcp")
	c.expect(rate >= 0.95*dctcpRate, "r 4: %.2f Gb/s, against DCTCP's %.2f", rate, dctcpRate)
	c.compare(below(peak, dctcpPeak), "peak queue %.0f KB, against DCTCP's %.0f (%+.0f%%)", peak, dctcpPeak, 100*(peak/dctcpPeak-1))
	c.compare(below(dctcpRate, rate), "throughput against DCTCP's: %+.1f%%", 100*(rate/dctcpRate-1))
	gentleRate, gentlePeak := figures("tbtcp-r1")
	c.compare(below(gentleRate, rate), "r 1: %.2f Gb/s, peak queue %.0f KB", gentleRate, gentlePeak)
	c.explain("utilization: %.1f%% at r 1, %.1f%% at r 4 and %.1f%% under DCTCP",
		100*c.utilization(c.run("tbtcp-r1")), 100*c.utilization(c.run("tbtcp-r4")), 100*c.utilization(c.run("dctcp")))
	for _, flows := range c.each("flows") {
		run := c.run("dctcp-k26KB-%s-flows", flows)
		c.explain("DCTCP at the theoretical k of 26 KB, %s flows: utilization %.1f%%, mean queue %.0f KB",
			flows, 100*c.utilization(run), c.value(run.Summary.Bottleneck.Queue.Mean)/1e3)
	}
}

// meanTimesBySize returns the sizes of a run's flows in rising order, and the mean completion time of each in µs.
func (c *check) meanTimesBySize(name string) (sizes []units.Bytes, means []float64) {
	times := map[units.Bytes][]float64{}
	run := c.run("%s", name)
	for _, f := range table(c, run.Flows) {
		// Of a closed loop's last flows only the quick ones finish, so none of them counts.
		const tailUs = 1.5e6
		if s := &run.Summary; s.WarmupUs > 0 && (f.StartUs < s.WarmupUs || f.StartUs > s.EndUs-tailUs) {
			continue
		}
		size := units.Bytes(*f.Size)
		times[size] = append(times[size], c.value(f.FCTUs))
	}
	sizes = slices.Sorted(maps.Keys(times))
	for _, size := range sizes {
		means = append(means, stat.Mean(times[size], nil))
	}
	return sizes, means
}

func tbtcpCompletion(c *check) {
	for _, reading := range []struct{ suffix, label string }{{"-closed", "closed loop"}, {"", "Poisson"}} {
		sizes, ours := c.meanTimesBySize("tbtcp" + reading.suffix)
		_, theirs := c.meanTimesBySize("dctcp" + reading.suffix)
		if c.err != nil {
			return
		}
		for i, size := range sizes {
			c.compare(below(ours[i], theirs[i]), "%s, %v: mean %.0f µs, against DCTCP's %.0f (%+.0f%%)", reading.label, size, ours[i], theirs[i], 100*(ours[i]/theirs[i]-1))
		}
	}
	_, theirs := c.meanTimesBySize("dctcp")
	for _, other := range []struct{ run, label string }{
		{"tbtcp-beta1", "TBTCP with β 1"}, {"dctcp-rai", "DCTCP with TBTCP's β of 0.1"},
	} {
		_, means := c.meanTimesBySize(other.run)
		var changes []float64
		for i, mean := range means {
			changes = append(changes, 100*(mean/theirs[i]-1))
		}
		c.explain("Poisson, %s, by size: %s%% against DCTCP", other.label, slashed("%+.0f", changes))
	}
}
