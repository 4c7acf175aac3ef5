// Package experiment checks a scenario as a whole and derives all that a backend needs from it.
package experiment

import (
	"cmp"
	"slices"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	_ "github.com/tinyq/tinyq/hosts/transports" // registers the built-in transports
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/experiment/workload"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/units"
)

// Experiment is a scenario with nothing left to derive. Nothing changes it after New, so several goroutines
// may call its methods at once, DoomOf and SwitchesAfter among them, and the PathFinder of any HostConfig.
type Experiment struct {
	// Scenario is a copy of the one given, with the derived keys filled in.
	Scenario *scenario.Scenario
	Network  *topology.Network
	Workload *workload.Workload
	// Transport is the default class's.
	Transport hosts.Transport
	// Classes has at least the default class. Speakers has each class's transport at the class's index, and then the guests.
	Classes  switchspec.Classes
	Speakers []host.Speaker
	// Switches are in the order of Network.Switches, as they start.
	Switches []switchspec.Switch
	// Changes are what the scenario's events do, in order of time.
	Changes []Change
	// Features are what the switches' program must have.
	Features []codegen.Feature
	Warnings []string

	// buffers are the classes' own, or 0 for the port's.
	buffers []units.Bytes
	// counted says that the switches need Classes, whose queues the P4 counts in place of booking one FIFO.
	counted bool
	pauses  []*switchspec.PauseBuffer // by switch
	history []partition
	eras    []era
}

// New checks a scenario as a whole, and derives the rest. It leaves s as it is.
func New(s *scenario.Scenario) (*Experiment, error) { return NewWithAddresses(s, nil) }

// NewWithAddresses is New, but each host that is also in like has the addresses that it has there.
func NewWithAddresses(s *scenario.Scenario, like *topology.Network) (*Experiment, error) {
	return derive(s, like, false)
}

// NewOnTofino is New for switches that choose among equal paths as a Tofino does.
func NewOnTofino(s *scenario.Scenario) (*Experiment, error) { return derive(s, nil, true) }

func derive(s *scenario.Scenario, like *topology.Network, onTofino bool) (*Experiment, error) {
	s = s.Clone()
	net, err := topology.Build(s)
	if err != nil {
		return nil, err
	}
	net.OnTofino = onTofino
	for h := 0; like != nil && h < like.Hosts; h++ {
		if own, ok := net.Find(like.Nodes[h].Name); ok {
			net.Nodes[own].Station = like.Nodes[h].Station
		}
	}
	e := &Experiment{Scenario: s, Network: net, Transport: s.Transport.Settings}
	if t := &s.Topology; t.SharedBuffer > 0 {
		t.SharedAlpha = cmp.Or(t.SharedAlpha, 1)
	} else if t.SharedAlpha > 0 {
		return nil, s.Errorf("topology.shared_alpha", "has no pool to divide; add shared_buffer")
	}
	seats, err := e.seatTraffic()
	if err != nil {
		return nil, err
	}
	if e.Workload, err = workload.Build(s, net, seats...); err != nil {
		return nil, err
	}
	for i, speaker := range e.Speakers {
		if fitter, ok := speaker.Transport.(hosts.SizeFitter); ok {
			fitter.FitSizes(e.Workload.Sizes(i))
		}
	}
	e.Warnings = slices.Concat(s.Warnings(), net.Warnings, e.Workload.Warnings)
	if err := e.adoptEvents(); err != nil {
		return nil, err
	}
	if err := e.planChanges(); err != nil {
		return nil, err
	}
	if err := e.describeFirstSwitches(); err != nil {
		return nil, err
	}
	e.listEras()
	for speaker := range e.Speakers {
		net.Wanders = net.Wanders || e.Sprays(speaker)
	}
	if err := e.checkCaptures(); err != nil {
		return nil, err
	}
	return e, e.chooseFeatures()
}

// FindSwitch returns the index of a switch that the scenario names under key.
func (e *Experiment) FindSwitch(key, name string) (index int, err error) {
	node, ok := e.Network.Find(name)
	if !ok || e.Network.IsHost(node) {
		return 0, e.Scenario.Errorf(key, "there is no switch %q; the first is %s", name, e.Switches[0].Name)
	}
	return node - e.Network.Hosts, nil
}

// HostConfig describes the index-th host.
func (e *Experiment) HostConfig(index int) host.Config {
	return host.Config{Speakers: e.Speakers, Classes: e.Classes, Rate: e.Network.Uplink(index).Rate, Packet: e.Network.Packet, Seed: e.Scenario.Seed, Paths: e.findPaths}
}

// RefuseJobs returns an error if any flows wait for others, for a place that cannot run them.
func (e *Experiment) RefuseJobs(place string) error {
	if len(e.Workload.Jobs) == 0 {
		return nil
	}
	j := e.Workload.Jobs[0]
	return e.Scenario.Errorf(j.Key+".kind", "the flows of this %s wait for each other, which %s cannot run; use `tinyq run`", e.Scenario.Traffic[j.Pattern].Kind, place)
}

// Counted reports whether the switches have Classes.
func (e *Experiment) Counted() bool { return e.counted }

// Lossless reports whether any class is.
func (e *Experiment) Lossless() bool {
	return slices.ContainsFunc(e.Classes, func(c switchspec.Class) bool { return c.Lossless })
}

// MetersCredits reports whether any switch port limits credits.
func (e *Experiment) MetersCredits() bool {
	return slices.ContainsFunc(e.Classes, func(c switchspec.Class) bool { return c.CreditQueue != 0 })
}

func (e *Experiment) chooseFeatures() (err error) {
	needed := map[codegen.Feature]bool{codegen.Classes: e.counted}
	for _, sw := range e.Switches {
		needed[codegen.SharedBuffer], needed[codegen.Balancing] = sw.Shared != nil, sw.Balancing != switchspec.Balancing{}
		for _, port := range sw.Ports {
			for _, class := range port.ByClass() {
				needed[codegen.Red] = needed[codegen.Red] || len(class.Marking) > 0 && !class.MarkOnDeparture
				needed[codegen.SelectiveDrop] = needed[codegen.SelectiveDrop] || class.SelectiveDrop > 0
				needed[codegen.Credit] = needed[codegen.Credit] || class.Credits != nil
				needed[codegen.Phantom] = needed[codegen.Phantom] || class.Phantom != nil
				needed[codegen.DepartureMarking] = needed[codegen.DepartureMarking] || len(class.Marking) > 0 && class.MarkOnDeparture
				needed[codegen.Trim] = needed[codegen.Trim] || class.Trim != nil
				needed[codegen.Telemetry] = needed[codegen.Telemetry] || class.Telemetry != nil
				needed[codegen.Entropy] = needed[codegen.Entropy] || class.Entropy
			}
		}
	}
	names := slices.Clone(e.Scenario.Program.Features)
	for feature, isNeeded := range needed {
		if isNeeded {
			names = append(names, string(feature))
		}
	}
	if e.Features, err = codegen.ParseFeatures(names); err != nil {
		return e.Scenario.Errorf("program.features", "%v", err)
	}
	return nil
}
