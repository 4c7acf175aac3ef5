// Package rcp registers the Rate Control Protocol, in which switches tell senders their rate.
//
// It uses only what any other module can import, so it is also the worked
// example of a transport with its own header and P4.
package rcp

import (
	"cmp"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

func init() { hosts.Register("rcp", defaults) }

type transport struct {
	Alpha    float64     `yaml:"alpha" min:"0.01" max:"1" help:"How strongly spare or missing capacity moves the rate."`
	Beta     float64     `yaml:"beta" min:"0" max:"8" help:"How strongly a queue lowers the rate."`
	Interval float64     `yaml:"interval" min:"0.01" max:"1" help:"The time between a port's updates, as a share of the mean round trip."`
	RTTGain  float64     `yaml:"rtt_gain" min:"0.001" max:"1" help:"The weight of each packet's round trip in a port's mean."`
	MinRate  *units.Rate `yaml:"min_rate" min:"1Kbps" help:"The least that a port offers. Default: one packet in 20 of the longest round trips."`
	hosts.Reliable

	longestRTT units.Time
}

func defaults() hosts.Transport {
	t := &transport{Alpha: 0.4, Beta: 1, Interval: 0.1, RTTGain: 0.02, Reliable: hosts.DefaultReliable()}
	t.AckEvery = 1 // every ACK brings the rate
	return t
}

func (t *transport) Resolve(n hosts.Network) error {
	t.longestRTT = n.RTT
	t.MinRate = cmp.Or(t.MinRate, new(max(units.Kbps, units.Rate(8*float64(n.Full())/(20*n.RTT).Seconds()))))
	if *t.MinRate > n.Rate {
		return hosts.KeyErrorf("min_rate", "%v is above the slowest link's %v; lower it", *t.MinRate, n.Rate)
	}
	return t.Check()
}

// Configure asks for no stock mechanism: queues are drop-tail.
func (t *transport) Configure(*switchspec.Port) {}

func (t *transport) NewHost(nic *hosts.NIC) hosts.Host {
	nic.HeaderRoom = headerLen
	return t.NewWindowHost(nic, hosts.NoECN, func(hosts.Conn) hosts.WindowPolicy { return &pacer{wanted: nic.Rate, packet: nic.Full()} })
}
