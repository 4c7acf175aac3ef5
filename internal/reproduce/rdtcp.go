package reproduce

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tinyq/tinyq/internal/results"
)

func init() {
	register("rdtcp-windows", rdtcpWindows)
	register("rdtcp-queue", rdtcpQueue)
	register("rdtcp-incast", rdtcpIncast)
	register("rdtcp-fct", rdtcpCompletion)
}

var rdtcpRivals = []struct{ transport, label string }{{"newreno", "TCP"}, {"dctcp", "DCTCP"}, {"ictcp", "ICTCP"}}

func rdtcpWindows(c *check) {
	// A share is least while all the flows are there.
	shares := func(name string, flows int) []float64 {
		least := make([]float64, flows)
		for _, sample := range table(c, c.run("%s", name).Trace) {
			if sample.Name == "receiver_share_packets" && (least[sample.Flow] == 0 || sample.Value < least[sample.Flow]) {
				least[sample.Flow] = sample.Value
			}
		}
		return least
	}
	plain, corrected := shares("two-flows-corrected-false", 2), shares("two-flows-corrected-true", 2)
	c.expect(slices.Equal(plain, []float64{1, 39}) && slices.Equal(corrected, []float64{38, 2}),
		"30 MB and 2 KB: %s packets uncorrected, %s corrected", slashed("%g", plain), slashed("%g", corrected))
	plainSum, sum := floats.Sum(shares("21-flows-corrected-false", 21)), floats.Sum(shares("21-flows-corrected-true", 21))
	c.expect(plainSum == 21 && sum == 40, "21 equal flows: %g packets in all uncorrected, %g corrected", plainSum, sum)
}

// overSenders returns one figure of a variant's runs, for each size of incast.
func (c *check) overSenders(variant string, figure func(*results.Summary) float64) (figures []float64) {
	for _, senders := range c.each("senders") {
		figures = append(figures, figure(&c.run("%s-%s", variant, senders).Summary))
	}
	return figures
}

func ratios(ours, theirs []float64) []float64 {
	return floats.DivTo(make([]float64, len(ours)), ours, theirs)
}

// meanRatio is the geometric mean of ours/theirs. The arithmetic one can find each of two transports worse than the other.
func meanRatio(ours, theirs []float64) float64 { return stat.GeometricMean(ratios(ours, theirs), nil) }

// explainMeans shows how much a verdict owes to the choice of mean.
func (c *check) explainMeans(rival string, ours, theirs []float64) {
	c.explain("against %s: %+.1f%% by the ratio of the sums; %+.1f%% by the arithmetic mean of the ratios, or %+.1f%% with them taken the other way up",
		rival, 100*(floats.Sum(ours)/floats.Sum(theirs)-1), 100*(stat.Mean(ratios(ours, theirs), nil)-1), 100*(1/stat.Mean(ratios(theirs, ours), nil)-1))
}

func rdtcpQueue(c *check) {
	queue := func(s *results.Summary) float64 { return c.packets(s.Bottleneck.Queue.Mean) }
	ours := c.overSenders("rdtcp", queue)
	c.report("RDTCP: mean queue %s packets", slashed("%.0f", ours))
	for _, rival := range rdtcpRivals {
		theirs := c.overSenders(rival.transport, queue)
		ratio := meanRatio(ours, theirs)
		c.expect(ratio <= 0.8, "%+.1f%% against %s's %s", 100*(ratio-1), rival.label, slashed("%.0f", theirs))
		c.explainMeans(rival.label, ours, theirs)
		c.compare(below(floats.Sum(ours), floats.Sum(theirs)), "summed over the sizes: %.0f packets, against %s's %.0f", floats.Sum(ours), rival.label, floats.Sum(theirs))
	}
}

func rdtcpIncast(c *check) {
	drops := func(s *results.Summary) float64 { return float64(c.count(s.Drops.Data)) }
	goodput := func(s *results.Summary) float64 { return 1000 * c.value(s.GoodputGbps) }
	dropped, rates := floats.Sum(c.overSenders("rdtcp", drops)), c.overSenders("rdtcp", goodput)
	c.expect(dropped == 0 && slices.Min(rates) >= 800, "RDTCP: %g drops in all, %s Mb/s", dropped, slashed("%.0f", rates))
	for _, rival := range rdtcpRivals {
		dropped := drops(&c.run("%s-100", rival.transport).Summary)
		c.expect(dropped > 0, "%s: %g drops at 100 senders", rival.label, dropped)
		theirs := c.overSenders(rival.transport, goodput)
		past50 := slices.Index(c.each("senders"), "60")
		c.compare(worst(allAbove(1, ratios(rates, theirs)[past50:]...), below(theirs[len(theirs)-1], theirs[0])), "%s: %s Mb/s", rival.label, slashed("%.0f", theirs))
	}
}

func rdtcpCompletion(c *check) {
	tail := func(s *results.Summary) float64 { return c.value(s.FCT.P99) / 1000 }
	ours := c.overSenders("rdtcp", tail)
	c.report("RDTCP: p99 %s ms", slashed("%.0f", ours))
	for i, limit := range []float64{0.8, 1.05, 1.05} {
		theirs := c.overSenders(rdtcpRivals[i].transport, tail)
		ratio := meanRatio(ours, theirs)
		c.expect(ratio <= limit, "%+.1f%% against %s's %s", 100*(ratio-1), rdtcpRivals[i].label, slashed("%.0f", theirs))
		c.compare(below(ratio, 1), "%.2f times as long as under %s", ratio, rdtcpRivals[i].label)
		c.explainMeans(rdtcpRivals[i].label, ours, theirs)
	}
	var changes []float64
	for _, seed := range []string{"2", "3", "4", "5"} {
		changes = append(changes, 100*(meanRatio(ours, c.overSenders("newreno-seed"+seed, tail))-1))
	}
	c.explain("against TCP with seeds 2 to 5: %s%%", slashed("%+.1f", changes))
}
