package tofino

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/units"
)

// A number is one that the program reads a byte at a time, in tables whose names end in the byte's place.
type number struct {
	prefix string
	bits   int
}

var (
	echoBytes   = number{"pipe.Ingress.routing.entropy.echo", 16}
	lengthBytes = number{"pipe.Egress.telemetry.length", 16}
	cellsBytes  = number{"pipe.Egress.telemetry.cells", 19}
	clockBytes  = number{"pipe.Egress.telemetry.clock", 48}
)

// places returns the size of each of the number's tables, from its lowest byte up.
func (n number) places() (sizes []int) {
	for left := n.bits; left > 0; left -= 8 {
		sizes = append(sizes, 1<<min(left, 8))
	}
	return sizes
}

func (n number) table(place int) string { return fmt.Sprint(n.prefix, "_", place) }

// planParts fills a number's tables, for numbers up to most. It gives part each byte's place, and its value in that place.
func (p *planner) planParts(n number, most int64, part func(place int, value int64) uint32) {
	for place, size := range n.places() {
		table := n.table(place)
		action := "add_" + table[len(controlOf(table)):]
		for b := 0; b < size && int64(b)<<(8*place) <= most; b++ {
			if part := part(place, int64(b)<<(8*place)); part != 0 {
				p.add(table, Fields{{"byte", b}}, action, Field{"part", part})
			}
		}
	}
}

// planOptions plans what packets of any class can ask of a port.
func (p *planner) planOptions() error {
	var format *switchspec.HopFormat
	var sprays bool
	for _, port := range p.sw.Ports {
		key := Fields{{"port", devPort{port.Number}}}
		if slices.ContainsFunc(port.ByClass(), func(c switchspec.Port) bool { return c.Entropy }) {
			sprays = true
			p.add(entropyTable, key, "follow_echo")
		}
		var own *switchspec.HopFormat
		for _, class := range port.ByClass() {
			if class.Telemetry == nil {
				continue
			}
			if format != nil && *format != *class.Telemetry {
				return errors.New("its ports ask for telemetry in different units, and the program has one set of tables for all")
			}
			own, format = class.Telemetry, class.Telemetry
		}
		if own != nil {
			p.add(telemetryTable, key, "observe_port", Field{"rate_code", slices.Index(own.Rates[:], port.Rate)})
		}
	}
	if sprays {
		constants := rand.New(rand.NewPCG(1, 1)) // the same at every switch, as the flow's hash is
		p.planParts(echoBytes, math.MaxUint16, func(int, int64) uint32 { return constants.Uint32() })
	}
	if format != nil {
		p.planUnits(format)
	}
	return nil
}

// planUnits has the program write its records in the network's format, so that hosts need not know what their switches are.
func (p *planner) planUnits(format *switchspec.HopFormat) {
	// inField returns amount/unit, rounded, for a word whose top bits are the whole part and whose other bits are a fraction.
	inField := func(amount int64, unit float64, bits int) *big.Int {
		exact := new(big.Rat).Quo(big.NewRat(amount, 1), new(big.Rat).SetFloat64(math.Ldexp(unit, bits-32)))
		exact.Add(exact, big.NewRat(1, 2))
		return new(big.Int).Quo(exact.Num(), exact.Denom())
	}
	wrapped := func(n *big.Int) uint32 { return uint32(n.And(n, big.NewInt(math.MaxUint32)).Uint64()) }

	// Hosts count in the scenario's time, and the chip in real time.
	tick := float64(format.Tick) / float64(units.Nanosecond) * p.Slowdown
	p.planParts(clockBytes, math.MaxInt64, func(_ int, ns int64) uint32 { return wrapped(inField(ns, tick, switchspec.TimeBits)) })
	p.planParts(lengthBytes, int64(longestFrame), func(place int, length int64) uint32 {
		if place == 0 {
			length += int64(around)
		}
		return wrapped(inField(length, float64(format.Unit), switchspec.SentBits))
	})
	cellsInUnit := float64(format.Unit) * float64(p.chip.packetCells()) / float64(p.chip.packet)
	p.planParts(cellsBytes, maxDepth, func(_ int, cells int64) uint32 {
		return uint32(min(inField(cells, cellsInUnit, switchspec.QueueBits).Uint64(), math.MaxUint32))
	})
	p.notef("A record gives a queue as its cells' worth of full-size packets, so a queue of short ones can read longer than it is.")
}
