package mininet

import (
	"fmt"
	"net"

	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/mininet/internal/relay"
)

// layout is the network as the shim reads it.
type layout struct {
	Hosts    []station    `json:"hosts"`
	Switches []string     `json:"switches"`
	Links    [][2]linkEnd `json:"links"`
	MTU      int          `json:"mtu"`

	// ports holds each switch's interfaces.
	ports [][]string
	// cables are the links that pass through the relay. timed says that they include all the hosts', and add the paths' delays.
	cables []relay.Cable
	timed  bool
	// outside is every interface that is not in a host's namespace.
	outside []string
}

type station struct {
	Name string `json:"name"`
	IP   string `json:"ip"`
	MAC  string `json:"mac"`
	link string
}

type linkEnd struct {
	Node string `json:"node"`
	Port int    `json:"port"`
	Name string `json:"name"`
	MAC  string `json:"mac"`
}

// cablesNode holds the relay's interfaces. No scenario's name has a capital.
const cablesNode = "Cables"

// layOut names every interface as Mininet would. A link that can lose packets passes through cablesNode, and so does each host's if timed.
func layOut(e *experiment.Experiment, timed bool) *layout {
	network, lossy := e.Network, map[topology.End]bool{}
	for _, change := range e.Changes {
		for _, link := range change.Links {
			lossy[link.End] = lossy[link.End] || link.Down || link.Loss > 0
		}
	}
	l := &layout{MTU: int(network.Packet - wire.AroundMTU), timed: timed}
	for i, node := range network.Nodes {
		if network.IsHost(i) {
			end := endOf(network, i, 0)
			l.Hosts = append(l.Hosts, station{Name: node.Name, IP: node.Station.IP.String(), MAC: end.MAC, link: end.Name})
			near := topology.End{Node: i, Port: node.Ports[0].Number}
			l.join(network, near, timed || lossy[near])
			continue
		}
		var interfaces []string
		for _, port := range node.Ports {
			end := endOf(network, i, port.Number)
			interfaces = append(interfaces, end.Name)
			if near := (topology.End{Node: i, Port: port.Number}); port.Peer > i {
				l.join(network, near, lossy[near])
			}
		}
		l.Switches, l.ports, l.outside = append(l.Switches, node.Name), append(l.ports, interfaces), append(l.outside, interfaces...)
	}
	if l.cables != nil {
		l.Switches = append(l.Switches, cablesNode)
	}
	return l
}

// join adds the link at one end.
func (l *layout) join(network *topology.Network, near topology.End, relayed bool) {
	link := network.Port(near)
	ends := [2]linkEnd{endOf(network, near.Node, near.Port), endOf(network, link.Peer, link.PeerPort)}
	if !relayed {
		l.Links = append(l.Links, ends)
		return
	}
	cable := relay.Cable{Ends: [2]topology.End{near, {Node: link.Peer, Port: link.PeerPort}}}
	for side, end := range ends {
		number := 2*len(l.cables) + side + 1
		middle := linkEnd{Node: cablesNode, Port: number, Name: fmt.Sprintf("%s-eth%d", cablesNode, number)}
		l.Links, l.outside, cable.Interfaces[side] = append(l.Links, [2]linkEnd{end, middle}), append(l.outside, middle.Name), middle.Name
	}
	l.cables = append(l.cables, cable)
}

func endOf(network *topology.Network, node, number int) linkEnd {
	const longestName = 15
	name := network.Nodes[node].Name
	if network.IsHost(node) {
		number = 0
	}
	end := linkEnd{Node: name, Port: number, Name: fmt.Sprintf("%s-eth%d", name, number)}
	if len(end.Name) > longestName {
		end.Name = fmt.Sprintf("N%d-eth%d", node, number)
	}
	if network.IsHost(node) {
		end.MAC = net.HardwareAddr(network.Nodes[node].Station.MAC[:]).String()
	}
	return end
}
