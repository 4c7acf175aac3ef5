// Package topology builds a scenario's network and finds its routes.
package topology

import (
	"fmt"
	"net/netip"

	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/units"
)

// Network is hosts, switches and the links between them. Only Retrace changes one, so several goroutines may call its other methods at once.
type Network struct {
	// Nodes holds the hosts and then the switches.
	Nodes []Node
	Hosts int
	// Senders and Receivers are the hosts that long flows join unless told
	// otherwise: flow i goes from the i-th of one to the i-th of the other, each wrapping round.
	Senders, Receivers []int
	// FileIDs are an imported file's own numbers for the hosts, or nil.
	FileIDs  []int
	Warnings []string
	// Lossy are the links that an imported file has lose packets at random.
	Lossy []LossyLink
	// Packet is a full packet's size on the wire.
	Packet units.Bytes
	// Wanders says that a flow may leave the Path that its hash gives it.
	Wanders bool
	// OnTofino says that switches choose among equal paths as a Tofino does.
	OnTofino bool

	byName map[string]int
	// distance[e][s] counts the links from switch s to switch e, which has hosts. Both count from the first switch.
	distance [][]int16
	charts   []chart // by switch
	// uneven is true if some equal paths differ in their rates or delays.
	uneven     bool
	longestRTT units.Time
	diameter   int // the most links between two switches that have hosts
	// trees, if set, routes flows in place of each switch's own choice among equal paths; see Retrace.
	trees *trees
}

// A LossyLink is named by either end.
type LossyLink struct {
	End
	Loss float64
}

// Node is a host or a switch.
type Node struct {
	Name string
	// Ports are in order of their numbers. A host has one.
	Ports []Port
	// Tier counts the switches between a switch and its nearest host.
	Tier int
	// Station is a host's addresses.
	Station wire.Station

	// fabric holds the indices of a switch's ports to other switches, in an order that both ends of a path agree on.
	fabric []int
}

// Port is one end of a link.
type Port struct {
	Number   int
	Peer     int // in Nodes
	PeerPort int // the number of the other end
	Rate     units.Rate
	// Delay is one way, and includes the host's own on a host's link.
	Delay  units.Time
	Buffer units.Bytes
	// Holds is the most that can really wait here: the buffer, or less under a shared pool.
	Holds units.Bytes
}

// IsHost reports whether a node is a host.
func (n *Network) IsHost(node int) bool { return node < n.Hosts }

// AllHosts returns the indices of the hosts.
func (n *Network) AllHosts() []int { return span(0, n.Hosts) }

// Switches returns the nodes after the hosts.
func (n *Network) Switches() []Node { return n.Nodes[n.Hosts:] }

// Find returns the index of a node, whatever the case of its name.
func (n *Network) Find(name string) (int, bool) {
	node, ok := n.byName[fold(name)]
	return node, ok
}

// Uplink returns a host's only port.
func (n *Network) Uplink(host int) *Port { return &n.Nodes[host].Ports[0] }

// PortName returns a name such as "s1-p11".
func (n *Network) PortName(node, number int) string {
	return fmt.Sprintf("%s-p%d", n.Nodes[node].Name, number)
}

// Subnet holds the addresses that tinyq gives hosts. Those of an imported file may lie outside it.
var Subnet = netip.MustParsePrefix("10.0.0.0/8")

// stationOf gives host 0, h1, the address 10.0.0.1, and so on up.
func stationOf(host int) wire.Station {
	number := host + 1
	high, low := byte(number>>8), byte(number)
	return wire.Station{MAC: [6]byte{2, 0, 10, 0, high, low}, IP: netip.AddrFrom4([4]byte{10, 0, high, low})}
}
