package tofino

import (
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/units"
)

var (
	chips       = []Chip{Tofino1, Tofino2}
	allFeatures = []codegen.Feature{codegen.Red, codegen.SelectiveDrop, codegen.Credit, codegen.Phantom}
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got error %v, want one with %q", err, part)
	}
}

// combinations returns every subset of the features.
func combinations() [][]codegen.Feature {
	sets := [][]codegen.Feature{nil}
	for _, f := range allFeatures {
		for _, set := range sets {
			sets = append(sets, append(set[:len(set):len(set)], f))
		}
	}
	return sets
}

// leaf uses every mechanism: two hosts and three uplinks, of which one is shaped.
func leaf() (switchspec.Switch, PortMap) {
	red := must(switchspec.FitRED(180*units.KB, 138*units.KB, 550*units.KB, 4)).Steps
	credits := &switchspec.CreditMeter{Queue: 8, Burst: 2, MeanSize: 88}
	sw := switchspec.Switch{
		Name: "s1", Tier: 1,
		Ports: []switchspec.Port{
			{Number: 1, Rate: 10 * units.Gbps, Buffer: units.MB, Marking: red},
			{Number: 2, Rate: 10 * units.Gbps, Buffer: 250 * units.Packet, Marking: []switchspec.Step{{Above: 65 * units.Packet, Probability: 1}}},
			{Number: 3, Rate: 100 * units.Gbps, Buffer: 1500 * units.KB, Credits: credits, SelectiveDrop: 6 * units.KB},
			{Number: 4, Rate: 40 * units.Gbps, Buffer: units.MB, Marking: switchspec.IdealSteps(800*units.KB, 0, units.MB, 1)[:4]},
			{Number: 5, Rate: 20 * units.Gbps, Buffer: units.MB, Marking: red, Phantom: &switchspec.PhantomQueue{Drain: 0.95, Threshold: 20 * units.KB}},
		},
		Routes: []switchspec.Route{
			{Prefix: netip.MustParsePrefix("10.0.0.1/32"), Ports: []int{1}},
			{Prefix: netip.MustParsePrefix("10.0.0.2/32"), Ports: []int{2}},
			{Prefix: netip.MustParsePrefix("10.1.0.0/16"), Ports: []int{3, 4}},
			{Prefix: netip.MustParsePrefix("0.0.0.0/0"), Ports: []int{3, 4, 5}},
		},
	}
	return sw, must(ParsePortMap([]byte(`
version: 1
switches:
  s1:
    1: 1/0
    2: 1/1
    3: 31/0
    4: 32/0
    5: {port: 9/2, speed: 25Gbps, fec: firecode, autoneg: off}
`)))
}

func leafPorts() PortMap {
	_, ports := leaf()
	return ports
}

// leafWith uses only the mechanisms of some features.
func leafWith(features []codegen.Feature) switchspec.Switch {
	sw, _ := leaf()
	for i := range sw.Ports {
		port := &sw.Ports[i]
		if !slices.Contains(features, codegen.Red) {
			port.Marking = nil
		}
		if !slices.Contains(features, codegen.SelectiveDrop) {
			port.SelectiveDrop = 0
		}
		if !slices.Contains(features, codegen.Credit) {
			port.Credits = nil
		}
		if !slices.Contains(features, codegen.Phantom) {
			port.Phantom = nil
		}
	}
	return sw
}

func planLeaf(chip Chip) *Config {
	sw, ports := leaf()
	return must(Plan(sw, chip, Options{Features: allFeatures, Ports: ports}))
}

func (f Fields) get(name string) any {
	for _, field := range f {
		if field.Name == name {
			return field.Value
		}
	}
	return nil
}
