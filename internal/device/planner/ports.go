package planner

import (
	"errors"
	"fmt"
	"math"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/device/p4names"
	"github.com/tinyq/tinyq/internal/device/p4schema"
	"github.com/tinyq/tinyq/units"
)

// The values of the P4 program's enum Class.
const (
	classData = iota
	classUnscheduled
	classCredit
	classAck
	numClasses
)

const (
	// minWire is the shortest Ethernet frame on the wire.
	minWire = 60 + units.Framing
	// fixedOne is 1 in the program's fixed-point parameters.
	fixedOne = 1 << 16
	// certain is probability 1 in the program's mark_some.
	certain = 1_000_000
	// deepQueue is the depth of a real queue that the program does not bound.
	deepQueue = 1 << 20
	// tolerance is how far rounding may move a rate or a probability without a warning.
	tolerance = 0.005
)

func (p *part) planPort(port switchspec.Port) error {
	link, err := p.paceWithWarning("links", port.Rate, float64(port.Rate), port.Full())
	if err != nil {
		return err
	}
	for class, seen := range port.Classes {
		if err := p.planClass(class, seen, link); err != nil {
			return err
		}
	}
	if port.Classes != nil {
		control := switchspec.Queue{Port: port.Number, Priority: p.sw.Classes.Queues(), Depth: deepQueue}
		if !p.target.PacketPaced {
			control.Level, control.Weight = controlLevel, 1
		}
		if p.target.PacketPaced || p.sw.Classes.HasControl() {
			p.config.Queues = append(p.config.Queues, control)
		}
		p.planPacketOptions(port)
		return nil
	}
	if port.Counted() {
		return errors.New("only a switch with Classes can pass packets that cannot carry their mark, mark on departure, trim, or have control queues, priorities, telemetry or entropy")
	}
	layout, err := layOutQueues(p.target, port)
	if err != nil {
		return err
	}
	p.planQueues(port, link, layout)
	p.planBooking(port, link, layout)
	p.planMarking(port, link)
	if port.SelectiveDrop > 0 {
		p.insertForPort(p4names.TableSelectiveDrop, port.Number, p4names.ActionDropAbove, arg("threshold", link.backlog(port.SelectiveDrop)))
	}
	if q := port.Phantom; q != nil {
		p.insertForPort(p4names.TablePhantomQueue, port.Number, p4names.ActionBookPhantom, phantomArguments(q, link)...)
	}
	if s := p.sw.Shared; s != nil {
		p.insertForPort(p4names.TableSharedBuffer, port.Number, p4names.ActionShare, shareArguments(s)...)
	}
	if port.Credits != nil {
		return p.planCredits(port, link, layout)
	}
	return nil
}

func phantomArguments(q *switchspec.PhantomQueue, link pace) []argument {
	return []argument{arg("stretch", int(math.Round(fixedOne/q.Drain))), arg("threshold", link.backlog(q.Threshold).Scale(1/q.Drain))}
}

func shareArguments(s *switchspec.SharedBuffer) []argument {
	return []argument{arg("pool_size", s.Size), arg("alpha", int(math.Round(fixedOne*s.Alpha)))}
}

// paceWithWarning is paceOf for something on a link, with a warning if the target can only come near the rate.
func (p *part) paceWithWarning(what string, link units.Rate, bitsPerSecond float64, typical units.Bytes) (pace, error) {
	paced, err := paceOf(p.target, bitsPerSecond, typical)
	if err == nil && math.Abs(paced.roundingError) > tolerance {
		p.warnf("%s of %v run %+.1f%% off their rate, which this switch can only approximate", what, link, 100*paced.roundingError)
	}
	return paced, err
}

// depthOf returns the depth of a port's real data queue.
func (p *part) depthOf(port switchspec.Port) int {
	switch {
	case port.Buffer > 0 && p.target.PacketPaced:
		return depthFor(int(port.Buffer / port.Full()))
	case port.Buffer > 0:
		return depthFor(int(port.Buffer / minWire))
	case p.sw.Shared != nil:
		return depthFor(int(p.sw.Shared.Size / minWire))
	}
	return deepQueue
}

func (p *part) planQueues(port switchspec.Port, link pace, layout queueLayout) {
	data := switchspec.Queue{Port: port.Number, Priority: DataQueue, Depth: p.depthOf(port), PacketsPerSecond: link.packetsPerSecond}
	acks := switchspec.Queue{Port: port.Number, Priority: layout.ack, Depth: deepQueue}
	if layout.acksPaced {
		acks.Depth, acks.PacketsPerSecond = data.Depth, data.PacketsPerSecond
		p.warnf("with %d priority queues, ACKs leave no closer together than full packets do; start BMv2 with `-- --priority-queues %d`", p.target.Queues, BMv2Queues)
	}
	if p.config.Queues = append(p.config.Queues, data); p.target.PacketPaced {
		p.config.Queues = append(p.config.Queues, acks)
	}
}

// depthFor leaves room above the packets that the program admits: a real-time
// switch goes on admitting while the thread that sends is held up.
func depthFor(packets int) int { return 2*packets + 1024 }

// planBooking fills the booking table. To book a packet is to add its transmission time to a register
// that holds when the port will next be idle. That is how ingress knows the backlog ahead of each packet.
func (p *part) planBooking(port switchspec.Port, link pace, layout queueLayout) {
	table := p.table(p4names.TableBooking, p4names.KeyPort, p4names.KeyClass)
	if table == nil {
		return
	}
	for class := range numClasses {
		queue, cost, limit, action := DataQueue, link, units.Never, p4names.ActionBook
		switch {
		case class == classCredit && port.Credits != nil:
			queue = layout.credit
		case (class == classCredit || class == classAck) && p.target.PacketPaced:
			queue = layout.ack
		case port.Buffer > 0 && p.target.PacketPaced:
			limit = link.backlog(port.Buffer)
		case port.Buffer > 0:
			// A credit books the link when it arrives, but takes it when its shaper lets it, so
			// the real queue can be ahead of the booking by the credits that wait. Leave them room.
			limit = link.backlog(max(port.Full(), port.Buffer-min(port.Credits.Backlog(), port.Full())))
		}
		if queue != DataQueue && p.target.PacketPaced {
			cost = pace{} // each of BMv2's queues has its own rate
		}
		if queue == DataQueue && p.target.Telemetry {
			action = p4names.ActionBookAndReport
		}
		p.insertExact(table, p.action(action, arg("queue", queue), arg("tick", p.target.Tick),
			arg("per_packet", cost.perPacket), arg("per_byte", cost.perByte), arg("limit", limit)), port.Number, class)
	}
}

func (p *part) planMarking(port switchspec.Port, link pace) {
	if len(port.Marking) == 0 {
		return
	}
	table := p.table(p4names.TableMarking, p4names.KeyPort, p4names.KeyBacklog)
	if table == nil {
		return
	}
	number := p4schema.ExactMatch(table.MatchFields[0], p4schema.Shortest(uint64(port.Number)))
	p.eachStep(port, func(above units.Bytes) uint64 { return uint64(link.backlog(above)) }, uint64(units.Never), func(low, high uint64, perMillion int) {
		backlog := p4schema.RangeMatch(table.MatchFields[1], p4schema.Shortest(low), p4schema.Shortest(high))
		if perMillion == certain {
			p.insert(table, p.action(p4names.ActionMark), number, backlog)
		} else {
			p.insert(table, p.action(p4names.ActionMarkSome, arg("per_million", perMillion)), number, backlog)
		}
	})
}

// eachStep calls use for each step of a port's curve that marks at all, with its range in the program's measure of a queue.
func (p *part) eachStep(port switchspec.Port, measure func(units.Bytes) uint64, largest uint64, use func(low, high uint64, perMillion int)) {
	if first := port.Marking[0].Above; port.Buffer > 0 && first >= port.Buffer {
		p.warnf("marking starts above %v, which a buffer of %v never reaches", first, port.Buffer)
	}
	for i, step := range port.Marking {
		low, high := measure(step.Above)+1, largest
		if i+1 < len(port.Marking) {
			high = measure(port.Marking[i+1].Above)
		}
		perMillion := int(math.Round(step.Probability * certain))
		if math.Abs(float64(perMillion)/certain-step.Probability) > tolerance*step.Probability {
			p.warnf("marking probabilities as small as %.0e are rounded to whole millionths", step.Probability)
		}
		if perMillion != 0 && low <= high {
			use(low, high, perMillion)
		}
	}
}

func (p *part) planCredits(port switchspec.Port, link pace, layout queueLayout) error {
	queue, shaper, burst, err := p.creditQueue(port, float64(port.Rate), link, layout.credit)
	if err != nil {
		return err
	}
	p.config.Queues = append(p.config.Queues, queue)
	// The bucket also holds the burst that has already left.
	ahead := units.Time(port.Credits.Queue + burst - 1)
	p.insertForPort(p4names.TableCreditMeter, port.Number, p4names.ActionMeterCredit,
		arg("per_packet", shaper.perPacket), arg("per_byte", shaper.perByte), arg("limit", ahead*shaper.cost(port.Credits.MeanSize)))
	return nil
}

// creditQueue returns the settings of the queue whose credits ask for data at a rate, with its pace and its burst in credits.
func (p *part) creditQueue(port switchspec.Port, dataRate float64, link pace, number int) (queue switchspec.Queue, shaper pace, burst int, err error) {
	credits := port.Credits
	if shaper, err = p.paceWithWarning("credits on links", port.Rate, credits.Share()*dataRate, credits.MeanSize); err != nil {
		return queue, shaper, 0, fmt.Errorf("credit queue: %w", err)
	}
	queue = switchspec.Queue{Port: port.Number, Priority: number, Depth: depthFor(credits.Queue + credits.Burst), PacketsPerSecond: shaper.packetsPerSecond}
	if p.target.PacketPaced {
		return queue, shaper, 1, nil // BMv2's queues save up no time
	}
	// A credit can wait out one data packet. A shaper that cannot make that
	// time up falls behind the meter, and its queue grows without bound.
	if burst = max(credits.Burst, 2); burst != credits.Burst {
		p.warnf("the credit burst is raised from %d to %d, the least that keeps the credit rate beside data", credits.Burst, burst)
	}
	// Rounding must leave the meter no faster than the shaper or the data link, or a queue creeps up.
	shaper.perByte = units.Time(math.Ceil(float64(link.perByte) / credits.Share()))
	queue.Rate = units.Rate((8*units.Second + shaper.perByte - 1) / shaper.perByte)
	queue.Burst = units.Bytes(burst) * credits.MeanSize
	return queue, shaper, burst, nil
}
