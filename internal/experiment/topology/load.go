package topology

import (
	"cmp"
	"slices"

	"github.com/tinyq/tinyq/units"
)

// Capacity returns the total rate of traffic that fills a class of links on
// average, when every pair of a sender and another host among the receivers
// is equally likely and equal paths share evenly. It is 0 if no such link is used.
func (n *Network) Capacity(class string, senders, receivers []int) units.Rate {
	if class == "hosts" {
		return min(n.uplinkRates(senders), n.uplinkRates(receivers))
	}
	top := slices.MaxFunc(n.Switches(), func(a, b Node) int { return a.Tier - b.Tier }).Tier
	var carried, capacity float64
	for node, shares := range n.linkShares(senders, receivers) {
		for i, share := range shares {
			port := n.Nodes[node].Ports[i]
			tier, peerTier := n.Nodes[node].Tier, n.Nodes[port.Peer].Tier
			if share > 0 && (class == "tor-uplinks" && tier == 0 || class == "core" && peerTier == top) {
				carried, capacity = carried+share, capacity+float64(port.Rate)
			}
		}
	}
	if carried == 0 {
		return 0
	}
	return units.Rate(capacity / carried)
}

func (n *Network) uplinkRates(hosts []int) (total units.Rate) {
	for _, h := range hosts {
		total += n.Uplink(h).Rate
	}
	return total
}

// linkShares returns, by node and port, the share of all traffic that crosses each link between switches.
func (n *Network) linkShares(senders, receivers []int) [][]float64 {
	sending, receiving := make([]float64, len(n.Nodes)), make([]float64, len(n.Nodes))
	pairs := float64(len(senders) * len(receivers))
	for _, h := range senders {
		sending[h]++
		sending[n.Uplink(h).Peer]++
	}
	for _, h := range receivers {
		pairs -= sending[h]
		receiving[n.Uplink(h).Peer]++
	}
	shares := make([][]float64, len(n.Nodes))
	order := span(n.Hosts, len(n.Nodes))
	for _, node := range order {
		shares[node] = make([]float64, len(n.Nodes[node].Ports))
	}
	var next []int
	for edge, count := range receiving {
		if count == 0 {
			continue
		}
		slices.SortFunc(order, func(a, b int) int { return cmp.Or(n.hops(b, edge)-n.hops(a, edge), a-b) })
		passing := slices.Clone(sending)
		for _, node := range order {
			next = n.NextHops(next[:0], node, edge)
			for _, i := range next {
				part := passing[node] / float64(len(next))
				shares[node][i] += part * count / pairs
				passing[n.Nodes[node].Ports[i].Peer] += part
			}
		}
	}
	return shares
}
