package topology

import (
	"cmp"
	"encoding/binary"
	"iter"
	"math/bits"
	"net/netip"
	"slices"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/base/parallel"
	"github.com/tinyq/tinyq/internal/device/ecmp"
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

// A choice is how a switch spreads the flows to another that has hosts.
type choice struct {
	ports []int // indices among its Ports
	tier  int   // whose hash chooses
}

// A chart holds a switch's choices, each once, and which of them leads to each switch that has hosts.
type chart struct {
	choices []choice
	towards []uint16 // by switch
}

func (n *Network) choice(from, edge int) *choice {
	c := &n.charts[from-n.Hosts]
	return &c.choices[c.towards[edge-n.Hosts]]
}

// drawCharts works out every choice ahead, which makes finding a flow's path cheap.
func (n *Network) drawCharts() {
	n.charts = make([]chart, 0, len(n.Switches()))
	parallel.For(len(n.Switches()), func(i int) chart { return n.chartOf(n.Hosts + i) }, func(c chart) { n.charts = append(n.charts, c) })
}

func (n *Network) chartOf(from int) chart {
	c, known, last := chart{towards: make([]uint16, len(n.distance))}, map[string]int{}, -1
	var ports []int
	var key []byte
	for edge, distance := range n.distance {
		if distance == nil {
			continue
		}
		if n.trees != nil {
			ports = n.trees.choices(ports[:0], from-n.Hosts, edge)
		} else {
			ports = n.NextHops(ports[:0], from, n.Hosts+edge)
		}
		if last < 0 || !slices.Equal(ports, c.choices[last].ports) {
			key = key[:0]
			for _, index := range ports {
				key = binary.BigEndian.AppendUint16(key, uint16(index))
			}
			var seen bool
			if last, seen = known[string(key)]; !seen {
				last, known[string(key)] = len(c.choices), len(c.choices)
				c.choices = append(c.choices, choice{slices.Clone(ports), n.tierOf(from, ports)})
			}
		}
		c.towards[edge] = uint16(last)
	}
	return c
}

// tierOf returns the tier whose hash chooses among some ports of a switch.
func (n *Network) tierOf(from int, ports []int) int {
	if n.trees != nil {
		return 0
	}
	// Whether a packet is going up or down, it chooses among the switches of a tier by the hash of the tier below them.
	tier := n.Nodes[from].Tier
	for _, i := range ports {
		tier = min(tier, max(0, n.Nodes[n.Nodes[from].Ports[i].Peer].Tier-1))
	}
	return tier
}

// A rack is a run of hosts at one switch, with neighbouring addresses.
type rack struct {
	first, end, edge int
	// follows says that its addresses go on from those of the rack before.
	follows bool
}

// Routes returns each switch's shortest paths to every host, with neighbouring
// addresses that share their ports merged into prefixes. What is equal may share memory.
func (n *Network) Routes() [][]switchspec.Route {
	var racks []rack
	for h := range n.Hosts {
		edge, follows := n.Uplink(h).Peer, h > 0 && n.Nodes[h].Station.IP == n.Nodes[h-1].Station.IP.Next()
		if !follows || edge != racks[len(racks)-1].edge {
			racks = append(racks, rack{first: h, edge: edge, follows: follows})
		}
		racks[len(racks)-1].end = h + 1
	}
	var all [][]switchspec.Route
	parallel.For(len(n.Switches()), func(i int) []switchspec.Route { return n.routesOf(n.Hosts+i, racks) }, func(routes []switchspec.Route) {
		if last := len(all) - 1; last >= 0 && ecmp.SameRoutes(routes, all[last]) {
			routes = all[last]
		}
		all = append(all, routes)
	})
	return all
}

func (n *Network) routesOf(node int, racks []rack) (routes []switchspec.Route) {
	// The hosts from first on all take run.
	var run switchspec.Route
	first := 0
	begin := func(host int, next switchspec.Route) {
		for run.Prefix = range cover(n.Nodes[first].Station.IP, host-first) {
			if len(run.Ports) > 0 {
				routes = append(routes, run)
			}
		}
		first, run = host, next
	}
	chart := &n.charts[node-n.Hosts]
	byChoice := make([]switchspec.Route, len(chart.choices))
	for i, c := range chart.choices {
		byChoice[i] = n.route(node, c)
	}
	for _, r := range racks {
		if r.edge == node {
			for h := r.first; h < r.end; h++ {
				begin(h, switchspec.Route{Ports: []int{n.Uplink(h).PeerPort}})
			}
		} else if next := byChoice[chart.towards[r.edge-n.Hosts]]; !r.follows || !slices.Equal(next.Ports, run.Ports) {
			begin(r.first, next)
		}
	}
	begin(n.Hosts, switchspec.Route{})
	return slices.Clip(routes)
}

// route returns a switch's choice by the numbers of its ports.
func (n *Network) route(from int, c choice) switchspec.Route {
	route := switchspec.Route{Ports: make([]int, len(c.ports))}
	for i, index := range c.ports {
		route.Ports[i] = n.Nodes[from].Ports[index].Number
	}
	if len(c.ports) > 1 {
		route.Lower = n.Nodes[from].Tier - c.tier
	}
	return route
}

// cover yields the fewest prefixes that hold exactly count addresses from first up.
func cover(first netip.Addr, count int) iter.Seq[netip.Prefix] {
	return func(yield func(netip.Prefix) bool) {
		address := first.As4()
		for at, left := binary.BigEndian.Uint32(address[:]), count; left > 0; {
			hostBits := min(bits.TrailingZeros32(at), bits.Len(uint(left))-1)
			binary.BigEndian.PutUint32(address[:], at)
			if !yield(netip.PrefixFrom(netip.AddrFrom4(address), 32-hostBits)) {
				return
			}
			at, left = at+1<<hostBits, left-1<<hostBits
		}
	}
}
