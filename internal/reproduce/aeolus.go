package reproduce

import (
	"errors"
	"math"
	"slices"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/topology"
	"github.com/tinyq/tinyq/units"
)

func init() {
	register("aeolus-motivation", aeolusMotivation)
	register("aeolus-first-rtt", aeolusFirstRTT)
	register("aeolus-tail", aeolusTail)
	register("aeolus-queue", aeolusQueue)
}

// smallFlows returns the flows of up to 100 KB, which is all that Aeolus measures.
func (c *check) smallFlows(run *results.Run) []results.Flow {
	flows := slices.DeleteFunc(table(c, run.Flows), func(f results.Flow) bool { return f.Size == nil || units.Bytes(*f.Size) > 100*units.KB })
	if len(flows) == 0 {
		c.fail(errors.New("a run has no flow of up to 100 KB"))
	}
	return flows
}

// smallFlowPercentile is by nearest rank, in µs.
func (c *check) smallFlowPercentile(run *results.Run, share float64) float64 {
	var times []float64
	for _, flow := range c.smallFlows(run) {
		times = append(times, c.value(flow.FCTUs))
	}
	if len(times) == 0 {
		return math.NaN()
	}
	slices.Sort(times)
	return times[int(math.Ceil(share*float64(len(times))))-1]
}

func aeolusMotivation(c *check) {
	const baseRTT = 52 // µs
	for _, workload := range []string{"cache-follower", "web-server", "data-mining"} {
		var rounds [3]float64
		for i, rate := range []string{"1Gbps", "10Gbps", "100Gbps"} {
			flows := c.smallFlows(c.run("%s-%s", workload, rate))
			for _, flow := range flows {
				rounds[i] += c.value(flow.FCTUs) / baseRTT / float64(len(flows))
			}
		}
		c.compare(worst(below(rounds[1], rounds[0]), below(rounds[2], rounds[1])), "%s: %s RTTs at 1/10/100 Gb/s", workload, slashed("%.1f", rounds[:]))
		c.expect(1.3 <= rounds[2] && rounds[2] <= 3, "%s: %.2f RTTs at 100 Gb/s", workload, rounds[2])
	}
}

// firstRTTPercent is the share of the flows in a range of sizes that end within a round trip of their own path.
func (c *check) firstRTTPercent(name string, above, upTo units.Bytes) (percent float64) {
	net, err := topology.Build(c.scenario("%s", name))
	if c.fail(err) {
		return math.NaN()
	}
	flows := slices.DeleteFunc(c.smallFlows(c.run("%s", name)), func(f results.Flow) bool {
		return units.Bytes(*f.Size) <= above || units.Bytes(*f.Size) > upTo
	})
	for _, flow := range flows {
		src, _ := net.Find(flow.Src)
		dst, _ := net.Find(flow.Dst)
		if c.value(flow.FCTUs) <= net.Path(src, dst, uint16(flow.Port)).RTT.Micros() {
			percent += 100 / float64(len(flows))
		}
	}
	return percent
}

func aeolusFirstRTT(c *check) {
	const slack = 15
	share := func(name string) float64 { return c.firstRTTPercent(name, 0, 100*units.KB) }
	server, cache := share("web-server"), share("cache-follower")
	c.expect(min(server, cache) >= 60-slack && max(server, cache) >= 80-slack, "Web Server %.0f%% and Cache Follower %.0f%%", server, cache)
	search, mining := share("web-search"), share("data-mining")
	c.expect(search >= 28-slack, "Web Search %.0f%%", search)
	c.expect(mining >= 70-slack, "Data Mining %.0f%%", mining)
	c.compare(allAbove(search, server, cache, mining), "Web Search against the lowest of the others: %+.0f points", search-min(server, cache, mining))
	c.compare(rising(min(server, cache), mining, max(server, cache)), "Data Mining against the higher of Web Server and Cache Follower: %+.0f points", mining-max(server, cache))

	// In ns2-xpass, 16% of Web Search's flows are up to 10 KB and 39% are from there to 100 KB.
	short, medium := c.firstRTTPercent("web-search", 0, 10*units.KB), c.firstRTTPercent("web-search", 10*units.KB, 100*units.KB)
	c.explain("Web Search: %.0f%% up to 10 KB and %.0f%% above, which in the proportions of ns2-xpass make %.0f%%", short, medium, (16*short+39*medium)/(16+39))
	c.explain("Data Mining with 2,000 flows on 24 hosts, where its load has time to build: %.0f%%", share("data-mining-24-hosts"))
}

func aeolusTail(c *check) {
	for _, load := range c.each("load") {
		ratio := func(share float64) float64 {
			return c.smallFlowPercentile(c.run("aeolus-%s", load), share) / c.smallFlowPercentile(c.run("expresspass-%s", load), share)
		}
		p99, p999 := ratio(0.99), ratio(0.999)
		c.compare(worst(below(p99, 1), below(p999, 1)), "load %s: 99th percentile %+.1f%%, 99.9th %+.1f%%", load, 100*(p99-1), 100*(p999-1))
	}
}

func aeolusQueue(c *check) {
	for _, load := range c.each("load") {
		run := c.run("aeolus-%s", load)
		q, drops := c.fabricQueue(run), c.count(run.Summary.Drops.Data)
		c.expect(q.meanKB <= 4 && drops == 0, "load %s: mean %.2f KB (ExpressPass %.2f), peak %.0f KB, %d scheduled drops",
			load, q.meanKB, c.fabricQueue(c.run("expresspass-%s", load)).meanKB, q.peakKB, drops)
	}
}
