package topology

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/base/notes"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/units"
)

// Limits on a network.
const (
	MaxHosts    = 16384
	MaxSwitches = 4096
)

// A builder collects a shape's nodes and links, and then wires and checks them.
type builder struct {
	scenario        *scenario.Scenario
	t               *scenario.Topology
	hosts, switches []string
	stations        []wire.Station // a file's own, for every host
	links           []link
	net             *Network
}

type link struct {
	a, b         string
	portA, portB int // 0 is the next free one
	rate         units.Rate
	delay        units.Time
	buffer       units.Bytes
	loss         float64
	key          string // the scenario key that an error about this link names
}

func (b *builder) checkSize(hosts, switches int) error {
	if hosts < 2 || hosts > MaxHosts || switches < 1 || switches > MaxSwitches {
		return b.scenario.Errorf("topology", "has %d hosts and %d switches; tinyq takes 2 to %d hosts and 1 to %d switches", hosts, switches, MaxHosts, MaxSwitches)
	}
	return nil
}

func (b *builder) finish() (*Network, error) {
	n := b.net
	n.Hosts = len(b.hosts)
	for i, name := range slices.Concat(b.hosts, b.switches) {
		n.Nodes = append(n.Nodes, Node{Name: name})
		n.byName[fold(name)] = i
		if n.IsHost(i) {
			n.Nodes[i].Station = stationOf(i)
		}
	}
	for h, station := range b.stations {
		n.Nodes[h].Station = station
	}
	if err := b.wire(); err != nil {
		return nil, err
	}
	for h, node := range n.Nodes[:n.Hosts] {
		if len(node.Ports) == 0 {
			return nil, b.scenario.Errorf("topology", "%s has no link; join it to a switch", n.Nodes[h].Name)
		}
	}
	n.orderFabric()
	n.survey()
	n.drawCharts()
	for h := range n.Hosts {
		if n.hops(n.Uplink(0).Peer, n.Uplink(h).Peer) == unreachable {
			name, edge := n.Nodes[h].Name, n.Nodes[n.Uplink(h).Peer].Name
			i := slices.IndexFunc(b.links, func(l link) bool { return l.a == name || l.b == name })
			return nil, b.scenario.Errorf(cmp.Or(b.links[i].key, "topology"), "%s is unreachable from %s; add a link that joins %s to %s",
				name, n.Nodes[0].Name, edge, n.Nodes[n.Uplink(0).Peer].Name)
		}
	}
	if n.Senders == nil {
		n.Senders, n.Receivers = span(0, n.Hosts-1), []int{n.Hosts - 1}
	}
	return n, nil
}

func (b *builder) wire() error {
	n := b.net
	type portID struct{ node, number int }
	taken := map[portID]bool{}
	for _, l := range b.links {
		for _, id := range []portID{{n.byName[fold(l.a)], l.portA}, {n.byName[fold(l.b)], l.portB}} {
			if id.number > 0 && taken[id] {
				return b.scenario.Errorf(l.key, "%s is on two links; use another port", n.PortName(id.node, id.number))
			}
			taken[id] = true
		}
	}
	last := make([]int, len(n.Nodes))
	number := func(node, given int) int {
		for given == 0 {
			if last[node]++; !taken[portID{node, last[node]}] {
				return last[node]
			}
		}
		return given
	}
	for _, l := range b.links {
		x, y := n.byName[fold(l.a)], n.byName[fold(l.b)]
		l.portA, l.portB = number(x, l.portA), number(y, l.portB)
		if err := b.check(l, x, y); err != nil {
			return b.scenario.Errorf(cmp.Or(l.key, "topology"), "%v", err)
		}
		if n.IsHost(x) || n.IsHost(y) {
			l.delay += b.t.HostDelay
		}
		buffer := cmp.Or(l.buffer, b.t.Buffer)
		if buffer < 2*n.Packet {
			return b.scenario.Errorf("topology.mtu", "a buffer of %v cannot hold two packets of %d B; raise the buffer", buffer, n.Packet)
		}
		n.Nodes[x].Ports = append(n.Nodes[x].Ports, Port{l.portA, y, l.portB, l.rate, l.delay, buffer, Holds(b.t, buffer)})
		n.Nodes[y].Ports = append(n.Nodes[y].Ports, Port{l.portB, x, l.portA, l.rate, l.delay, buffer, Holds(b.t, buffer)})
		b.warnIfInexact(l.rate)
		if l.loss > 0 {
			n.Lossy = append(n.Lossy, LossyLink{End{y, l.portB}, l.loss})
		}
	}
	for _, node := range n.Nodes {
		slices.SortFunc(node.Ports, func(p, q Port) int { return p.Number - q.Number })
	}
	return nil
}

// Holds returns the longest that a queue can be when it has the shared buffer to itself. Its dynamic threshold stops it at q = alpha (pool - q).
func Holds(t *scenario.Topology, buffer units.Bytes) units.Bytes {
	if t.SharedBuffer == 0 {
		return buffer
	}
	alpha := cmp.Or(t.SharedAlpha, 1)
	return min(buffer, units.Bytes(float64(t.SharedBuffer)*alpha/(1+alpha)))
}

func (b *builder) check(l link, x, y int) error {
	n := b.net
	for _, node := range []int{x, y} {
		if n.IsHost(node) && len(n.Nodes[node].Ports) > 0 {
			return fmt.Errorf("%s has a second link; a host has one, and a name that starts with h is a host", n.Nodes[node].Name)
		}
	}
	switch {
	case x == y:
		return fmt.Errorf("%s is linked to itself; name two nodes", l.a)
	case n.IsHost(x) && n.IsHost(y):
		return fmt.Errorf("%s and %s are both hosts; put a switch between them", l.a, l.b)
	case max(l.portA, l.portB) > switchspec.MaxPort:
		return fmt.Errorf("the link from %s to %s needs a port above %d, the most that a switch has; use more switches, as leaf-spine does", l.a, l.b, switchspec.MaxPort)
	}
	return nil
}

func (b *builder) warnIfInexact(rate units.Rate) {
	actual := 8 * float64(units.Second) / float64(rate.ByteTime())
	if math.Abs(actual/float64(rate)-1) >= 0.001 {
		notes.Addf(&b.net.Warnings, "links of %v run at %.4gGbps, since a byte takes a whole number of picoseconds", rate, actual/1e9)
	}
}
