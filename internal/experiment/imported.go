package experiment

import (
	"fmt"
	"slices"

	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/units"
)

// adoptEvents adds what imported files say of their links to the scenario's events, at time 0.
// An event of the scenario's own at that time wins, so a saved scenario gains none twice.
func (e *Experiment) adoptEvents() error {
	s, net := e.Scenario, e.Network
	hasLoss, hasState := map[topology.End]bool{}, map[topology.End]bool{}
	for _, event := range s.Events {
		if ends, err := e.findLink(event.Link); err == nil && event.At == 0 { // listSteps reports the error
			for _, end := range ends {
				hasLoss[end], hasState[end] = hasLoss[end] || event.Loss != nil, hasState[end] || event.State != ""
			}
		}
	}
	ownFailures := slices.ContainsFunc(s.Events, func(event scenario.Event) bool { return event.State != "" })
	s.Events = slices.Clone(s.Events)
	for _, link := range net.Lossy {
		if !hasLoss[link.End] {
			s.Events = append(s.Events, scenario.Event{Link: net.PortName(link.Node, link.Port), Loss: new(link.Loss)})
		}
	}
	for _, failure := range e.Workload.Failures {
		end, err := e.findCoreLink(failure.Switch, failure.Uplink)
		if err != nil {
			return s.Errorf(failure.Key, "%s:%d: %v", failure.File, failure.Line, err)
		}
		if !hasState[end] {
			hasState[end], net.Wanders = true, true
			s.Events = append(s.Events, scenario.Event{Link: net.PortName(end.Node, end.Port), State: "down"})
		}
	}
	// htsim's routes never hold its failed links.
	switch after := s.Topology.RerouteAfter; {
	case len(e.Workload.Failures) == 0:
	case after == nil && !ownFailures:
		s.Topology.RerouteAfter = new(units.Time)
	case after == nil || *after > 0:
		e.Warnings = append(e.Warnings, e.Workload.Failures[0].File+": its failed links lose packets until topology.reroute_after has passed, though in htsim no route ever holds them")
	}
	return nil
}

// findCoreLink returns the first link from one of the switches above the racks to one of its neighbours above that. Both count from 0.
func (e *Experiment) findCoreLink(aggregation, uplink int) (topology.End, error) {
	net, seen := e.Network, 0
	for node := net.Hosts; node < len(net.Nodes); node++ {
		if net.Nodes[node].Tier != 1 {
			continue
		}
		if seen++; seen <= aggregation {
			continue
		}
		var cores []int
		for _, port := range net.Nodes[node].Ports {
			if net.Nodes[port.Peer].Tier == 2 && !slices.Contains(cores, port.Peer) {
				if len(cores) == uplink {
					return topology.End{Node: node, Port: port.Number}, nil
				}
				cores = append(cores, port.Peer)
			}
		}
		return topology.End{}, fmt.Errorf("there is no link_id %d: %s has links to %d core switches, numbered from 0", uplink, net.Nodes[node].Name, len(cores))
	}
	return topology.End{}, fmt.Errorf("there is no AGG switch %d: the topology has %d above its racks, numbered from 0", aggregation, seen)
}
