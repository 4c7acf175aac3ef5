package topology

import (
	"iter"
	"math"
	"slices"

	"github.com/tinyq/tinyq/internal/device/ecmp"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/units"
)

// Path sums up the way that one flow's packets take from one host to another.
type Path struct {
	Switches int
	Rate     units.Rate // of the slowest link
	Delay    units.Time // one way
	// RTT is the round trip of a full packet and its ACK through empty queues.
	RTT units.Time
	// Retraced is true if the flow's other direction takes the same links.
	Retraced bool

	src, dst int
	hash     uint32
	byteTime units.Time // summed over the links
}

// Path returns the way from one host to another of the flow whose sender has the given UDP or TCP port.
func (n *Network) Path(src, dst int, senderPort uint16) Path {
	return n.pathOf(src, dst, ecmp.Hash(n.Nodes[src].Station.IP, n.Nodes[dst].Station.IP, senderPort, wire.ReceiverPort))
}

func (n *Network) pathOf(src, dst int, hash uint32) Path {
	path := Path{Switches: -1, Rate: math.MaxInt64, src: src, dst: dst, hash: hash}
	links := make([]int, 0, 16)
	for node, port := range n.Links(path) {
		path.Switches++
		path.Rate = min(path.Rate, port.Rate)
		path.Delay += port.Delay
		path.byteTime += port.Rate.ByteTime()
		links = append(links, linkID(node, port))
	}
	path.RTT, path.Retraced = path.Transit(n.Packet), true
	for node, port := range n.Links(Path{src: dst, dst: src, hash: hash}) {
		path.RTT += port.Transit(wire.Size(0, 0))
		last := len(links) - 1
		path.Retraced, links = path.Retraced && links[last] == linkID(node, port), links[:last]
	}
	return path
}

// Links yields each node of a path but the last, with the port that the path leaves it by.
func (n *Network) Links(path Path) iter.Seq2[int, *Port] {
	return func(yield func(int, *Port) bool) {
		choose := ecmp.Choose
		if n.OnTofino {
			choose = ecmp.ChooseByByte
		}
		at, port, edge := path.src, n.Uplink(path.src), n.Uplink(path.dst).Peer
		for yield(at, port) && at != edge {
			if at = port.Peer; at == edge {
				port = n.downlink(path.dst)
			} else {
				c := n.choice(at, edge)
				port = &n.Nodes[at].Ports[c.ports[choose(path.hash, c.tier, len(c.ports))]]
			}
		}
	}
}

// PeerIndex returns where the other end of a link stands among its node's Ports.
func (n *Network) PeerIndex(link *Port) int {
	i, _ := slices.BinarySearchFunc(n.Nodes[link.Peer].Ports, link.PeerPort, func(p Port, number int) int { return p.Number - number })
	return i
}

// downlink returns the switch port that faces a host.
func (n *Network) downlink(host int) *Port {
	return &n.Nodes[n.Uplink(host).Peer].Ports[n.PeerIndex(n.Uplink(host))]
}

// Transit is how long a packet of size wire bytes takes through empty queues.
func (p Path) Transit(size units.Bytes) units.Time { return p.Delay + p.byteTime*units.Time(size) }

// Transit is how long a packet of size wire bytes takes to cross the link.
func (p *Port) Transit(size units.Bytes) units.Time {
	return p.Delay + p.Rate.ByteTime()*units.Time(size)
}

// Walk visits each output port that any shortest path from one host to another leaves by, once.
// It goes breadth first, so it visits all the ports that lead to a node before any that leave it.
func (n *Network) Walk(src, dst int, visit func(node int, port *Port)) {
	visit(src, n.Uplink(src))
	edge := n.Uplink(dst).Peer
	var seen [MaxSwitches / 64]uint64
	for reached, i := append(make([]int, 0, 64), n.Uplink(src).Peer), 0; i < len(reached); i++ {
		ports, next := n.Nodes[reached[i]].Ports, n.choice(reached[i], edge).ports
		if n.trees != nil { // which choose only some of the shortest paths
			next = n.NextHops(nil, reached[i], edge)
		}
		for _, hop := range next {
			visit(reached[i], &ports[hop])
			peer := ports[hop].Peer
			if word, bit := &seen[(peer-n.Hosts)/64], uint64(1)<<((peer-n.Hosts)%64); *word&bit == 0 {
				reached, *word = append(reached, peer), *word|bit
			}
		}
	}
	visit(edge, n.downlink(dst))
}
