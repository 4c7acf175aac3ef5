// Package bound computes the buffer that credit-scheduled data can need (ExpressPass §3.1, equation 1).
//
// Credits enter a port evenly spaced, and their data comes back to it after a delay
// that depends on the path. The spread is that delay's range, from least to most. All the data that
// the port's credits ask for during one spread can come back at once.
package bound

import (
	"errors"
	"fmt"
	"math"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/units"
)

// Port is the bound of one output port, whatever the traffic.
type Port struct {
	Name string `json:"port"`
	Peer string `json:"peer"`
	Tier int    `json:"tier"`
	// Direction is up, down or across the tiers.
	Direction string  `json:"direction"`
	RateGbps  float64 `json:"rate_gbps"`
	SpreadUs  float64 `json:"delay_spread_us"`
	Bound     int64   `json:"bound_bytes"`
	// AtHostRate counts the spread at the fastest host's rate instead of the port's, as the paper's Table 1 does.
	AtHostRate int64 `json:"bound_at_host_rate_bytes"`
	Buffer     int64 `json:"buffer_bytes"`
}

// ErrNoMeter is returned for a scenario whose switches do not limit credits.
var ErrNoMeter = errors.New("only credits that switches meter bound a queue; use expresspass or aeolus, with meter: true")

// Ports returns the bound of every switch port that data can reach.
func Ports(e *experiment.Experiment) ([]Port, error) {
	transport, ok := e.Transport.(hosts.CreditDriven)
	if !ok || e.Switches[0].Ports[0].Credits == nil {
		return nil, ErrNoMeter
	}
	if err := checkPremises(e); err != nil {
		return nil, err
	}
	net := e.Network
	s := solver{net: net, switches: e.Switches, hostSpread: transport.DelaySpread(), turns: findTurns(net), known: map[portID]*delay{}}
	var hostRate units.Rate
	for h := range net.Hosts {
		hostRate = max(hostRate, net.Uplink(h).Rate)
	}
	var ports []Port
	for node := net.Hosts; node < len(net.Nodes); node++ {
		for index, link := range net.Nodes[node].Ports {
			id := portID{node, index}
			if s.turns.into(id).Sign() == 0 {
				continue
			}
			d, err := s.delay(id)
			if err != nil {
				return nil, err
			}
			ports = append(ports, Port{
				Name: net.PortName(node, link.Number), Peer: net.Nodes[link.Peer].Name,
				Tier: net.Nodes[node].Tier, Direction: direction(net, node, link.Peer),
				RateGbps: float64(link.Rate) / float64(units.Gbps), SpreadUs: d.spread().Micros(),
				Bound: buffer(s.settings(id), d, link.Rate), AtHostRate: buffer(s.settings(id), d, hostRate), Buffer: int64(link.Buffer),
			})
		}
	}
	return ports, nil
}

// checkPremises refuses a network in which other data shares the links, or in which data leaves its credits' path.
func checkPremises(e *experiment.Experiment) error {
	s := e.Scenario
	switch {
	case len(e.Classes) > 1:
		return hosts.KeyErrorf("classes", "the bound is for one data queue, which no other class can hold up; leave them out")
	case len(e.Speakers) > 1:
		return hosts.KeyErrorf("traffic", "the bound is for one transport, and a pattern brings its own; leave that out")
	case len(s.Events) > 0:
		return hosts.KeyErrorf("events", "the bound is for links that never change; leave them out")
	case e.Network.Wanders:
		return hosts.KeyErrorf("topology.balancing", "the bound needs data to retrace its credits' path, which with %s it does not; use ecmp", s.Topology.Balancing)
	}
	return nil
}

func direction(net *topology.Network, node, peer int) string {
	switch rise := net.Nodes[peer].Tier - net.Nodes[node].Tier; {
	case net.IsHost(peer) || rise < 0:
		return "down"
	case rise > 0:
		return "up"
	}
	return "across"
}

// buffer returns room for one spread of data, a full credit queue, and the unscheduled packets that Aeolus lets in.
func buffer(port *switchspec.Port, d *delay, rate units.Rate) int64 {
	data := float64(rate.BytesIn(d.spread())) * (1 - port.Credits.Share())
	return int64(math.Ceil(data)) + int64(units.Bytes(port.Credits.Queue)*port.Credits.MeanSize+unscheduled(port))
}

func unscheduled(port *switchspec.Port) units.Bytes {
	if port.SelectiveDrop == 0 {
		return 0
	}
	return port.SelectiveDrop + port.Full()
}

// delay runs from a credit's arrival at a port to its data's.
type delay struct{ least, most units.Time }

func (d *delay) spread() units.Time { return d.most - d.least }

type solver struct {
	net        *topology.Network
	switches   []switchspec.Switch
	hostSpread units.Time
	turns      turns
	known      map[portID]*delay // nil while it is being worked out
}

func (s *solver) settings(id portID) *switchspec.Port {
	return &s.switches[id.node-s.net.Hosts].Ports[id.index]
}

func (s *solver) delay(id portID) (*delay, error) {
	links := s.net.Nodes[id.node].Ports
	if d, visited := s.known[id]; d != nil {
		return d, nil
	} else if visited {
		return nil, fmt.Errorf("the routes through %s form a ring of queues that each delay the next, and equation 1 has no solution; it needs a tree or a Clos fabric",
			s.net.PortName(id.node, links[id.index].Number))
	}
	s.known[id] = nil
	d := &delay{least: units.Never}
	for index, link := range links {
		if s.turns.into(id).Bit(index) == 0 {
			continue
		}
		beyond, err := s.beyond(link)
		if err != nil {
			return nil, err
		}
		meter := s.settings(portID{id.node, index}).Credits
		pair := link.Rate.TimeFor(meter.MeanSize + s.net.Packet)
		trip := 2*link.Delay + pair
		d.least = min(d.least, trip+beyond.least)
		d.most = max(d.most, units.Time(meter.Queue)*pair+trip+beyond.most)
	}
	s.known[id] = d
	return d, nil
}

// beyond is the delay at the far end of a link, with the wait in its data queue.
func (s *solver) beyond(link topology.Port) (delay, error) {
	if s.net.IsHost(link.Peer) {
		return delay{most: s.hostSpread}, nil
	}
	far := farEnd(s.net, link)
	d, err := s.delay(far)
	if err != nil {
		return delay{}, err
	}
	return delay{d.least, d.most + d.spread() + link.Rate.TimeFor(unscheduled(s.settings(far)))}, nil
}
