package reproduce

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/tinyq/tinyq/controller/switchspec"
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
}

func tbtcpFit(c *check) {
	for i, want := range []struct{ pmax, error float64 }{{0.7, 7.93}, {0.35, 1.98}, {0.25, 0.89}, {0.2, 0.55}} {
		fit, err := switchspec.FitRED(180*units.KB, 138*units.KB, 550*units.KB, i+1)
		c.fail(err)
		c.expect(fit.Pmax == want.pmax && within(fit.Error, want.error, 0.01), "r %d: Pmax %g, error %.3f", i+1, fit.Pmax, fit.Error)
	}
}

func tbtcpQueue(c *check) {
	const beta = 0.1
	for _, flows := range c.each("flows") {
		run := c.run("%s-flows", flows)
		queue, use := c.packets(run.Summary.Bottleneck.Queue.Mean), c.utilization(run)
		c.expect(within(queue, beta*c.number(flows), 0.3) && use >= 0.98,
			"%s flows: mean queue %.1f packets, utilization %.1f%%", flows, queue, 100*use)
	}
}

func tbtcpBuffer(c *check) {
	const k, flows = 76, 100
	for _, want := range []struct {
		run, label string
		low, high  float64
	}{
		{"tbtcp", "TBTCP", 0, 30},
		{"dctcp", "DCTCP", 0.8 * (k + flows), 1.2 * (k + flows)},
		{"dctcp-rai", "DCTCP with RAI", 0, k + 30},
	} {
		queue := c.run("%s", want.run).Summary.Bottleneck.Queue
		p99 := c.packets(queue.P99)
		c.expect(want.low <= p99 && p99 <= want.high, "%s: p99 %.0f packets, peak %.0f", want.label, p99, c.packets(queue.Max))
	}
}

func tbtcpRAIThreshold(c *check) {
	use := func(name string) float64 { return 100 * c.utilization(c.run("%s", name)) }
	c.expect(use("dctcp-k90") >= 99, "DCTCP at k 90: utilization %.1f%%", use("dctcp-k90"))
	c.expect(use("dctcp-rai-k38") >= 99, "with RAI at k 38: %.1f%%", use("dctcp-rai-k38"))
	c.report("DCTCP at k 76 and 38: %.1f%% and %.1f%%", use("dctcp-k76"), use("dctcp-k38"))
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
	c.expect(dctcpLeave < leave, "DCTCP: %s", text(dctcpJoin, dctcpLeave))
	c.report("DCTCP with RAI: %s", text(times("dctcp-rai")))
	c.report("TBTCP with β 0.5: %s", text(times(seeds("beta0.5")...)))
	c.report("testbed, TBTCP: %s", text(times(seeds("testbed-tbtcp")...)))
	c.report("testbed, DCTCP: %s", text(times("testbed-dctcp")))
	c.explain("testbed without bursts, TBTCP: %s", text(times(seeds("unbursty-tbtcp")...)))
	c.explain("testbed without bursts, DCTCP: %s", text(times("unbursty-dctcp")))
}

func tbtcpRTTFairness(c *check) {
	var indices []float64
	for _, bdp := range c.each("bdp") {
		indices = append(indices, c.value(c.run("tbtcp-%s", bdp).Summary.Jain))
	}
	c.report("TBTCP: Jain %s", slashed("%.2f", indices))
	c.report("DCTCP: Jain %.2f", c.value(c.run("dctcp").Summary.Jain))
	c.explain("TBTCP with RTTs of 50 to 110 µs: Jain %.2f", c.value(c.run("tbtcp-50-to-110us").Summary.Jain))
}

func tbtcpTestbed(c *check) {
	figures := func(name string) (gbps, peakKB float64) {
		s := c.run("%s", name).Summary
		return c.value(s.GoodputGbps), c.value(s.Bottleneck.Queue.Max) / 1e3
	}
	rate, peak := figures("tbtcp-r4")
	dctcpRate, dctcpPeak := figures("dctcp")
	c.expect(rate >= 0.95*dctcpRate, "r 4: %.2f Gb/s, against DCTCP's %.2f", rate, dctcpRate)
	c.expect(peak < dctcpPeak, "peak queue %.0f KB, against DCTCP's %.0f (%+.0f%%)", peak, dctcpPeak, 100*(peak/dctcpPeak-1))
	rate, peak = figures("tbtcp-r1")
	c.report("r 1: %.2f Gb/s, peak queue %.0f KB", rate, peak)
}

func tbtcpCompletion(c *check) {
	meanMicros := func(name string, above, upTo units.Bytes) float64 {
		var times []float64
		for _, f := range table(c, c.run("%s", name).Flows) {
			if size := units.Bytes(*f.Size); above < size && size <= upTo {
				times = append(times, c.value(f.FCTUs))
			}
		}
		return stat.Mean(times, nil)
	}
	compare := func(name string, above, upTo units.Bytes) (change float64, text string) {
		ours, theirs := meanMicros(name, above, upTo), meanMicros("dctcp", above, upTo)
		return ours/theirs - 1, fmt.Sprintf("mean %.0f µs, against DCTCP's %.0f (%+.1f%%)", ours, theirs, 100*(ours/theirs-1))
	}
	change, text := compare("tbtcp", 0, 512*units.KB)
	c.expect(change < 0, "up to 512 KB: %s", text)
	_, text = compare("tbtcp", units.MB, units.GB)
	c.report("above 1 MB: %s", text)
	_, text = compare("tbtcp-beta1", units.MB, units.GB)
	c.explain("above 1 MB, with β 1: %s", text)
}
