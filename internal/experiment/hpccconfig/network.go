package hpccconfig

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/tinyq/tinyq/internal/importer"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/units"
)

// firstStart is when that simulator's flows begin by convention, and the time from which it counts LINK_DOWN.
const firstStart = 2 * units.Second

// forTimes drops the idle seconds, and sets the duration if the stop time may cut flows off.
func (t *translation) forTimes() error {
	first, last, carried := units.Never, units.Time(0), map[string]units.Bytes{}
	for _, f := range t.flows {
		first, last = min(first, f.Start), max(last, f.Start)
		carried["from "+f.Src] += f.Size
		carried["to "+f.Dst] += f.Size
	}
	switch {
	case t.flows == nil: // the overrides have replaced the traffic
		t.origin = firstStart
		t.notef("SIMULATOR_STOP_TIME", "not used with other traffic")
		return nil
	case first >= firstStart:
		t.origin = firstStart
		t.assign("FLOW_FILE", "traffic.skip_idle", true)
		t.assign("FLOW_FILE", "traffic.start", first-t.origin)
		t.notef("FLOW_FILE", "every time here is %v earlier", t.origin)
	}
	stop := units.Second.Scale(min(t.number("SIMULATOR_STOP_TIME"), 1e6))
	if stop <= first {
		return t.errorf("SIMULATOR_STOP_TIME", "no flow starts until %v; raise it", first)
	}
	var most units.Bytes
	for _, bytes := range carried {
		most = max(most, bytes)
	}
	// Rates and queues are means over the duration, which idle time would dilute.
	const margin = 10
	if (stop - last).Seconds() > margin*8*float64(most)/float64(t.slowest()) {
		t.warnf("SIMULATOR_STOP_TIME", "the run ends with its last flow instead, which should be far sooner; to stop it there, add --set duration=%v", stop-t.origin)
	} else {
		t.assign("SIMULATOR_STOP_TIME", "duration", stop-t.origin)
	}
	return nil
}

// slowest returns the rate of the slowest link.
func (t *translation) slowest() units.Rate {
	return slices.MinFunc(t.network.Links, func(a, b importer.Link) int { return cmp.Compare(a.Rate, b.Rate) }).Rate
}

// nodeNames maps the topology file's numbers to tinyq's names.
func (t *translation) nodeNames() map[int]string {
	names := map[int]string{}
	for i, id := range t.network.HostIDs {
		names[id] = t.network.Hosts[i]
	}
	for i, id := range t.network.SwitchIDs {
		names[id] = t.network.Switches[i]
	}
	return names
}

// switchPorts returns each link's one or two ends at a switch. Ports are numbered in the order of the links.
func (t *translation) switchPorts() [][]string {
	used, ports := map[string]int{}, make([][]string, len(t.network.Links))
	for _, name := range t.network.Switches {
		used[name] = 0
	}
	for i, link := range t.network.Links {
		for _, node := range []string{link.A, link.B} {
			if _, isSwitch := used[node]; isSwitch {
				used[node]++
				ports[i] = append(ports[i], fmt.Sprintf("%s-p%d", node, used[node]))
			}
		}
	}
	return ports
}

func (t *translation) forEvents() error {
	ports, between := t.switchPorts(), map[[2]string]int{}
	var events []map[string]any
	loss := t.number("ERROR_RATE_PER_LINK")
	if loss > 0.5 {
		return t.errorf("ERROR_RATE_PER_LINK", "a link may lose at most half of its packets; lower it")
	}
	for i, link := range t.network.Links {
		between[[2]string{link.A, link.B}], between[[2]string{link.B, link.A}] = i, i
		if loss > 0 && link.Loss == 0 { // a link's own rate comes first
			events = append(events, map[string]any{"at": units.Time(0), "link": ports[i][0], "loss": loss})
		}
	}
	if len(between) < 2*len(t.network.Links) {
		t.warnf("TOPOLOGY_FILE", "some switches are joined by several links. Routes here use them all, and those of HPCC's simulator only the last")
	}
	t.notef("ERROR_RATE_PER_LINK", "%d links lose packets at this rate from the start", len(events))
	if t.notef("LINK_DOWN", "no link fails"); t.isOn("LINK_DOWN") {
		values, names := t.settings["LINK_DOWN"].Numbers, t.nodeNames()
		link, ok := between[[2]string{names[int(values[1])], names[int(values[2])]}]
		if !ok {
			return t.errorf("LINK_DOWN", "no link joins nodes %.0f and %.0f; write microseconds after 2 s, then the link's two nodes", values[1], values[2])
		}
		at := firstStart + units.Microsecond.Scale(min(values[0], 1e12)) - t.origin
		events = append(events, map[string]any{"at": at, "link": ports[link][0], "state": "down"})
		t.assign("LINK_DOWN", "topology.reroute_after", units.Time(0))
		t.notef("LINK_DOWN", "%s goes down at %v", ports[link][0], at)
	}
	if len(events) > 0 {
		t.assign("", "events", events)
	}
	return nil
}

// forTrace captures the links of the nodes that the trace file lists.
func (t *translation) forTrace() error {
	if !t.isOn("ENABLE_TRACE") || !t.has("TRACE_FILE") {
		t.notef("TRACE_FILE", "not used without ENABLE_TRACE")
		if t.key("ENABLE_TRACE").Line > 0 {
			t.notef("ENABLE_TRACE", "nothing is captured")
		}
		return nil
	}
	t.notef("ENABLE_TRACE", "see TRACE_FILE")
	path, err := t.find("TRACE_FILE")
	if err != nil { // that simulator also runs without it
		t.warnf("TRACE_FILE", "there is no such file, so nothing is captured")
		return nil //nolint:nilerr // the warning has it
	}
	numbers, err := importer.TracedNodes(path)
	if err != nil {
		return err
	}
	traced, names := map[string]bool{}, t.nodeNames()
	for _, number := range numbers {
		traced[names[number]] = true
	}
	var captured []string
	for i, ports := range t.switchPorts() {
		// A capture has both directions, so one end of a link is enough.
		if link := t.network.Links[i]; traced[link.A] || traced[link.B] {
			captured = append(captured, ports[0])
		}
	}
	switch {
	case len(captured) > scenario.MaxCaptures:
		t.warnf("TRACE_FILE", "its nodes have %d links, and a run can capture %d, so nothing is captured; list fewer nodes", len(captured), scenario.MaxCaptures)
	case len(captured) == 0:
		t.notef("TRACE_FILE", "it lists no node of the topology")
	default:
		t.assign("TRACE_FILE", "measure.pcap", captured)
	}
	return nil
}
