package topology

import (
	"slices"

	"github.com/tinyq/tinyq/units"
)

// An End is one end of a link: a node, and the number of its port.
type End struct{ Node, Port int }

// Port returns a link's end, or nil if the node has no such port.
func (n *Network) Port(end End) *Port {
	ports := n.Nodes[end.Node].Ports
	if i, found := slices.BinarySearchFunc(ports, end.Port, func(p Port, number int) int { return p.Number - number }); found {
		return &ports[i]
	}
	return nil
}

// Altered returns the network with some links at other rates, and with routes that avoid those that are down. Both maps hold both ends.
// Switches keep their tiers, so that flows whose paths are whole still choose as they did.
func (n *Network) Altered(down map[End]bool, rates map[End]units.Rate) *Network {
	altered := *n
	altered.Nodes, altered.trees = slices.Clone(n.Nodes), nil
	for i := range altered.Nodes {
		node := &altered.Nodes[i]
		node.Ports = slices.Clone(node.Ports)
		node.fabric = slices.DeleteFunc(slices.Clone(node.fabric), func(j int) bool { return down[End{i, node.Ports[j].Number}] })
	}
	for end, rate := range rates {
		altered.Port(end).Rate = rate
	}
	altered.survey()
	for i := range altered.Nodes {
		altered.Nodes[i].Tier = n.Nodes[i].Tier
	}
	altered.drawCharts()
	return &altered
}

// Joins reports whether there are routes between two hosts' switches.
func (n *Network) Joins(src, dst int) bool {
	return n.hops(n.Uplink(src).Peer, n.Uplink(dst).Peer) != unreachable
}

// Islands gives every node a number, which is the same for two nodes only if links that are not down join them.
func (n *Network) Islands(down map[End]bool) []int32 {
	islands := make([]int32, len(n.Nodes))
	for first := range n.Nodes {
		if islands[first] != 0 {
			continue
		}
		islands[first] = int32(first + 1)
		for reached, i := []int{first}, 0; i < len(reached); i++ {
			for _, port := range n.Nodes[reached[i]].Ports {
				if islands[port.Peer] == 0 && !down[End{reached[i], port.Number}] {
					islands[port.Peer], reached = islands[first], append(reached, port.Peer)
				}
			}
		}
	}
	return islands
}
