package labexport

import (
	"fmt"
	"reflect"

	"github.com/tinyq/tinyq/hosts"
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
// every queue as it was. An exercise's hosts know only real time.
func Slow(e *experiment.Experiment, factor float64) (*experiment.Experiment, error) {
	if err := checkExportable(e); err != nil {
		return nil, err
	}
	s := e.Scenario.Clone()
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
		Balancing: old.Balancing, FlowletGap: old.FlowletGap,
	}
	stretch(reflect.ValueOf(s).Elem(), factor)
	if old.Kind == "file" { // the user's entries may rely on its addresses
		return experiment.NewWithAddresses(s, e.Network)
	}
	return experiment.New(s)
}

// checkExportable refuses what an exercise's files have no place for.
func checkExportable(e *experiment.Experiment) error {
	switch s := e.Scenario; {
	case len(s.Classes) > 0:
		return s.Errorf("classes", "an exercise cannot set up the weights, buffers and pauses of queues; remove them, or use --backend mininet")
	case len(s.Events) > 0:
		return s.Errorf("events", "an exercise's links cannot fail, slow down or lose packets, whether these or an imported file ask for it; remove them, or use --backend mininet")
	case e.Network.Packet != units.Packet:
		return s.Errorf("topology.mtu", "an exercise's links have an MTU of 1500; remove it, or use --backend mininet")
	case e.Counted():
		return s.Errorf("transport", "not_ect: pass, credits beside other traffic, and the feature classes all need the queues of classes, "+
			"which an exercise cannot set up; remove that, or use --backend mininet")
	}
	return e.RefuseJobs("an exercise")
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
	if t.Load > 0 || t.Every > 0 { // any host may send or receive
		return true
	}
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

// stretch scales every key that is a time or a rate, a transport's own included. It copies what a key points to, which a clone shares.
func stretch(v reflect.Value, factor float64) {
	switch value := v.Addr().Interface().(type) {
	case *units.Time:
		*value = value.Scale(factor)
	case *units.Rate:
		if *value != 0 {
			*value = max(units.Kbps, units.Rate(float64(*value)/factor))
		}
	case *hosts.Transport:
		stretchFields(v.Elem().Elem(), factor)
	}
	switch {
	case v.Kind() == reflect.Struct:
		stretchFields(v, factor)
	case v.Kind() == reflect.Pointer && !v.IsNil():
		copied := reflect.New(v.Type().Elem())
		copied.Elem().Set(v.Elem())
		v.Set(copied)
		stretch(copied.Elem(), factor)
	case v.Kind() == reflect.Slice:
		v.Set(reflect.AppendSlice(reflect.Zero(v.Type()), v))
		for i := range v.Len() {
			stretch(v.Index(i), factor)
		}
	}
}

func stretchFields(v reflect.Value, factor float64) {
	for _, field := range reflect.VisibleFields(v.Type()) {
		if field.IsExported() && !field.Anonymous {
			stretch(v.FieldByIndex(field.Index), factor)
		}
	}
}
