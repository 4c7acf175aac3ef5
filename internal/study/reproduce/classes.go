package reproduce

// These judge what the papers say of sharing a link with other traffic. Each paper's file registers its own.

// secondShare returns the percentage of a run's goodput that went to the flows labelled second.
func (c *check) secondShare(format string, args ...any) float64 {
	s := c.run(format, args...).Summary
	var second *float64
	for _, group := range s.ByLabel {
		if group.Label == "second" {
			second = group.GoodputGbps
		}
	}
	return 100 * c.value(second) / c.value(s.GoodputGbps)
}

func dctcpSegregate(c *check) {
	for _, tcp := range c.each("tcp") {
		shared, apart := c.secondShare("%s-shared", tcp), c.secondShare("%s-apart", tcp)
		c.expect(shared < 10, "%s gets %.1f%% in DCTCP's queue", tcp, shared)
		c.expect(apart >= 45 && apart <= 55, "%.1f%% in its own", apart)
	}
}

func tbtcpMixed(c *check) {
	own, other := c.secondShare("tbtcp-marking"), c.secondShare("dctcp-marking")
	c.expect(own < 40, "TBTCP gets %.1f%% under its own marking", own)
	c.expect(other < 40, "%.1f%% under DCTCP's", other)
	c.report("%.1f%% in a class of its own", c.secondShare("apart"))
}

func xpassClasses(c *check) {
	first, weighted := c.secondShare("priority"), c.secondShare("weights")
	c.expect(first >= 90, "with priority %.1f%%", first)
	c.expect(weighted >= 72 && weighted <= 78, "with weight 3 of 4, %.1f%%", weighted)
	drops := c.count(c.run("priority").Summary.Drops.Data) + c.count(c.run("weights").Summary.Drops.Data)
	c.expect(drops == 0, "%d data packets dropped", drops)
	c.report("the bottleneck is %.1f%% and %.1f%% busy", 100*c.utilization(c.run("priority")), 100*c.utilization(c.run("weights")))
}
