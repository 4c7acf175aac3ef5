package experiment

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/units"
)

// A Change is all that happens to the network at one instant.
type Change struct {
	At units.Time
	// Links holds the new state of both ends of each link that changes.
	Links []LinkState
	// Rewrites says that the controller gives the switches what SwitchesAfter describes.
	Rewrites bool

	// avoided and rates are the network as the controller knows it from now on.
	avoided map[topology.End]bool
	rates   map[topology.End]units.Rate
}

// LinkState is the state of one end of a link.
type LinkState struct {
	topology.End
	Down bool
	Rate units.Rate
	// Loss is the chance that a packet is lost on its way to this end.
	Loss float64
}

// A partition is how the links that are down divide the network, from some event on.
type partition struct {
	at      units.Time
	link    string
	islands []int32
}

// mostRewrites bounds the events that change routes or rates, each of which has every switch planned again.
const mostRewrites = 1000

// A step is an event, or the controller's late answer to one.
type step struct {
	scenario.Event
	ends    [2]topology.End
	reroute bool
}

func (e *Experiment) planChanges() error {
	steps, err := e.listSteps()
	if err != nil {
		return err
	}
	states, down := map[topology.End]LinkState{}, map[topology.End]bool{}
	known := Change{avoided: map[topology.End]bool{}, rates: map[topology.End]units.Rate{}}
	for _, st := range steps {
		if len(e.Changes) == 0 || e.Changes[len(e.Changes)-1].At != st.At {
			e.Changes = append(e.Changes, Change{At: st.At})
		}
		change := &e.Changes[len(e.Changes)-1]
		for _, end := range st.ends {
			if st.reroute {
				known.avoided[end] = st.State == "down"
				continue
			}
			state, seen := states[end]
			if !seen {
				state = LinkState{End: end, Rate: e.Network.Port(end).Rate}
			}
			if st.Rate > 0 {
				state.Rate, known.rates[end] = st.Rate, st.Rate
			}
			state.Down, state.Loss = st.State == "down" || st.State == "" && state.Down, *cmp.Or(st.Loss, &state.Loss)
			states[end], down[end], change.Links = state, state.Down, append(change.Links, state)
		}
		if st.reroute || st.Rate > 0 {
			change.Rewrites, change.avoided, change.rates = true, maps.Clone(known.avoided), maps.Clone(known.rates)
		}
		if !st.reroute && st.State != "" {
			e.history = append(e.history, partition{st.At, st.Link, e.Network.Islands(down)})
		}
	}
	return nil
}

// listSteps checks the events, and returns them in order of time with the controller's answers among them.
func (e *Experiment) listSteps() (steps []step, err error) {
	s, rewrites := e.Scenario, 0
	for i, event := range s.Events {
		key, st := fmt.Sprintf("events.%d", i), step{Event: event}
		if st.ends, err = e.findLink(event.Link); err != nil {
			return nil, s.Errorf(key+".link", "%v", err)
		}
		if event.State != "" || event.Rate > 0 {
			rewrites++
		}
		switch first := e.Network.Port(st.ends[0]).Rate; {
		case event.State == "" && event.Rate == 0 && event.Loss == nil:
			return nil, s.Errorf(key, "changes nothing; give it a state, a rate or a loss")
		case event.Rate > first:
			return nil, s.Errorf(key+".rate", "%v is above the link's own %v; give the link its highest rate in topology, and slow it down at 0s", event.Rate, first)
		case rewrites > mostRewrites:
			return nil, s.Errorf(key, "more than %d events that change a link's state or rate are too many", mostRewrites)
		case s.Duration > 0 && event.At >= s.Duration:
			e.Warnings = append(e.Warnings, s.Errorf(key+".at", "%v is not within the duration, so this event never happens", event.At).Error())
			continue
		}
		steps = append(steps, st)
		if event.State != "" {
			s.Topology.RerouteAfter = cmp.Or(s.Topology.RerouteAfter, new(units.Millisecond))
			st.At, st.Rate, st.reroute = st.At+*s.Topology.RerouteAfter, 0, true
			steps = append(steps, st)
		}
	}
	slices.SortStableFunc(steps, func(a, b step) int { return cmp.Compare(a.At, b.At) })
	return steps, nil
}

// findLink returns both ends of the link at a port such as s1-p3, or of a host's.
func (e *Experiment) findLink(name string) (ends [2]topology.End, err error) {
	net := e.Network
	node, known := net.Find(name)
	number := "0"
	if cut := strings.LastIndex(strings.ToLower(name), "-p"); !known && cut > 0 {
		node, known = net.Find(name[:cut])
		number = strings.TrimSpace(name[cut+2:])
	} else if known && net.IsHost(node) {
		number = strconv.Itoa(net.Uplink(node).Number)
	}
	if !known {
		return ends, fmt.Errorf("there is no port %q; name one such as %s, or a host", name, net.PortName(net.Hosts, net.Nodes[net.Hosts].Ports[0].Number))
	}
	ends[0].Node = node
	ends[0].Port, _ = strconv.Atoi(number)
	port, all := net.Port(ends[0]), net.Nodes[node].Ports
	if port == nil && len(all) > 0 {
		return ends, fmt.Errorf("there is no port %q; those of %s run from %s to %s",
			name, net.Nodes[node].Name, net.PortName(node, all[0].Number), net.PortName(node, all[len(all)-1].Number))
	} else if port == nil {
		return ends, fmt.Errorf("%s has no links", net.Nodes[node].Name)
	}
	ends[1] = topology.End{Node: port.Peer, Port: port.PeerPort}
	return ends, nil
}

// SwitchesAfter describes the switches from a change that Rewrites them on.
func (e *Experiment) SwitchesAfter(change *Change) []switchspec.Switch {
	return e.describe(e.NetworkAfter(change))
}

// NetworkAfter returns the rates and routes from a change that Rewrites on.
func (e *Experiment) NetworkAfter(change *Change) *topology.Network {
	return e.routed(e.Network.Altered(change.avoided, change.rates))
}

// CutOff returns the time from which no working path joins two hosts ever again, with an error that says so.
// If there is no such time it returns units.Never.
func (e *Experiment) CutOff(src, dst int) (since units.Time, cause error) {
	var cut *partition
	for i := len(e.history) - 1; i >= 0 && e.history[i].islands[src] != e.history[i].islands[dst]; i-- {
		cut = &e.history[i]
	}
	if cut == nil {
		return units.Never, nil
	}
	return cut.at, fmt.Errorf("the network is partitioned: when %s went down at %v it left no path from %s to %s, and no event brings one back",
		cut.link, cut.at, e.Network.Nodes[src].Name, e.Network.Nodes[dst].Name)
}

// A Doom is the end that a partition puts to a flow, unless the flow has finished by then.
type Doom struct {
	Flow  int
	At    units.Time
	Cause error
}

// DoomOf reports whether a flow's hosts will be cut off from each other for good. Its last
// packets have until the controller learns of that, and a round trip more, to arrive.
func (e *Experiment) DoomOf(spec *host.Spec) (Doom, bool) {
	since, cause := e.CutOff(spec.Src, spec.Dst)
	if spec.Stop <= since {
		return Doom{}, false
	}
	return Doom{spec.ID, max(since+*e.Scenario.Topology.RerouteAfter, spec.Start) + spec.BaseRTT, cause}, true
}
