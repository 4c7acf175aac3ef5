package experiment

import (
	"cmp"
	"slices"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/base/parallel"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/scenario"
)

// describeFirstSwitches settles which queues the classes need, and describes the switches as they start.
func (e *Experiment) describeFirstSwitches() error {
	s, t := e.Scenario, &e.Scenario.Topology
	if t.Balancing == "flowlet" {
		t.FlowletGap = cmp.Or(t.FlowletGap, max(1000, e.Network.Summary().RTT/2/1000*1000))
	} else if t.FlowletGap > 0 {
		return s.Errorf("topology.flowlet_gap", "has no flowlets to part; set balancing: flowlet")
	}
	asked, _ := codegen.ParseFeatures(s.Program.Features) // chooseFeatures reports a wrong one
	// The booking register is exact only for one FIFO that keeps its rate and never pauses.
	e.counted = len(e.Classes) > 1 || e.Lossless() || slices.Contains(asked, codegen.Classes) ||
		slices.ContainsFunc(s.Events, func(event scenario.Event) bool { return event.Rate > 0 })
	if err := e.chooseQueues(); err != nil {
		return err
	}
	e.Switches = e.describe(e.routed(e.Network))
	validate := func(i int) (struct{}, error) { return struct{}{}, e.Switches[i].Validate() }
	if err := parallel.Each(len(e.Switches), validate, func(struct{}) error { return nil }); err != nil {
		return s.Errorf("topology", "%v", err)
	}
	return nil
}

// routed makes a network's data retrace its credits' paths, if there are any, and returns it.
func (e *Experiment) routed(net *topology.Network) *topology.Network {
	if e.MetersCredits() {
		net.Retrace()
	}
	return net
}

// describe says what each switch of a network should do. Switches that are alike share their ports and routes.
func (e *Experiment) describe(net *topology.Network) (switches []switchspec.Switch) {
	t, routes := &e.Scenario.Topology, net.Routes()
	for i, node := range net.Switches() {
		sw := switchspec.Switch{
			Name: node.Name, Tier: node.Tier, Routes: routes[i],
			Balancing: switchspec.Balancing{Spray: t.Balancing == "spray", FlowletGap: t.FlowletGap},
		}
		if t.SharedBuffer > 0 {
			sw.Shared = &switchspec.SharedBuffer{Size: t.SharedBuffer, Alpha: t.SharedAlpha}
		}
		if e.pauses != nil {
			if sw.Pause = e.pauses[i]; sw.Shared != nil {
				sw.Shared.Size = sw.Pause.Pool
			}
		}
		if e.counted {
			sw.Classes = e.Classes
		}
		if e.likeTheOneBefore(net, i) {
			sw.Ports = switches[i-1].Ports
		}
		for j := len(sw.Ports); j < len(node.Ports); j++ {
			port := e.configure(i, &node.Ports[j], 0)
			for class := range sw.Classes {
				port.Classes = append(port.Classes, e.configure(i, &node.Ports[j], class))
			}
			sw.Ports = append(sw.Ports, port)
		}
		switches = append(switches, sw)
	}
	return switches
}

// likeTheOneBefore reports whether configure would give the index-th switch the same ports as the switch before it.
func (e *Experiment) likeTheOneBefore(net *topology.Network, index int) bool {
	switches := net.Switches()
	return index > 0 && (e.pauses == nil || e.pauses[index] == e.pauses[index-1]) &&
		slices.EqualFunc(switches[index].Ports, switches[index-1].Ports, func(a, b topology.Port) bool {
			return a.Number == b.Number && a.Rate == b.Rate && a.Buffer == b.Buffer && net.IsHost(a.Peer) == net.IsHost(b.Peer)
		})
}

// wishOf returns a port as one transport would set it up. It passes what the queue can really hold as the buffer, so that no threshold is out of reach.
func (e *Experiment) wishOf(speaker host.Speaker, index int, link *topology.Port) switchspec.Port {
	_, holds := e.BufferOf(index, link, speaker.Class)
	port := switchspec.Port{Number: link.Number, Rate: link.Rate, Buffer: holds, Packet: e.Network.Packet, ToHost: e.Network.IsHost(link.Peer)}
	speaker.Transport.Configure(&port)
	return port
}

// configure sets up a port as a class's transport wishes, with the mechanisms that its guests bring.
func (e *Experiment) configure(index int, link *topology.Port, class int) switchspec.Port {
	buffer, holds := e.BufferOf(index, link, class)
	port := e.wishOf(e.Speakers[class], index, link)
	for _, guest := range e.Speakers[len(e.Classes):] {
		if guest.Class == class {
			wanted := e.wishOf(guest, index, link)
			port.Credits, port.SelectiveDrop = cmp.Or(port.Credits, wanted.Credits), cmp.Or(port.SelectiveDrop, wanted.SelectiveDrop)
			port.Control, port.Priorities = cmp.Or(port.Control, wanted.Control), max(port.Priorities, wanted.Priorities)
			port.Telemetry, port.Entropy = cmp.Or(port.Telemetry, wanted.Telemetry), port.Entropy || wanted.Entropy
		}
	}
	if port.Credits != nil {
		port.Credits = new(*port.Credits)
		port.Credits.Packet = port.Packet
		if e.sendsWithoutCredits() {
			// A round trip's worth keeps the queue from running dry while new credits reach their senders.
			port.CreditGate = min(holds/2, max(link.Rate.BytesIn(e.Network.LongestRTT()), 4*port.Packet))
			if len(port.Marking) > 0 {
				port.CreditGate = max(1, min(port.CreditGate, port.Marking[0].Above))
			}
		}
	}
	if port.PassNotECT = port.PassNotECT || e.Classes[class].Lossless; port.Buffer == holds {
		port.Buffer = buffer
	}
	return port
}

// sendsWithoutCredits reports whether data that no credit asked for shares the links with data that one did.
func (e *Experiment) sendsWithoutCredits() bool {
	return len(e.Speakers) > 1 && slices.ContainsFunc(e.Speakers, func(s host.Speaker) bool {
		_, credited := s.Transport.(hosts.CreditDriven)
		return !credited
	}) || e.Workload.Kernel && len(e.Classes) > 1
}
