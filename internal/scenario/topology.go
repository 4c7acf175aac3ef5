package scenario

import (
	"strconv"

	"github.com/tinyq/tinyq/units"
)

// Topology describes the network. Hosts are h1..hN and switches s1..sM unless links name them.
type Topology struct {
	Kind string `yaml:"kind" selector:"" required:"" enum:"star,dumbbell,parking-lot,leaf-spine,fat-tree,links,file" help:"The shape."`

	Hosts        int `yaml:"hosts" for:"star,dumbbell" min:"2" max:"16384" help:"All the hosts. A dumbbell puts half on each side."`
	Senders      int `yaml:"senders" for:"dumbbell" min:"1" max:"509" help:"Hosts on the left, in place of hosts."`
	Receivers    int `yaml:"receivers" for:"dumbbell" min:"1" max:"509" help:"Hosts on the right. Default: as many as senders."`
	Bottlenecks  int `yaml:"bottlenecks" for:"parking-lot" required:"" min:"1" max:"30" help:"Links in the chain of switches. One pair of hosts spans them all, and one more pair spans each."`
	Leaves       int `yaml:"leaves" for:"leaf-spine" required:"" min:"1" max:"510" help:"Leaf switches."`
	Spines       int `yaml:"spines" for:"leaf-spine" required:"" min:"1" max:"64" help:"Spine switches, each linked to every leaf."`
	HostsPerLeaf int `yaml:"hosts_per_leaf" for:"leaf-spine" required:"" min:"1" max:"446" help:"Hosts on each leaf."`
	K            int `yaml:"k" for:"fat-tree" min:"2" max:"40" help:"The even port count of a full fat tree. It sets whichever of the next five are left out."`
	Pods         int `yaml:"pods" for:"fat-tree" min:"1" max:"128" help:"Pods."`
	TorsPerPod   int `yaml:"tors_per_pod" for:"fat-tree" min:"1" max:"64" help:"Top-of-rack switches in each pod."`
	AggsPerPod   int `yaml:"aggs_per_pod" for:"fat-tree" min:"1" max:"64" help:"Aggregation switches in each pod."`
	HostsPerTor  int `yaml:"hosts_per_tor" for:"fat-tree" min:"1" max:"446" help:"Hosts in each rack."`
	Cores        int `yaml:"cores" for:"fat-tree" min:"1" max:"1024" help:"Core switches, a multiple of aggs_per_pod."`

	Links []Link `yaml:"links" for:"links" required:"" help:"Every link. A name that starts with h is a host, which has one link; any other is a switch."`
	File  string `yaml:"file" for:"file" required:"" help:"An HPCC, htsim or p4lang/tutorials topology."`

	Rate        units.Rate  `yaml:"rate" min:"1Kbps" max:"3.2Tbps" help:"The rate of every link that has no other."`
	FabricRate  units.Rate  `yaml:"fabric_rate" for:"dumbbell,parking-lot,leaf-spine,fat-tree" min:"1Kbps" max:"3.2Tbps" help:"The rate between switches. Default: rate."`
	CoreRate    units.Rate  `yaml:"core_rate" for:"fat-tree" min:"1Kbps" max:"3.2Tbps" help:"The rate of links to the core. Default: fabric_rate."`
	Delay       units.Time  `yaml:"delay" max:"100ms" help:"The one-way delay of every link that has no other."`
	FabricDelay *units.Time `yaml:"fabric_delay" for:"dumbbell,parking-lot,leaf-spine,fat-tree" max:"100ms" help:"The delay between switches. Default: delay."`
	CoreDelay   *units.Time `yaml:"core_delay" for:"fat-tree" max:"100ms" help:"The delay of links to the core. Default: fabric_delay."`
	HostDelay   units.Time  `yaml:"host_delay" max:"100ms" help:"Time that a host adds to each packet, on sending and again on receiving."`
	HostJitter  *units.Time `yaml:"host_jitter" max:"1ms" help:"In sim, a receiver sends each ACK up to this much later, at random, as a real host does. With 0, flows can fall into step and share unfairly. Default: a quarter of a packet's time on the flow's slowest link."`

	Buffer       units.Bytes `yaml:"buffer" min:"2pkt" max:"4GB" help:"The buffer of each switch port, in wire bytes."`
	SharedBuffer units.Bytes `yaml:"shared_buffer" min:"2pkt" max:"4GB" help:"A pool that each switch's ports share, on top of the limit for each."`
	SharedAlpha  float64     `yaml:"shared_alpha" min:"0.004" max:"64" help:"The dynamic threshold: a port may hold this many times the pool's free space. Default: 1."`

	MTU          MTU         `yaml:"mtu" min:"576" max:"65535" help:"The longest IP packet, in bytes. The unit pkt stays 1538 B. Default: 1500."`
	Balancing    string      `yaml:"balancing" enum:"ecmp,flowlet,spray" help:"How often a flow chooses among equal paths: once, after each silence, or for every packet. Default: ecmp."`
	FlowletGap   units.Time  `yaml:"flowlet_gap" min:"1ns" max:"10s" help:"The silence after which a flowlet may take another path. Default: half the longest round trip."`
	RerouteAfter *units.Time `yaml:"reroute_after" max:"3600s" help:"From a link's failure or return until the controller has rewritten the routes. Default: 1ms."`
}

// An MTU is in bytes, and may be written without the unit, as it is everywhere else.
type MTU int

// UnmarshalText implements encoding.TextUnmarshaler.
func (m *MTU) UnmarshalText(text []byte) error {
	bytes, err := units.ParseBytes(string(text))
	if bare, bareErr := strconv.Atoi(string(text)); bareErr == nil {
		bytes, err = units.Bytes(bare), nil
	}
	*m = MTU(bytes)
	return err
}

// MarshalText implements encoding.TextMarshaler.
func (m MTU) MarshalText() ([]byte, error) { return strconv.AppendInt(nil, int64(m), 10), nil }

// Link joins two nodes.
type Link struct {
	A      string      `yaml:"a" required:"" help:"One end. s1-p3 names a switch's port; otherwise ports are numbered in order."`
	B      string      `yaml:"b" required:"" help:"The other end."`
	Rate   units.Rate  `yaml:"rate" min:"1Kbps" max:"3.2Tbps" help:"Default: the topology's."`
	Delay  *units.Time `yaml:"delay" max:"100ms" help:"Default: the topology's."`
	Buffer units.Bytes `yaml:"buffer" min:"2pkt" max:"4GB" help:"At both ends. Default: the topology's."`
}
