// Package experiment checks a scenario as a whole and derives all that a backend needs from it.
package experiment

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	_ "github.com/tinyq/tinyq/hosts/transports" // registers the built-in transports
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/experiment/workload"
	"github.com/tinyq/tinyq/internal/scenario"
)

// Experiment is a scenario with nothing left to derive. Nothing changes it after New, so goroutines may share it.
type Experiment struct {
	// Scenario is a copy of the one given, with the derived keys filled in.
	Scenario  *scenario.Scenario
	Network   *topology.Network
	Workload  *workload.Workload
	Transport hosts.Transport
	// Switches are in the order of Network.Switches.
	Switches []switchspec.Switch
	// Features are what the switches' program must have.
	Features []codegen.Feature
	Warnings []string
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
	if err := e.Transport.Resolve(net.Summary()); err != nil {
		if bad, ok := errors.AsType[*hosts.KeyError](err); ok {
			return nil, s.Errorf("transport."+bad.Key, "%s%s", bad.Problem, e.poolNote(bad))
		}
		return nil, s.Errorf("transport", "%v", err)
	}
	if e.Workload, err = workload.Build(s, net); err != nil {
		return nil, err
	}
	e.Warnings = slices.Concat(s.Warnings(), net.Warnings, e.Workload.Warnings)
	if err := e.describeSwitches(); err != nil {
		return nil, err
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

func (e *Experiment) describeSwitches() error {
	t := &e.Scenario.Topology
	var shared *switchspec.SharedBuffer
	if t.SharedBuffer > 0 {
		t.SharedAlpha = cmp.Or(t.SharedAlpha, 1)
		shared = &switchspec.SharedBuffer{Size: t.SharedBuffer, Alpha: t.SharedAlpha}
	} else if t.SharedAlpha > 0 {
		return e.Scenario.Errorf("topology.shared_alpha", "has no pool to divide; add shared_buffer")
	}
	for _, node := range e.Network.Switches() {
		sw := switchspec.Switch{Name: node.Name, Tier: node.Tier, Shared: shared}
		for i := range node.Ports {
			sw.Ports = append(sw.Ports, e.configure(&node.Ports[i]))
		}
		e.Switches = append(e.Switches, sw)
	}
	if e.MetersCredits() {
		e.Network.Retrace()
	}
	for i := range e.Switches {
		e.Switches[i].Routes = e.Network.Routes(e.Network.Hosts + i)
		if err := e.Switches[i].Validate(); err != nil {
			return e.Scenario.Errorf("topology", "%v", err)
		}
	}
	return nil
}

// configure lets the transport set up a port. It passes what the port can really hold as the buffer, so that no threshold is out of reach.
func (e *Experiment) configure(link *topology.Port) switchspec.Port {
	port := switchspec.Port{Number: link.Number, Rate: link.Rate, Buffer: link.Holds}
	e.Transport.Configure(&port)
	if port.Buffer == link.Holds {
		port.Buffer = link.Buffer
	}
	return port
}

// poolNote returns a sentence to add to a transport's error about the buffer, if the shared buffer is what limits the port.
func (e *Experiment) poolNote(bad *hosts.KeyError) string {
	t, holds := &e.Scenario.Topology, e.Network.Summary().Buffer
	ownLimit := func(node topology.Node) bool {
		return slices.ContainsFunc(node.Ports, func(p topology.Port) bool { return p.Buffer == holds })
	}
	if slices.ContainsFunc(e.Network.Switches(), ownLimit) || !strings.Contains(bad.Problem, "buffer") {
		return ""
	}
	return fmt.Sprintf(". Here the limit is the pool: with shared_buffer %v and shared_alpha %v a port holds at most %v, so raise one of those",
		t.SharedBuffer, cmp.Or(t.SharedAlpha, 1), holds)
}

// MetersCredits reports whether any switch port limits credits.
func (e *Experiment) MetersCredits() bool {
	return slices.ContainsFunc(e.Switches, func(sw switchspec.Switch) bool {
		return slices.ContainsFunc(sw.Ports, func(p switchspec.Port) bool { return p.Credits != nil })
	})
}

func (e *Experiment) chooseFeatures() (err error) {
	needed := map[codegen.Feature]bool{}
	for _, sw := range e.Switches {
		for _, port := range sw.Ports {
			needed[codegen.Red] = needed[codegen.Red] || len(port.Marking) > 0
			needed[codegen.SelectiveDrop] = needed[codegen.SelectiveDrop] || port.SelectiveDrop > 0
			needed[codegen.Credit] = needed[codegen.Credit] || port.Credits != nil
			needed[codegen.Phantom] = needed[codegen.Phantom] || port.Phantom != nil
			needed[codegen.SharedBuffer] = sw.Shared != nil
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
