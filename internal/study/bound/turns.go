package bound

import (
	"math/big"
	"slices"

	"github.com/tinyq/tinyq/internal/experiment/topology"
)

// portID is a node and a place in its list of ports.
type portID struct{ node, index int }

func farEnd(net *topology.Network, link topology.Port) portID {
	return portID{link.Peer, net.PeerIndex(&link)}
}

// turns holds, for each port, a bit for each port of the same switch whose arrivals can be routed to it: the paper's N(p).
type turns [][]big.Int

func (t turns) into(id portID) *big.Int { return &t[id.node][id.index] }

func findTurns(net *topology.Network) turns {
	t := make(turns, len(net.Nodes))
	fromHosts := make([]big.Int, len(net.Nodes))
	var edges []int
	for node := net.Hosts; node < len(net.Nodes); node++ {
		t[node] = make([]big.Int, len(net.Nodes[node].Ports))
		for index, link := range net.Nodes[node].Ports {
			if net.IsHost(link.Peer) {
				fromHosts[node].SetBit(&fromHosts[node], index, 1)
			}
		}
		if fromHosts[node].Sign() != 0 {
			edges = append(edges, node)
		}
	}
	arrivals := make([]big.Int, len(net.Nodes))
	for _, edge := range edges {
		for node := range arrivals {
			arrivals[node].Set(&fromHosts[node])
		}
		t.addTowards(net, edge, edges, arrivals)
	}
	return t
}

// addTowards follows the routes from all hosts to those of one switch, and notes in arrivals the ports that they enter by.
func (t turns) addTowards(net *topology.Network, edge int, sources []int, arrivals []big.Int) {
	var next []int
	reached := slices.Clone(sources)
	for i := 0; i < len(reached); i++ {
		next = net.NextHops(next[:0], reached[i], edge)
		for _, index := range next {
			far := farEnd(net, net.Nodes[reached[i]].Ports[index])
			if arrivals[far.node].Sign() == 0 {
				reached = append(reached, far.node)
			}
			arrivals[far.node].SetBit(&arrivals[far.node], far.index, 1)
		}
	}
	for _, node := range reached {
		next = net.NextHops(next[:0], node, edge)
		for _, index := range next {
			t[node][index].Or(&t[node][index], &arrivals[node])
		}
	}
	for index, link := range net.Nodes[edge].Ports {
		if net.IsHost(link.Peer) {
			t[edge][index].SetBit(&arrivals[edge], index, 0) // no host sends to itself
		}
	}
}
