package tofino

import (
	"fmt"
	"math"
	"slices"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/units"
)

const (
	// block is the length that the low bits of a packet's length count up to.
	block = 64
	// around is what the wire adds to a packet's IP header and payload.
	around = wire.UDPOffset - 20 + int(units.Framing)
	// horizons is how many times its threshold a phantom queue can count to. The more it is, the likelier
	// that a port which has idled through a turn of the 32-bit clock seems for a moment to have a backlog.
	horizons = 64
	// mostSteps bounds the entries that take a real queue off the threshold.
	mostSteps = 32
)

// A pace is the settings that the phantom queues of like ports share.
type pace struct {
	switchspec.PhantomQueue
	perByte float64 // in nanoseconds, on the imagined link
}

func (p *planner) planPhantomQueue(port switchspec.Port, class int, rate float64) error {
	q := port.Phantom
	if q == nil {
		return nil
	}
	perByte := 8e9 / (q.Drain * rate)
	index := slices.Index(p.paces, pace{*q, perByte})
	if index < 0 {
		index, p.paces = len(p.paces), append(p.paces, pace{*q, perByte})
		p.planThreshold(index, p.paces[index])
		p.planPace(index, perByte)
	}
	threshold, packet := math.Round(perByte*float64(q.Threshold)), math.Round(perByte*float64(p.chip.packet))
	horizon := horizons * max(threshold, packet)
	if horizon >= 1<<31 {
		return fmt.Errorf("a phantom queue of %v takes too long to drain for the chip's clock: lower the threshold or the slowdown", max(q.Threshold, p.chip.packet))
	}
	p.notef("Phantom queues on links of %v drain at %.4g%% of the rate, for the %.4g%% asked, since a packet takes whole nanoseconds.",
		port.Rate, 100*q.Drain*perByte*float64(p.chip.packet)/packet, 100*q.Drain)
	p.notef("A phantom queue that grows to %d times its threshold starts again from empty.", horizons)
	data := Fields{{"pace", index}, {"horizon", int64(horizon)}}
	if p.has(codegen.Classes) {
		data, p.slots = append(data, Field{"slot", p.slots}), p.slots+1
	}
	p.add(phantomTable, p.egressKey(port, class), "drain", data...)
	return nil
}

// planThreshold takes the real queue's delay off the threshold, in steps of whole packets.
// A packet that finds a queue also waits for half a packet on the link, on average.
func (p *planner) planThreshold(index int, q pace) {
	width := p.chip.packet * (1 + q.Threshold/(mostSteps*p.chip.packet))
	for queued := units.Bytes(0); ; queued += width {
		waited := float64(queued+width/2) * q.Drain
		if queued == 0 {
			waited -= float64(p.chip.packet/2) * q.Drain
		}
		if waited >= float64(q.Threshold) {
			return
		}
		cells := span{p.chip.queueCells(queued), p.chip.queueCells(queued+width) - 1}
		p.add(thresholdTable, Fields{{"pace", index}, {"cells", cells}, firstPriority}, "allow",
			Field{"time", int64(math.Round(q.perByte * (float64(q.Threshold) - waited)))})
	}
}

// planPace splits each packet's time between two tables, so that a full packet's is rounded only once.
func (p *planner) planPace(pace int, perByte float64) {
	fullLength := int(p.chip.packet) - around
	time := func(length int) int64 { return int64(math.Round(perByte * float64(length+around))) }
	for length := 0; length <= fullLength; length += block {
		key := Fields{{"pace", pace}, {"length", masked{uint32(length), 1<<16 - block}}, firstPriority}
		p.add(blocksTable, key, "cost_of_blocks", Field{"time", time(length+fullLength%block) - time(fullLength%block)})
	}
	for length := range block {
		key := Fields{{"pace", pace}, {"length", masked{uint32(length), block - 1}}, firstPriority}
		p.add(remainderTable, key, "cost_of_remainder", Field{"time", time(length)})
	}
}
