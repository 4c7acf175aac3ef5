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
	chips         = []Chip{Tofino1, Tofino2}
	queueFeatures = []codegen.Feature{codegen.Red, codegen.SelectiveDrop, codegen.Credit, codegen.Phantom}
	allFeatures   = slices.Concat(queueFeatures, []codegen.Feature{codegen.Balancing, codegen.Classes})
	// forms are the largest program without classes, and the largest with them. Their bfrt.json is saved.
	forms = [][]codegen.Feature{allFeatures[:len(allFeatures)-1], allFeatures}
	// optionsForm has all that the transports with options use. Its bfrt.json is saved too.
	optionsForm = slices.Concat([]codegen.Feature{codegen.SelectiveDrop, codegen.Classes}, optionFeatures)
	savedForms  = append(slices.Clone(forms), optionsForm)
	// transportForms are the programs of HPCC and PowerTCP, of DCQCN, of TIMELY and Homa, and of Homa with Aeolus.
	transportForms = [][]codegen.Feature{
		{codegen.Classes, codegen.Telemetry}, {codegen.Classes, codegen.DepartureMarking}, {codegen.Classes}, {codegen.SelectiveDrop, codegen.Classes},
	}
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

// combinations returns every subset of some features.
func combinations(features []codegen.Feature) [][]codegen.Feature {
	sets := [][]codegen.Feature{nil}
	for _, f := range features {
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
	if hasOptions(features) {
		addOptions(&sw, features)
		return sw
	}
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
	sw.Balancing.Spray = slices.Contains(features, codegen.Balancing)
	if slices.Contains(features, codegen.Classes) {
		addClasses(&sw, slices.Contains(features, codegen.Credit))
	}
	return sw
}

// addClasses gives a switch jumbo frames and lossless classes. With credits, which take no other, it has one class.
func addClasses(sw *switchspec.Switch, credits bool) {
	sw.Classes = switchspec.Classes{
		{Name: "default", Weight: 3}, {Name: "bulk", Weight: 1}, {Name: "storage", Weight: 1, Priority: 2, Lossless: true}, {Name: "urgent", Weight: 1, Priority: 5, Lossless: true},
	}
	sw.Pause = &switchspec.PauseBuffer{Pool: 2 * units.MB, Reserve: 4 << 10, Resume: 3 << 10}
	if credits {
		sw.Classes, sw.Pause = switchspec.Classes{{Name: "default", Weight: 1, CreditQueue: 1}}, nil
	}
	for i := range sw.Ports {
		port := &sw.Ports[i]
		if port.Packet = 9038; credits {
			port.Credits = &switchspec.CreditMeter{Queue: 8, Burst: 2, MeanSize: 88, Packet: port.Packet}
			port.Classes = []switchspec.Port{*port}
			continue
		}
		bulk, lossless := *port, *port
		bulk.Buffer, bulk.PassNotECT = 900*units.KB, true
		lossless.SelectiveDrop, lossless.PassNotECT = 0, true
		port.Classes = []switchspec.Port{*port, bulk, lossless, lossless}
		sw.Pause.Ports = append(sw.Pause.Ports, switchspec.PausePort{Number: port.Number, Share: min(1, float64(port.Rate)/80e9), Headroom: 50 * units.KB})
	}
}

// addOptions gives a switch a class of three priorities, a lossless one above it, and a control queue for both.
func addOptions(sw *switchspec.Switch, features []codegen.Feature) {
	sw.Classes = switchspec.Classes{{Name: "default", Weight: 1, Higher: 2, Control: true}, {Name: "storage", Weight: 1, Priority: 1, Lossless: true, Control: true}}
	sw.Pause = &switchspec.PauseBuffer{Pool: 2 * units.MB, Reserve: 4 << 10, Resume: 3 << 10}
	format := switchspec.NewHopFormat(gbps(10, 20, 40, 100), 10*units.Microsecond)
	for i := range sw.Ports {
		port := &sw.Ports[i]
		port.Credits, port.Phantom, port.SelectiveDrop, port.Control = nil, nil, 0, 10*units.KB
		if port.MarkOnDeparture = slices.Contains(features, codegen.DepartureMarking); !port.MarkOnDeparture {
			port.Marking = nil
		}
		port.Entropy = slices.Contains(features, codegen.Entropy)
		lossless := *port
		if slices.Contains(features, codegen.Telemetry) {
			lossless.Telemetry = &format
		}
		if slices.Contains(features, codegen.SelectiveDrop) && port.Number > 2 {
			port.SelectiveDrop = 6 * units.KB
		}
		port.Priorities = 3
		port.Classes = []switchspec.Port{*port, lossless}
		sw.Pause.Ports = append(sw.Pause.Ports, switchspec.PausePort{Number: port.Number, Share: 0.125, Headroom: 50 * units.KB})
	}
}

// classFeatures are all that a switch with several classes can use.
var classFeatures = slices.DeleteFunc(slices.Clone(allFeatures), func(f codegen.Feature) bool { return f == codegen.Credit })

func planWith(chip Chip, features []codegen.Feature) *Config {
	return must(Plan(leafWith(features), chip, Options{Features: features, Ports: leafPorts()}))
}

func planLeaf(chip Chip) *Config {
	sw, ports := leaf()
	return must(Plan(sw, chip, Options{Features: queueFeatures, Ports: ports}))
}
