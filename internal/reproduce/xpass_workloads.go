package reproduce

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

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
	c.expect(2 <= ours.median && ours.median <= 2.5, "median %.2f s", ours.median)
	c.compare(below(rival.median, ours.median), "DCTCP's median %.2f s", rival.median)
	c.compare(below(ours.p99, rival.p99), "99th percentile %.2f times as fast as DCTCP's", rival.p99/ours.p99)
	c.compare(below(ours.slowest, rival.slowest), "slowest flow %.2f times as fast as DCTCP's", rival.slowest/ours.slowest)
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
	var largeAgainstRCP []float64
	for _, workload := range publishedWorkloads {
		against := func(rival string) []float64 {
			return c.speedups(c.finished("expresspass-%s", workload), c.finished("%s-%s", rival, workload))
		}
		speeds := against("dctcp")
		c.expect(slices.Min(speeds[:upTo1MB]) >= 1.1 && slices.Min(speeds[upTo1MB:]) >= 0.3, "%s: %s times DCTCP's speed", workload, slashed("%.2f", speeds))
		speeds = against("rcp")
		c.compare(allAbove(1, speeds[:upTo1MB]...), "%s: %s times RCP's speed", workload, slashed("%.2f", speeds))
		largeAgainstRCP = append(largeAgainstRCP, speeds[upTo1MB:]...)
		c.explain("%s: %s times the speed of tinyq's default DCTCP, and %s with its first window at 2",
			workload, slashed("%.2f", against("dctcp-default")), slashed("%.2f", against("dctcp-window-2")))
	}
	large := stat.GeometricMean(largeAgainstRCP, nil)
	c.compare(below(large, 1), "above 100 KB, over all workloads: %.2f times RCP's speed", large)
	for _, rival := range []string{"DX", "HULL"} {
		speeds := c.speedups(c.finished("expresspass-web-server"), c.finished("%s-web-server", strings.ToLower(rival)))
		c.compare(allAbove(1, speeds[:upTo1MB]...), "web-server: %s times %s's speed", slashed("%.2f", speeds), rival)
	}
	for _, workload := range []string{"web-server", "cache-follower"} {
		speeds := c.speedups(c.finished("eager-%s", workload), c.finished("rcp-%s", workload))
		c.explain("%s: %s times RCP's speed with α and w_init 1/2", workload, slashed("%.2f", speeds))
	}
	xpassLinkSpeed(c)
}

// xpassLinkSpeed judges the gains from 40 Gb/s links (Fig 21).
func xpassLinkSpeed(c *check) {
	for _, workload := range []string{"web-server", "web-search"} {
		gains := func(transport string) []float64 {
			return c.speedups(c.finished("%s-40g-%s", transport, workload), c.finished("%s-%s", transport, workload))
		}
		ours, rcp := gains("expresspass"), gains("rcp")
		c.expect(slices.Min(ours) >= 1.2 && slices.Max(ours) <= 4, "%s: %s times as fast at 40 Gb/s", workload, slashed("%.2f", ours))
		c.compare(rising(ours...), "%s: the largest flows gain %.2f times as much as the smallest", workload, ours[len(ours)-1]/ours[0])
		if c.err != nil {
			return
		}
		leads := ratios(ours, rcp)
		if workload == "web-server" { // whose large flows are the paper's one exception
			leads[upTo1MB] = 1 / leads[upTo1MB]
		}
		c.compare(allAbove(1, leads...), "%s: RCP is %s times as fast at 40 Gb/s", workload, slashed("%.2f", rcp))
	}
}

func xpassSensitivity(c *check) {
	for _, workload := range []string{"web-server", "cache-follower"} {
		gentle, eager := c.finished("sixteenth-%s", workload), c.finished("half-%s", workload)
		change := func(size int) float64 {
			return c.value(gentle.BySize[size].FCT.P99) / c.value(eager.BySize[size].FCT.P99)
		}
		large, short := change(upTo1MB), change(upTo10KB)
		c.compare(worst(below(large, 1), below(1, short)), "%s: at 1/16 the 99th percentile is %.2f times as long for large flows and %.2f for short", workload, large, short)
		c.expect(short <= 2.5, "%s: short flows pay %+.0f%%", workload, 100*(short-1))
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
	c.compare(worst(below(wasted[0], wasted[1]), below(wasted[2], wasted[3])), "40 Gb/s wastes %.1f and %.1f times as much as 10", wasted[1]/wasted[0], wasted[3]/wasted[2])
	c.compare(worst(below(wasted[0], wasted[2]), below(wasted[1], wasted[3])), "α 1/2 wastes %.1f and %.1f times as much as 1/16", wasted[2]/wasted[0], wasted[3]/wasted[1])
	c.expect(slices.IsSorted(wasted), "in the paper's order: %t", slices.IsSorted(wasted))
}

func xpassQueue(c *check) {
	for _, workload := range publishedWorkloads {
		for _, load := range c.each("load") {
			if c.scale == Reduced && workload != "web-server" && load != "0.6" {
				continue
			}
			run := c.run("expresspass-%s-%s", workload, load)
			q, drops := c.fabricQueue(run), c.count(run.Summary.Drops.Data)
			c.expect(q.meanKB <= 1.5 && q.peakKB <= 100 && drops == 0, "%s at %s: mean %.2f KB, peak %.0f KB, %d drops", workload, load, q.meanKB, q.peakKB, drops)
			rivals := []string{"DCTCP", "RCP"}
			if workload == "web-server" && load == "0.6" {
				rivals = append(rivals, "DX", "HULL")
			}
			var directions []Direction
			var texts []string
			for _, name := range rivals {
				rival := c.fabricQueue(c.run("%s-%s-%s", strings.ToLower(name), workload, load))
				directions = append(directions, below(q.meanKB, rival.meanKB), below(q.peakKB, rival.peakKB))
				texts = append(texts, fmt.Sprintf("%s %.2f and %.0f KB", name, rival.meanKB, rival.peakKB))
			}
			c.compare(worst(directions...), "%s at %s: %s", workload, load, strings.Join(texts, ", "))
		}
	}
}
