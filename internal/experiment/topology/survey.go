package topology

import (
	"math"
	"math/bits"
	"slices"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/base/parallel"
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
	var edges []int
	for edge, own := range farthest {
		if own[0] > 0 {
			edges = append(edges, edge)
		}
	}
	hops, rtts := n.listHops()
	parallel.For(len(edges), func(i int) search { return searchFrom(edges[i], hops, rtts) }, func(found search) {
		own := farthest[found.edge]
		n.distance[found.edge], n.uneven = found.distance, n.uneven || found.uneven
		for other, rtt := range found.longest {
			switches[other].Tier = min(switches[other].Tier, int(found.distance[other]))
			if far := farthest[other][0]; other != found.edge && far > 0 {
				n.longestRTT = max(n.longestRTT, own[0]+rtt+far)
				n.diameter = max(n.diameter, int(found.distance[other])%unreachable)
			}
		}
		if own[1] > 0 {
			n.longestRTT = max(n.longestRTT, own[0]+own[1])
		}
	})
	for i := range switches {
		switches[i].Tier %= unreachable // a switch that no host reaches
	}
}

// A search holds the distance and the longest round trip from one switch to each.
type search struct {
	edge     int
	distance []int16
	longest  []units.Time
	uneven   bool
}

// A hop is a link between switches as a search needs it, in few bytes since every search reads them all.
type hop struct {
	peer int32
	// kind is the same for links of one rate and delay.
	kind uint32
}

// listHops returns each switch's hops, and the round trip of each kind.
func (n *Network) listHops() (hops [][]hop, rtts []units.Time) {
	kinds := map[Port]uint32{}
	for _, node := range n.Switches() {
		own := make([]hop, len(node.fabric))
		for i, index := range node.fabric {
			port := &node.Ports[index]
			like := Port{Rate: port.Rate, Delay: port.Delay}
			kind, known := kinds[like]
			if !known {
				kind, kinds[like], rtts = uint32(len(rtts)), uint32(len(rtts)), append(rtts, n.rtt(port))
			}
			own[i] = hop{int32(port.Peer - n.Hosts), kind}
		}
		hops = append(hops, own)
	}
	return hops, rtts
}

func searchFrom(edge int, hops [][]hop, rtts []units.Time) search {
	distance, longest, uneven := slices.Repeat([]int16{unreachable}, len(hops)), make([]units.Time, len(hops)), false
	// A path's likeness is a hash of its links' kinds, in order. Equal paths with different hashes are uneven.
	likeness := make([]uint64, len(hops))
	const odd = 0x9e3779b97f4a7c15
	distance[edge] = 0
	for queue, i := append(make([]int32, 0, len(hops)), int32(edge)), 0; i < len(queue); i++ {
		at := queue[i]
		further := distance[at] + 1
		for _, h := range hops[at] {
			if distance[h.peer] < further {
				continue
			}
			like := bits.RotateLeft64((likeness[at]+uint64(h.kind)+1)*odd, 32)
			if distance[h.peer] == unreachable {
				distance[h.peer], likeness[h.peer], queue = further, like, append(queue, h.peer)
			}
			uneven = uneven || likeness[h.peer] != like
			longest[h.peer] = max(longest[h.peer], longest[at]+rtts[h.kind])
		}
	}
	return search{edge, distance, longest, uneven}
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
