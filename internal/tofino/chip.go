// Package tofino turns the controller's description of a switch into entries
// and a bfrt_python script for Tofino 1 and 2, and runs the Tofino compiler.
// Its figures about the chips come from the driver in p4lang/open-p4studio.
package tofino

import (
	"fmt"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/units"
)

// ProgramName is the name under which scripts look for the loaded program.
const ProgramName = "tinyq"

// Chip describes one generation of Tofino.
type Chip struct {
	Name   string
	Target codegen.Target

	compilerTarget string
	tables         string // the prefix of its fixed tables
	cell           units.Bytes
	channels       int // of a front-panel connector
	speeds         []units.Rate
	modes          []portMode
	shaper         shaperFormat
	buffer         carving
	packet         units.Bytes // a full one, on the wire
	// obeysAllOrNone says that a port cannot choose the priorities whose pauses it obeys.
	obeysAllOrNone bool
}

// carving is how the driver divides the buffer when it boots, in cells.
type carving struct {
	ingressPool, egressPool int64
	// mostIngress and mostEgress are what each pool can grow to, on the model of the chip with the smallest buffer.
	mostIngress, mostEgress int64
	// guaranteed and shared are each queue's own cells, and its limit in the pool before the dynamic one.
	guaranteed, shared int64
}

// The chips.
var (
	Tofino1 = Chip{
		Name: "Tofino 1", Target: codegen.TNA, compilerTarget: "tofino", tables: "tf1",
		packet: units.Packet, cell: 80, channels: 4, speeds: gbps(10, 25, 40, 50, 100), modes: tofino1Modes,
		shaper: shaperFormat{clock: 1.22e9, rateBits: 10, burstBits: 4, mostBurst: 15 << 12},
		// The driver carves up the first 100 Ki of at least 260 Ki cells, and leaves the rest to no one.
		buffer: carving{ingressPool: 89_260, egressPool: 30_284, mostIngress: 89_260 + 160<<10, mostEgress: 30_284 + 160<<10, guaranteed: 20, shared: 13},
	}
	Tofino2 = Chip{
		Name: "Tofino 2", Target: codegen.T2NA, compilerTarget: "tofino2", tables: "tf2",
		packet: units.Packet, obeysAllOrNone: true, cell: 176, channels: 8, speeds: gbps(1, 10, 25, 40, 50, 100, 200, 400), modes: tofino2Modes,
		shaper: shaperFormat{clock: 1e9, rateBits: 12, burstBits: 8, mostBurst: 255 << 15},
		// The driver gives each pool a quarter of what is free. Multicast has 12 Ki cells of the rest, and ingress stops at 250 Ki in all.
		buffer: carving{ingressPool: 80_579, egressPool: 50_195, mostIngress: 250 << 10, mostEgress: 4*50_195 - 12<<10, guaranteed: 36, shared: 43},
	}
)

func gbps(speeds ...units.Rate) []units.Rate {
	for i := range speeds {
		speeds[i] *= units.Gbps
	}
	return speeds
}

// ChipFor returns the chip that runs target.
func ChipFor(target codegen.Target) (Chip, error) {
	for _, chip := range []Chip{Tofino1, Tofino2} {
		if chip.Target == target {
			return chip, nil
		}
	}
	return Chip{}, fmt.Errorf("target %q is no Tofino: choose %s or %s", target, codegen.TNA, codegen.T2NA)
}

// WithPacket returns the chip in a network whose full packets take that much of the wire. Sizes convert to cells at such packets' ratio.
func (c Chip) WithPacket(wire units.Bytes) Chip {
	c.packet = wire
	return c
}

// longestFrame is the most that a port of either chip takes, with the check sequence.
const longestFrame units.Bytes = 10 << 10

// preambleAndGap is the part of a frame's time on the wire that the chip does not store.
const preambleAndGap units.Bytes = 20

// frameCells returns the cells that hold one frame of a size on the wire.
func (c Chip) frameCells(wire units.Bytes) int64 {
	return int64((wire - preambleAndGap + c.cell - 1) / c.cell)
}

func (c Chip) packetCells() int64 { return c.frameCells(c.packet) }

// mostCells returns the cells that n bytes on the wire can fill. The worst frames are the shortest, or those one byte over a cell.
func (c Chip) mostCells(n units.Bytes) int64 {
	const shortest = 64 + preambleAndGap
	spilling := c.cell + 1 + preambleAndGap
	return int64(max((n+shortest-1)/shortest, (2*n+spilling-1)/spilling))
}

// queueCells returns the whole cells in a queue of full-size packets that takes
// n bytes on the wire. Dividing by the cell size would overlook the unused end
// of each packet's last cell, and the preamble and gap that take no cell.
func (c Chip) queueCells(n units.Bytes) int64 {
	return int64(n) * c.packetCells() / int64(c.packet)
}

// QueueBytes is queueCells' inverse.
func (c Chip) QueueBytes(cells int64) units.Bytes {
	return units.Bytes(cells) * c.packet / units.Bytes(c.packetCells())
}

// Overfill returns the share by which the wire bytes in a queue can pass those of its limit, since
// a frame that ends on a cell's last byte takes fewer cells for each byte than a full-size one.
func (c Chip) Overfill() float64 {
	return float64(c.cell+preambleAndGap)/float64(c.packet)*float64(c.packetCells()) - 1
}
