package p4rt

import (
	"net/netip"
	"slices"
	"testing"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/p4src"
	"github.com/tinyq/tinyq/units"
)

// stockSwitch plans a switch that sends 10.0.0.2 to port 2, and spreads the rest of 10/8 over ports 3 to 6.
func stockSwitch(t *testing.T, features []string, markProbability float64) (source, *controller.Config) {
	program, ok := p4src.Stock(features)
	if !ok {
		t.Fatalf("no stock program has %v", features)
	}
	s := loadSource(t, program.JSON, program.P4Info)
	sw := controller.Switch{Name: "s1", Routes: []controller.Route{
		{Prefix: netip.MustParsePrefix("10.0.0.2/32"), Ports: []int{2}},
		{Prefix: netip.MustParsePrefix("10.0.0.0/8"), Ports: []int{3, 4, 5, 6}},
	}}
	for number := 1; number <= 6; number++ {
		port := controller.Port{Number: number, Rate: 10 * units.Gbps, Buffer: 100_000}
		if slices.Contains(features, "red") {
			port.Marking = []controller.Step{{Above: 3000, Probability: markProbability}}
		}
		if slices.Contains(features, "credit") {
			port.Credits = &controller.CreditMeter{Queue: 8, Burst: 2, MeanSize: 88}
		}
		if slices.Contains(features, "selective-drop") {
			port.SelectiveDrop = 6000
		}
		if slices.Contains(features, "phantom") {
			port.Phantom = &controller.PhantomQueue{Drain: 0.95, Threshold: 2000}
		}
		if slices.Contains(features, "trim") {
			port.Control, port.Trim, port.ToHost = 1000, &switchspec.Trim{Above: 100_000, Room: 8}, number == 2
			port.Entropy, port.Telemetry = true, new(switchspec.NewHopFormat([]units.Rate{port.Rate}, units.Microsecond))
			port.Classes, sw.Classes = []controller.Port{port}, switchspec.Classes{{Weight: 1, Control: true}}
		}
		sw.Ports = append(sw.Ports, port)
	}
	if slices.Contains(features, "shared-buffer") {
		sw.Shared = &controller.SharedBuffer{Size: 200_000, Alpha: 1}
	}
	config, err := controller.Plan(sw, controller.Target{Tick: units.Nanosecond, Telemetry: true}, s.Info)
	check(t, err)
	config.Queues = nil
	return s, config
}
