// Package rdma is the sender and receiver that DCQCN, TIMELY, HPCC and PowerTCP share.
//
// A flow starts at its link's rate without a handshake, and every packet is paced and acknowledged.
// The receiver takes packets only in order, and the sender goes back to a gap. A transport embeds [Keys],
// and gives [Keys.NewPacedHost] a [Policy] that moves the rate.
package rdma

import (
	"cmp"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

// Keys holds the settings of the sender and the receiver. Embedding it gives a Transport its Resolve and Configure.
type Keys struct {
	PFC          bool        `yaml:"pfc" help:"Make the class lossless, by pauses. BMv2 cannot pause, so set it to false there."`
	AckPriority  bool        `yaml:"ack_priority" help:"Send ACKs through a queue that goes before all data and never pauses."`
	Window       string      `yaml:"window" enum:"none,fixed,variable" help:"A limit on the payload in flight: none, the link's rate times base_rtt, or the flow's present rate times base_rtt."`
	BaseRTT      *units.Time `yaml:"base_rtt" min:"1ns" max:"60s" help:"T, the round trip by which windows are sized and queues are judged. Default: the network's longest."`
	MinRate      *units.Rate `yaml:"min_rate" min:"1Kbps" help:"The least rate of a flow. Default: 1Gbps, or 100Mbps for powertcp; less in proportion if the slowest link is below 25Gbps."`
	NackInterval units.Time  `yaml:"nack_interval" max:"60s" help:"The least time between two NACKs for the same gap."`
	MinRTO       *units.Time `yaml:"min_rto" min:"1us" max:"60s" help:"The shortest wait without progress before the sender stops and probes for a loss. Default: ten round trips, or the time that a full buffer takes to drain, up to 10ms, if that is longer."`
}

// DefaultKeys returns the settings of HPCC's simulator: pauses, no window, and ACKs among the data.
func DefaultKeys() Keys {
	return Keys{PFC: true, Window: "none", NackInterval: 500 * units.Microsecond}
}

// WantsPauses implements [hosts.Lossless].
func (k *Keys) WantsPauses() bool { return k.PFC }

// Resolve derives the keys that were left out.
func (k *Keys) Resolve(n hosts.Network) error {
	k.BaseRTT = cmp.Or(k.BaseRTT, new(n.RTT))
	k.MinRate = cmp.Or(k.MinRate, new(min(units.Gbps, max(units.Kbps, n.Rate/25))))
	drain := n.Rate.TimeFor(min(n.Buffer, n.Rate.BytesIn(10*units.Millisecond)))
	k.MinRTO = cmp.Or(k.MinRTO, new(min(max(10*n.RTT, drain, units.Microsecond), 60*units.Second)))
	if hostRate := cmp.Or(n.HostRate, n.Rate); *k.MinRate > hostRate {
		return hosts.KeyErrorf("min_rate", "%v is above the slowest host's link (%v); lower it", *k.MinRate, hostRate)
	}
	return nil
}

// controlQueue holds over ten thousand ACKs, which wait only for each other.
const controlQueue = units.MB

// Configure gives a port the queue for ACKs, if they have priority.
func (k *Keys) Configure(port *switchspec.Port) {
	if k.AckPriority {
		port.Control = min(port.Buffer, controlQueue)
	}
}

// NewPacedHost returns a Host whose flows each run a new policy. Its receivers copy each packet's header room into its ACK.
func (k *Keys) NewPacedHost(nic *hosts.NIC, policy func(hosts.Conn) Policy) hosts.Host {
	return &host{keys: k, nic: nic, policy: policy}
}

type host struct {
	keys   *Keys
	nic    *hosts.NIC
	policy func(hosts.Conn) Policy
}

func (h *host) Sender(c hosts.Conn) hosts.Endpoint { return newSender(h, c) }

func (h *host) Receiver(c hosts.Conn) hosts.Endpoint {
	return &receiver{conn: c, nackInterval: h.keys.NackInterval}
}
