package mininet

import (
	"fmt"
	"net"

	"github.com/tinyq/tinyq/internal/experiment/topology"
)

// layout is the network as the shim reads it.
type layout struct {
	Hosts    []station    `json:"hosts"`
	Switches []string     `json:"switches"`
	Links    [][2]linkEnd `json:"links"`

	// ports holds each switch's interfaces. cables holds the relay's, two for each host, if the hosts' links are relayed.
	ports  [][]string
	cables []string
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

// layOut names every interface as Mininet would. If relayed, each host's link passes through cablesNode.
func layOut(network *topology.Network, relayed bool) *layout {
	l := &layout{}
	for i, node := range network.Nodes {
		if network.IsHost(i) {
			end := endOf(network, i, 0)
			l.Hosts = append(l.Hosts, station{Name: node.Name, IP: node.Station.IP.String(), MAC: end.MAC, link: end.Name})
			l.joinHost(end, endOf(network, node.Ports[0].Peer, node.Ports[0].PeerPort), relayed)
			continue
		}
		var interfaces []string
		for _, port := range node.Ports {
			end := endOf(network, i, port.Number)
			interfaces = append(interfaces, end.Name)
			if port.Peer > i {
				l.Links = append(l.Links, [2]linkEnd{end, endOf(network, port.Peer, port.PeerPort)})
			}
		}
		l.Switches, l.ports, l.outside = append(l.Switches, node.Name), append(l.ports, interfaces), append(l.outside, interfaces...)
	}
	if relayed {
		l.Switches, l.outside = append(l.Switches, cablesNode), append(l.outside, l.cables...)
	}
	return l
}

func (l *layout) joinHost(host, port linkEnd, relayed bool) {
	if !relayed {
		l.Links = append(l.Links, [2]linkEnd{host, port})
		return
	}
	for _, end := range []linkEnd{host, port} {
		number := len(l.cables) + 1
		relay := linkEnd{Node: cablesNode, Port: number, Name: fmt.Sprintf("%s-eth%d", cablesNode, number)}
		l.Links, l.cables = append(l.Links, [2]linkEnd{end, relay}), append(l.cables, relay.Name)
	}
}

func endOf(network *topology.Network, node, number int) linkEnd {
	const longestName = 15
	name := network.Nodes[node].Name
	end := linkEnd{Node: name, Port: number, Name: fmt.Sprintf("%s-eth%d", name, number)}
	if len(end.Name) > longestName {
		end.Name = fmt.Sprintf("N%d-eth%d", node, number)
	}
	if network.IsHost(node) {
		end.MAC = net.HardwareAddr(network.Nodes[node].Station.MAC[:]).String()
	}
	return end
}
