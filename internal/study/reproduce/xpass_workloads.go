package reproduce

import (
	"errors"
	"math"
	"slices"

	"github.com/tinyq/tinyq/internal/results"
)

var publishedWorkloads = []string{"web-server", "cache-follower", "web-search", "data-mining"}

// The places of ExpressPass's size classes in a summary.
const (
	upTo10KB = iota
	upTo100KB
	upTo1MB
)

type fabricQueue struct{ meanKB, peakKB float64 }

// fabricQueue is over all switch ports. The idle time while the last flows end does not dilute its mean.
func (c *check) fabricQueue(run *results.Run) (q fabricQueue) {
	var lastStart float64
	for _, flow := range table(c, run.Flows) {
		lastStart = max(lastStart, flow.StartUs)
	}
	ports := table(c, run.Ports)
	for _, port := range ports {
		q.meanKB += c.value(port.QueueMean) / 1000 / float64(len(ports)) * run.Summary.EndUs / lastStart
		q.peakKB = max(q.peakKB, c.value(port.QueueMax)/1000)
	}
	return q
}

// finished returns a run's summary, in which no flow may be missing from the percentiles.
func (c *check) finished(format string, args ...any) *results.Summary {
	summary := &c.run(format, args...).Summary
	if summary.Flows.Unfinished > 0 || len(summary.BySize) <= upTo1MB {
		c.fail(errors.New("not every flow of " + summary.Name + " finished"))
		return &results.Summary{BySize: make([]results.SizeBin, upTo1MB+2)}
	}
	return summary
}

// speedups returns, for each size class that has flows, how many times as fast they are on average.
func (c *check) speedups(fast, slow *results.Summary) (ratios []float64) {
	for i, bin := range fast.BySize {
		if bin.Finished > 0 || i <= upTo1MB {
			ratios = append(ratios, c.value(slow.BySize[i].FCT.Mean)/c.value(bin.FCT.Mean))
		}
	}
	return ratios
}

type shuffleTimes struct{ median, p99, slowest float64 }

// shuffleTimes are in seconds, scaled to the paper's number of flows from each host.
func (c *check) shuffleTimes(name string) shuffleTimes {
	const papersFlowsPerHost = 39 * 8 * 8
	s := c.finished("%s", name)
	scale := papersFlowsPerHost * float64(c.scenario("%s", name).Topology.Hosts) / float64(s.Flows.Total) / 1e6
	return shuffleTimes{scale * c.value(s.FCT.P50), scale * c.value(s.FCT.P99), scale * c.value(s.FCT.Max)}
}

func xpassShuffle(c *check) {
	ours, rival := c.shuffleTimes("expresspass"), c.shuffleTimes("dctcp")
	c.expect(2 <= ours.median && ours.median <= 2.5, "median %.2f s (DCTCP %.2f)", ours.median, rival.median)
	c.expect(rival.p99 > ours.p99 && rival.slowest > ours.slowest,
		"99th percentile %.2f and slowest flow %.2f times as fast as DCTCP's", rival.p99/ours.p99, rival.slowest/ours.slowest)
	for _, other := range []struct{ run, label string }{
		{"dctcp", "the authors' DCTCP"},
		{"dctcp-rto-1ms", "it with a least timeout of 1 ms"},
		{"dctcp-rto-200ms", "it with one of 200 ms"},
		{"dctcp-default", "tinyq's default DCTCP"},
		{"dctcp-drop-tail", "the default with the host's queue"},
	} {
		times, summary := c.shuffleTimes(other.run), c.finished("%s", other.run)
		c.explain("%.2f and %.2f times against %s, which has a median of %.2f s, %d drops at hosts and %d in the switch",
			times.p99/ours.p99, times.slowest/ours.slowest, other.label, times.median, summary.HostDrops, c.count(summary.Drops.Data))
	}
}

func xpassFCT(c *check) {
	for _, workload := range publishedWorkloads {
		against := func(rival string) []float64 {
			return c.speedups(c.finished("expresspass-%s", workload), c.finished("%s-%s", rival, workload))
		}
		ratios := against("dctcp")
		c.expect(slices.Min(ratios[:upTo1MB]) >= 1.1 && slices.Min(ratios[upTo1MB:]) >= 0.3, "%s: %s times DCTCP's speed", workload, slashed("%.2f", ratios))
		c.explain("%s: %s times the speed of tinyq's default DCTCP, and %s with its first window at 2",
			workload, slashed("%.2f", against("dctcp-default")), slashed("%.2f", against("dctcp-window-2")))
	}
	for _, workload := range []string{"web-server", "web-search"} {
		ratios := c.speedups(c.finished("expresspass-40g-%s", workload), c.finished("expresspass-%s", workload))
		c.expect(slices.Min(ratios) >= 1.2 && slices.Max(ratios) <= 4, "%s: %s times as fast at 40 Gb/s", workload, slashed("%.2f", ratios))
	}
}

func xpassSensitivity(c *check) {
	for _, workload := range []string{"web-server", "cache-follower"} {
		gentle, eager := c.finished("sixteenth-%s", workload), c.finished("half-%s", workload)
		change := func(size int) float64 {
			return c.value(gentle.BySize[size].FCT.P99) / c.value(eager.BySize[size].FCT.P99)
		}
		large, short := change(upTo1MB), change(upTo10KB)
		c.expect(large < 1 && 1 < short && short <= 2.5, "%s: at 1/16 the 99th percentile is %.2f times as long for large flows and %.2f for short", workload, large, short)
	}
}

func (c *check) wastedPercent(name string) float64 {
	credits := c.run("%s", name).Summary.Credits
	return 100 * float64(credits.Wasted) / float64(credits.Received)
}

func xpassWaste(c *check) {
	var wasted []float64
	cases := []struct {
		run, label string
		paper      float64
	}{ // in the paper's order
		{"sixteenth-10g", "α 1/16, 10 Gb/s", 19}, {"sixteenth-40g", "α 1/16, 40 Gb/s", 31},
		{"half-10g", "α 1/2, 10 Gb/s", 34}, {"half-40g", "α 1/2, 40 Gb/s", 60},
	}
	for i, want := range cases {
		wasted = append(wasted, c.wastedPercent(want.run))
		c.expect(math.Abs(wasted[i]-want.paper) <= 12, "%s: %.1f%%", want.label, wasted[i])
		c.explain("%s: %.1f%% of the credits used", want.label, 100*wasted[i]/(100-wasted[i]))
	}
	c.expect(slices.IsSorted(wasted), "in the paper's order: %t", slices.IsSorted(wasted))
}

func xpassQueue(c *check) {
	for _, workload := range publishedWorkloads {
		for _, load := range c.each("load") {
			if c.scale == Reduced && workload != "web-server" && load != "0.6" {
				continue
			}
			run := c.run("expresspass-%s-%s", workload, load)
			q, rival, drops := c.fabricQueue(run), c.fabricQueue(c.run("dctcp-%s-%s", workload, load)), c.count(run.Summary.Drops.Data)
			c.expect(q.meanKB <= 1.5 && q.peakKB <= 100 && q.peakKB < rival.peakKB && drops == 0,
				"%s at %s: mean %.2f KB, peak %.0f KB (DCTCP %.0f), %d drops", workload, load, q.meanKB, q.peakKB, rival.peakKB, drops)
		}
	}
	c.report("web-server at 0.6: DX peaks at %.0f KB and HULL at %.0f",
		c.fabricQueue(c.run("dx-web-server-0.6")).peakKB, c.fabricQueue(c.run("hull-web-server-0.6")).peakKB)
}
