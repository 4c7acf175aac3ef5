package lab

import (
	"fmt"
	"reflect"

	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/units"
)

// labRate is about what BMv2 carries in the tutorials' virtual machine, with its logs on.
const labRate = 10 * units.Mbps

// Slowdown returns the factor that brings a network's fastest link down to 10 Mb/s.
func Slowdown(net *topology.Network) float64 {
	fastest := labRate
	for _, l := range listLinks(net) {
		fastest = max(fastest, l.Rate)
	}
	return float64(fastest) / float64(labRate)
}

// Slow returns e with its rates divided and its times multiplied by factor, which leaves
// every queue as it was. An exercise's hosts know only real time. It spoils e.
func Slow(e *experiment.Experiment, factor float64) (*experiment.Experiment, error) {
	s := e.Scenario
	for i := range s.Traffic {
		t := &s.Traffic[i]
		if t.Kind == "file" && factor != 1 {
			return nil, s.Errorf(fmt.Sprintf("traffic.%d", i), "the times in a file of flows cannot be slowed; use --slowdown 1, or kind: list")
		}
		if !nameEnds(t, e.Network) {
			return nil, s.Errorf(fmt.Sprintf("traffic.%d", i), "its senders follow from the topology's kind, which an exercise does not keep; add from")
		}
	}
	old := s.Topology
	s.Topology = scenario.Topology{
		Kind: "links", Links: listLinks(e.Network), Buffer: old.Buffer, SharedBuffer: old.SharedBuffer, SharedAlpha: old.SharedAlpha,
	}
	stretch(reflect.ValueOf(s), factor, map[any]bool{})
	slowed, err := experiment.Resolve(s)
	if err != nil {
		return nil, err
	}
	if old.Kind == "file" { // the user's entries may rely on its addresses
		for _, node := range e.Network.Nodes[:e.Network.Hosts] {
			if h, ok := slowed.Network.Find(node.Name); ok {
				slowed.Network.Nodes[h].Station = node.Station
			}
		}
		for i := range slowed.Switches {
			slowed.Switches[i].Routes = slowed.Network.Routes(slowed.Network.Hosts + i)
		}
	}
	return slowed, nil
}

func listLinks(net *topology.Network) (links []scenario.Link) {
	end := func(node, port int) string {
		if net.IsHost(node) {
			return net.Nodes[node].Name
		}
		return net.PortName(node, port)
	}
	for i, node := range net.Nodes {
		for _, port := range node.Ports {
			if i < port.Peer {
				links = append(links, scenario.Link{
					A: end(i, port.Number), B: end(port.Peer, port.PeerPort), Rate: port.Rate, Delay: new(port.Delay), Buffer: port.Buffer,
				})
			}
		}
	}
	return links
}

// nameEnds writes out the senders and receivers that a topology's kind implies, and reports whether it could.
func nameEnds(t *scenario.Traffic, net *topology.Network) bool {
	receivers := map[string][]int{
		"long": net.Receivers, "kernel": net.Receivers, "incast": {net.Hosts - 1}, "rpc": {net.Hosts - 1},
	}[t.Kind]
	if receivers == nil || len(t.To) > 0 {
		return receivers == nil || len(t.From) > 0 || len(net.Receivers) == 1
	}
	names := func(hosts []int) (list []string) {
		for _, h := range hosts {
			list = append(list, net.Nodes[h].Name)
		}
		return list
	}
	if t.To = names(receivers); len(t.From) == 0 {
		t.From = names(net.Senders)
	}
	return true
}

// stretch scales every key that is a time or a rate, a transport's own included.
func stretch(v reflect.Value, factor float64, seen map[any]bool) {
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		stretch(v.Elem(), factor, seen)
	case reflect.Slice:
		for i := range v.Len() {
			stretch(v.Index(i), factor, seen)
		}
	case reflect.Struct:
		for i := range v.NumField() {
			if field := v.Type().Field(i); field.IsExported() || field.Anonymous {
				stretch(v.Field(i), factor, seen)
			}
		}
	case reflect.Int64:
		if !v.CanSet() || seen[v.Addr().Interface()] {
			return
		}
		seen[v.Addr().Interface()] = true
		switch value := v.Addr().Interface().(type) {
		case *units.Time:
			*value = value.Scale(factor)
		case *units.Rate:
			if *value != 0 {
				*value = max(units.Kbps, units.Rate(float64(*value)/factor))
			}
		}
	}
}
