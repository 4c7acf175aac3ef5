package topology

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Retrace makes both directions of every flow take the same links, as credits and their data must.
//
// Where each switch's own choice among equal paths already does that, as in a Clos network, nothing
// changes. Elsewhere flows are hashed into classes, and each class gives the links weights of its own. The
// lightest of the equal paths between two switches is the same from either end, and a table by destination can hold it.
func (n *Network) Retrace() {
	// If this sample misses a flow whose directions differ, the run still counts and reports that flow.
	const sample = 20_000
	random := rand.New(rand.NewPCG(1, 1))
	for range min(sample, 64*n.Hosts*n.Hosts) {
		if src, dst, hash := random.IntN(n.Hosts), random.IntN(n.Hosts), random.Uint32(); n.Joins(src, dst) && !n.pathOf(src, dst, hash).Retraced {
			n.trees = n.growTrees(random)
			n.drawCharts()
			return
		}
	}
}

// trees holds, for each class of flows, a tree of paths to each switch that has hosts.
type trees struct {
	classes int
	// ports[edge][from*classes+class] is the index of the port that leads on. Switches count from the first.
	ports [][]int16
}

const (
	mostClasses = 64
	// nextHopEntries is the size of routing.p4's table next_hops, which may need an entry for each class and edge switch.
	nextHopEntries = 16384
)

// choices appends each class's port, or just one if they all agree.
func (t *trees) choices(ports []int, from, edge int) []int {
	byClass := t.ports[edge][from*t.classes:][:t.classes]
	if slices.Min(byClass) == slices.Max(byClass) {
		byClass = byClass[:1]
	}
	for _, index := range byClass {
		if index >= 0 {
			ports = append(ports, int(index))
		}
	}
	return ports
}

func (n *Network) growTrees(random *rand.Rand) *trees {
	var edges []int
	for i, distance := range n.distance {
		if distance != nil {
			edges = append(edges, i)
		}
	}
	t := &trees{classes: mostClasses, ports: make([][]int16, len(n.distance))}
	for t.classes*len(edges) > nextHopEntries {
		t.classes /= 2
	}
	weights := n.weighLinks(t.classes, random)
	for _, edge := range edges {
		t.ports[edge] = n.lightestPaths(n.Hosts+edge, t.classes, weights)
	}
	return t
}

// weighLinks gives each link a random weight in each class. Each link is light in as many
// classes as it is heavy in, which spreads the classes over the paths more evenly than chance would.
func (n *Network) weighLinks(classes int, random *rand.Rand) map[int][]float64 {
	weights := map[int][]float64{}
	for at := n.Hosts; at < len(n.Nodes); at++ {
		for _, i := range n.Nodes[at].fabric {
			id := linkID(at, &n.Nodes[at].Ports[i])
			if weights[id] != nil {
				continue
			}
			for _, rank := range random.Perm(classes) {
				weights[id] = append(weights[id], float64(rank)+random.Float64())
			}
		}
	}
	return weights
}

// lightestPaths returns each switch's port in each class towards one switch, or -1 where it has none.
func (n *Network) lightestPaths(edge, classes int, weights map[int][]float64) []int16 {
	order := span(n.Hosts, len(n.Nodes))
	slices.SortFunc(order, func(a, b int) int { return n.hops(a, edge) - n.hops(b, edge) })
	ports := slices.Repeat([]int16{-1}, classes*len(order))
	total := slices.Repeat([]float64{math.Inf(1)}, len(ports))
	clear(total[(edge-n.Hosts)*classes:][:classes])
	var next []int
	for _, at := range order {
		next = n.NextHops(next[:0], at, edge)
		for _, index := range next {
			link := &n.Nodes[at].Ports[index]
			here, there := (at-n.Hosts)*classes, (link.Peer-n.Hosts)*classes
			for class, weight := range weights[linkID(at, link)] {
				if weight += total[there+class]; weight < total[here+class] {
					total[here+class], ports[here+class] = weight, int16(index)
				}
			}
		}
	}
	return ports
}
