package topology

import (
	"math"
	"slices"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/units"
)

const unreachable = math.MaxInt16

// survey searches breadth first from every switch that has hosts. It finds
// the distances, the tiers, the longest round trip, and whether equal paths differ.
func (n *Network) survey() {
	switches := n.Switches()
	n.distance = make([][]int16, len(switches))
	for i := range switches {
		switches[i].Tier = unreachable
	}
	// The round trips of the two longest links from each switch to its hosts, the longer first.
	farthest := make([][2]units.Time, len(switches))
	for h := range n.Hosts {
		two, rtt := &farthest[n.Uplink(h).Peer-n.Hosts], n.rtt(n.Uplink(h))
		*two = [2]units.Time{max(two[0], rtt), max(two[1], min(two[0], rtt))}
	}
	for edge, own := range farthest {
		if own[0] == 0 {
			continue
		}
		for other, rtt := range n.searchFrom(edge) {
			if far := farthest[other][0]; other != edge && far > 0 {
				n.longestRTT = max(n.longestRTT, own[0]+rtt+far)
				n.diameter = max(n.diameter, int(n.distance[edge][other])%unreachable)
			}
		}
		if own[1] > 0 {
			n.longestRTT = max(n.longestRTT, own[0]+own[1])
		}
	}
	for i := range switches {
		switches[i].Tier %= unreachable // a switch that no host reaches
	}
}

// searchFrom fills in the distances to one switch, and returns the longest round trip from it to each.
func (n *Network) searchFrom(edge int) []units.Time {
	switches := n.Switches()
	distance := slices.Repeat([]int16{unreachable}, len(switches))
	longest := make([]units.Time, len(switches))
	// A path's likeness is a hash of its links' rates and delays, in order. Equal paths with different hashes are uneven.
	likeness := make([]uint64, len(switches))
	const odd = 0x9e3779b97f4a7c15
	distance[edge] = 0
	for queue, i := []int{edge}, 0; i < len(queue); i++ {
		at := queue[i]
		switches[at].Tier = min(switches[at].Tier, int(distance[at]))
		for _, index := range switches[at].fabric {
			port := &switches[at].Ports[index]
			next, like := port.Peer-n.Hosts, ((likeness[at]+uint64(port.Rate))*odd+uint64(port.Delay))*odd
			if distance[next] == unreachable {
				distance[next], likeness[next], queue = distance[at]+1, like, append(queue, next)
			} else if distance[next] != distance[at]+1 || likeness[next] == like && !n.uneven {
				continue
			}
			n.uneven = n.uneven || likeness[next] != like
			longest[next] = max(longest[next], longest[at]+n.rtt(port))
		}
	}
	n.distance[edge] = distance
	return longest
}

// rtt is a link's part in the round trip of a full packet and its ACK.
func (n *Network) rtt(p *Port) units.Time { return p.Transit(n.Packet) + p.Transit(wire.Size(0, 0)) }

// LongestRTT is the longest base round trip between two hosts.
func (n *Network) LongestRTT() units.Time { return n.longestRTT }

// Summary returns what transports derive their defaults from.
func (n *Network) Summary() hosts.Network {
	summary := hosts.Network{Rate: math.MaxInt64, Buffer: math.MaxInt64, RTT: n.longestRTT, Packet: n.Packet, HostRate: math.MaxInt64, Hops: n.diameter + 1}
	for h := range n.Hosts {
		summary.HostRate = min(summary.HostRate, n.Uplink(h).Rate)
	}
	for _, node := range n.Switches() {
		for _, port := range node.Ports {
			summary.Rate, summary.Buffer = min(summary.Rate, port.Rate), min(summary.Buffer, port.Holds)
		}
	}
	return summary
}
