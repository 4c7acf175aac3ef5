package cut

import (
	"cmp"
	"slices"

	"github.com/tinyq/tinyq/units"
)

// layOut makes a layout for the longest delay, and one for each that is under half of the one before.
func (c *Cutter) layOut() {
	var delays []units.Time
	for _, node := range c.net.Nodes {
		for _, port := range node.Ports {
			delays = append(delays, min(port.Delay, c.longest))
		}
	}
	slices.Sort(delays)
	places := c.places()
	for len(delays) > 0 {
		shorter, _ := slices.BinarySearch(delays, (delays[len(delays)-1]+1)/2)
		c.layouts, delays = append(c.layouts, c.layout(delays[shorter], places)), delays[:shorter]
	}
}

// height is 0 for a host.
func (c *Cutter) height(node int) int {
	if c.net.IsHost(node) {
		return 0
	}
	return c.net.Nodes[node].Tier + 1
}

// places lines the nodes up. A switch stands in the middle of its neighbours below, and so the racks of a pod stand under its switches.
func (c *Cutter) places() []float64 {
	places, upwards := make([]float64, len(c.net.Nodes)), make([]int, len(c.net.Nodes))
	for node := range upwards {
		places[node], upwards[node] = float64(node), node
	}
	slices.SortFunc(upwards, func(a, b int) int { return c.height(a) - c.height(b) })
	for _, node := range upwards {
		var sum, below float64
		for _, port := range c.net.Nodes[node].Ports {
			if c.height(port.Peer) < c.height(node) {
				sum, below = sum+places[port.Peer], below+1
			}
		}
		if below > 0 {
			places[node] = sum / below
		}
	}
	return places
}

// layout cuts no link that is shorter than the given delay. A block counts as its first node, which is a host if it has any.
func (c *Cutter) layout(delay units.Time, places []float64) (tiers layout) {
	seen := make([]bool, len(c.net.Nodes))
	for first := range seen {
		if seen[first] {
			continue
		}
		b := block{first}
		seen[first] = true
		for i := 0; i < len(b); i++ {
			for _, port := range c.net.Nodes[b[i]].Ports {
				if port.Delay < delay && !seen[port.Peer] {
					b, seen[port.Peer] = append(b, port.Peer), true
				}
			}
		}
		for len(tiers) <= c.height(first) {
			tiers = append(tiers, nil)
		}
		tiers[c.height(first)] = append(tiers[c.height(first)], b)
	}
	for _, tier := range tiers {
		slices.SortStableFunc(tier, func(a, b block) int { return cmp.Compare(places[a[0]], places[b[0]]) })
	}
	slices.Reverse(tiers)
	return tiers
}
