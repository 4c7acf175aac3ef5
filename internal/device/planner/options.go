package planner

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/device/p4names"
	"github.com/tinyq/tinyq/internal/device/p4schema"
	"github.com/tinyq/tinyq/internal/host/dscp"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/units"
)

// requires reports whether the program has the table of a feature without which a transport cannot work. If not, the plan fails.
func (p *part) requires(table, feature string) bool {
	if p.schema.Tables[table] == nil {
		p.failf("the P4 program has no table %s, which the transport needs; generate it with the feature %s", table, feature)
	}
	return p.err == nil
}

func (p *part) planTrimming(class int, port switchspec.Port) {
	if port.Trim == nil || !p.requires(p4names.TableTrim, "trim") {
		return
	}
	header, lastHop := wire.Size(port.Trim.Room, 0), 0
	if port.ToHost {
		lastHop = 1
	}
	p.insertForQueue(p4names.TableTrim, port.Number, class, p4names.ActionCut, arg("queue", p.sw.Classes.Queues()),
		arg("most", min(max(port.Control-header, 0), unlimited)), arg("length", header-units.Framing),
		arg("dscp", int(dscp.Of(dscp.Ack, class))), arg("last_hop", lastHop))
}

func (p *part) planDepartureMarking(class int, port switchspec.Port) {
	if !p.requires(p4names.TableDepartureMarking, "departure-marking") {
		return
	}
	table := p.table(p4names.TableDepartureMarking, p4names.KeyPort, p4names.KeyQueue, p4names.KeyDepth)
	if table == nil {
		return
	}
	p.eachStep(port, func(above units.Bytes) uint64 { return uint64(min(above, unlimited)) }, uint64(unlimited), func(low, high uint64, perMillion int) {
		p.insert(table, p.action(p4names.ActionMarkLeaving, arg("per_million", perMillion)),
			append(exactMatches(table, port.Number, class), p4schema.RangeMatch(table.MatchFields[2], p4schema.Shortest(low), p4schema.Shortest(high)))...)
	})
}

// planPacketOptions plans what packets of any class can ask of a port.
func (p *part) planPacketOptions(port switchspec.Port) {
	if slices.ContainsFunc(port.Classes, func(c switchspec.Port) bool { return c.Entropy }) && p.requires(p4names.TableEntropy, "entropy") {
		p.insertForPort(p4names.TableEntropy, port.Number, p4names.ActionFollowEcho)
	}
	if i := slices.IndexFunc(port.Classes, func(c switchspec.Port) bool { return c.Telemetry != nil }); i >= 0 && p.requires(p4names.TableTelemetry, "telemetry") {
		// Hosts count in the scenario's time, and the switch in real time.
		format := port.Classes[i].Telemetry
		scale := float64(p.target.Tick) / (float64(format.Tick) * cmp.Or(p.target.Slowdown, 1))
		p.insertForPort(p4names.TableTelemetry, port.Number, p4names.ActionObservePort, arg("scale", uint64(math.Round(scale*(1<<32)))),
			arg("shift", bits.TrailingZeros64(uint64(format.Unit))), arg("rate_code", slices.Index(format.Rates[:], port.Rate)))
	}
}
