package topology

import (
	"cmp"
	"encoding/binary"
	"math/bits"
	"net/netip"
	"slices"

	"github.com/tinyq/tinyq/controller/switchspec"
)

// hops counts the links from a switch to one that has hosts.
func (n *Network) hops(from, edge int) int { return int(n.distance[edge-n.Hosts][from-n.Hosts]) }

// orderFabric sorts each switch's links by the switch at their far end, however its ports are numbered.
// Two switches that make the same choice among the same neighbours then pick the same one.
func (n *Network) orderFabric() {
	for at := n.Hosts; at < len(n.Nodes); at++ {
		node := &n.Nodes[at]
		for i, port := range node.Ports {
			if !n.IsHost(port.Peer) {
				node.fabric = append(node.fabric, i)
			}
		}
		slices.SortFunc(node.fabric, func(i, j int) int {
			p, q := &node.Ports[i], &node.Ports[j]
			return cmp.Or(p.Peer-q.Peer, linkID(at, p)-linkID(at, q))
		})
	}
}

// linkID numbers a link the same from both of its ends.
func linkID(node int, port *Port) int {
	return min(node*(switchspec.MaxPort+1)+port.Number, port.Peer*(switchspec.MaxPort+1)+port.PeerPort)
}

// NextHops appends the indices of the ports of a switch that start a shortest path to an edge switch.
func (n *Network) NextHops(ports []int, from, edge int) []int {
	node, distance := &n.Nodes[from], n.distance[edge-n.Hosts]
	for _, i := range node.fabric {
		if distance[node.Ports[i].Peer-n.Hosts] == distance[from-n.Hosts]-1 {
			ports = append(ports, i)
		}
	}
	return ports
}

// choices appends the indices of the ports among which a switch spreads the flows to
// another that has hosts, and returns the tier whose hash makes the choice.
func (n *Network) choices(ports []int, from, edge int) (_ []int, tier int) {
	if n.trees != nil {
		return n.trees.choices(ports, from-n.Hosts, edge-n.Hosts), 0
	}
	ports, tier = n.NextHops(ports, from, edge), n.Nodes[from].Tier
	// Whether a packet is going up or down, it chooses among the switches of a tier by the hash of the tier below them.
	for _, i := range ports {
		tier = min(tier, max(0, n.Nodes[n.Nodes[from].Ports[i].Peer].Tier-1))
	}
	return ports, tier
}

// Routes returns a switch's shortest paths to every host, with neighbouring
// addresses that share their ports merged into prefixes.
func (n *Network) Routes(node int) []switchspec.Route {
	var routes []switchspec.Route
	var run, next switchspec.Route
	first, lastEdge := 0, -1
	flush := func(end int) {
		for _, run.Prefix = range cover(n.Nodes[first].Station.IP, end-first) {
			if len(run.Ports) > 0 {
				routes = append(routes, run)
			}
		}
	}
	for h := range n.Hosts {
		uplink := n.Uplink(h)
		if uplink.Peer == node {
			next = switchspec.Route{Ports: append(next.Ports[:0], uplink.PeerPort)}
		} else if uplink.Peer != lastEdge {
			next = n.route(next.Ports[:0], node, uplink.Peer)
		}
		lastEdge = uplink.Peer
		if !slices.Equal(next.Ports, run.Ports) || next.Lower != run.Lower || h > 0 && n.Nodes[h].Station.IP != n.Nodes[h-1].Station.IP.Next() {
			flush(h)
			first, run = h, switchspec.Route{Ports: slices.Clone(next.Ports), Lower: next.Lower}
		}
	}
	flush(n.Hosts)
	return routes
}

// route returns a switch's choices as port numbers, which it appends to ports.
func (n *Network) route(ports []int, from, edge int) switchspec.Route {
	ports, tier := n.choices(ports, from, edge)
	for i, index := range ports {
		ports[i] = n.Nodes[from].Ports[index].Number
	}
	if len(ports) < 2 {
		return switchspec.Route{Ports: ports}
	}
	return switchspec.Route{Ports: ports, Lower: n.Nodes[from].Tier - tier}
}

// cover returns the fewest prefixes that hold exactly count addresses from first up.
func cover(first netip.Addr, count int) []netip.Prefix {
	var prefixes []netip.Prefix
	for at := binary.BigEndian.Uint32(first.AsSlice()); count > 0; {
		hostBits := min(bits.TrailingZeros32(at), bits.Len(uint(count))-1)
		address, _ := netip.AddrFromSlice(binary.BigEndian.AppendUint32(nil, at))
		prefixes = append(prefixes, netip.PrefixFrom(address, 32-hostBits))
		at, count = at+1<<hostBits, count-1<<hostBits
	}
	return prefixes
}
