package planner

import (
	"errors"
	"fmt"
	"math"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/device/p4names"
	"github.com/tinyq/tinyq/internal/device/p4schema"
	"github.com/tinyq/tinyq/internal/host/dscp"
	"github.com/tinyq/tinyq/units"
)

// A class's priorities take the levels from its own on. Credits are above all data, where they keep the order
// of their classes (ExpressPass §7), and control packets above those.
const (
	creditLevel  = 1 << 12
	controlLevel = 2 * creditLevel
)

func levelOf(c switchspec.Class) int { return c.Priority * switchspec.MaxQueues }

// unlimited is the largest depth that the program can compare with.
const unlimited = units.Bytes(math.MaxUint32)

// BMv2QueuesFor is BMv2Queues for a switch that may have Classes.
func BMv2QueuesFor(sw switchspec.Switch) int { return max(BMv2Queues, 2*(sw.Classes.Queues()+1)-1) }

// planClasses checks what the classes ask of the target, and tells the program their code points.
func (p *part) planClasses() error {
	classes, used := p.sw.Classes, p.sw.Classes.Queues()+1 // on BMv2, ACKs take one more
	switch {
	case p.schema.Tables[p4names.TableClassQueues] == nil:
		return errors.New("the P4 program has one queue at each port, which cannot serve classes, pauses, not_ect: pass or a link that changes its rate; generate it with the feature classes")
	case !p.target.PacketPaced:
	case p.sw.Pause != nil:
		return errors.New("BMv2 cannot pause a queue, so no class can be lossless on it; use the built-in switch")
	case classes.Prioritized() >= 0:
		return fmt.Errorf("BMv2's queues cannot share a link, so the priorities of class %s would have no effect; use the built-in switch", classes[classes.Prioritized()].Name)
	case used > switchspec.MaxQueues:
		return fmt.Errorf("the classes take all %d queues, and on BMv2 ACKs need one more; use the built-in switch", switchspec.MaxQueues)
	case p.target.Queues != 0 && p.target.Queues < 2*used-1:
		return fmt.Errorf("the switch has too few priority queues for the classes: start it with `-- --priority-queues %d`", BMv2QueuesFor(p.sw))
	case len(classes) > 1:
		p.warnf("BMv2's queues cannot share a link, so each class has a fixed share by its weight, even while the others are idle, and priorities have no effect")
	}
	p.config.Pause = p.sw.Pause
	if table := p.table(p4names.TableClasses, p4names.KeyDscp); table != nil {
		classify := func(point uint8, class, kind, raised int) {
			p.insertExact(table, p.action(p4names.ActionClassify, arg("traffic_class", class), arg("class", kind), arg("raised", raised)), int(point))
		}
		for class := range classes {
			for kind, point := range dscp.Kinds {
				classify(dscp.Of(point, class), class, kind, 0)
			}
			for priority := 1; priority <= classes[class].Higher; priority++ {
				for _, kind := range []int{classData, classUnscheduled} {
					classify(dscp.Raised(dscp.Kinds[kind], uint8(priority)), class, kind, classes.QueueOf(class, priority))
				}
			}
		}
	}
	return nil
}

// planClass plans one class's queues and entries at a port, which is given as the class sees it.
func (p *part) planClass(class int, port switchspec.Port, link pace) error {
	if err := p.planClassQueues(class, port); err != nil {
		return fmt.Errorf("class %s: %w", p.sw.Classes[class].Name, err)
	}
	p.planJoining(class, port, link)
	p.planClassMarking(class, port)
	p.planTrimming(class, port)
	if q := port.Phantom; q != nil {
		p.insertForQueue(p4names.TableClassPhantom, port.Number, class, p4names.ActionBookPhantom, phantomArguments(q, link)...)
	}
	if s := p.sw.Shared; s != nil && p.sw.Classes[class].Lossless {
		p.insertForQueue(p4names.TableClassPool, port.Number, class, p4names.ActionOccupy)
	} else if s != nil {
		p.insertForQueue(p4names.TableClassPool, port.Number, class, p4names.ActionShare, shareArguments(s)...)
	}
	if port.CreditGate > 0 {
		if table := p.table(p4names.TableCreditGate, p4names.KeyPort, p4names.KeyTrafficClass); table != nil {
			p.insertExact(table, p.action(p4names.ActionGateCredit, arg("queue", class), arg("most", port.CreditGate)), port.Number, class)
		}
	}
	return nil
}

func (p *part) planClassQueues(class int, port switchspec.Port) error {
	c, rate := p.sw.Classes[class], float64(port.Rate)
	data := switchspec.Queue{Port: port.Number, Priority: class, Depth: p.depthOf(port), Level: levelOf(c), Weight: c.Weight, Lossless: c.Lossless}
	if p.target.PacketPaced {
		rate *= p.sw.Classes.FixedShare(class)
		share, err := p.paceWithWarning("queues", port.Rate, rate, port.Full())
		if err != nil {
			return err
		}
		data = switchspec.Queue{Port: port.Number, Priority: class, Depth: data.Depth, PacketsPerSecond: share.packetsPerSecond}
	}
	for priority := range c.Higher + 1 {
		p.config.Queues = append(p.config.Queues, data)
		data.Priority, data.Level = p.sw.Classes.QueueOf(class, priority+1), data.Level+1
	}
	if port.Credits == nil {
		return nil
	}
	link, _ := paceOf(p.target, rate, port.Full()) // it has been had before
	queue, _, _, err := p.creditQueue(port, rate, link, c.CreditQueue)
	if !p.target.PacketPaced {
		queue.SharesShaper, queue.Level, queue.Weight = true, creditLevel+c.Priority, c.Weight
	}
	p.config.Queues = append(p.config.Queues, queue)
	return err
}

// planJoining says which queue each kind of the class's packets joins, and up to what depth. The program's
// depth leaves out the packet being sent, which is half a packet on average, and thresholds allow for that.
func (p *part) planJoining(class int, port switchspec.Port, link pace) {
	table := p.table(p4names.TableClassQueues, p4names.KeyPort, p4names.KeyTrafficClass, p4names.KeyClass)
	if table == nil {
		return
	}
	for kind := range numClasses {
		queue, most, typical, action := class, unlimited, port.Full(), p4names.ActionJoin
		switch {
		case kind == classCredit && port.Credits != nil:
			typical = port.Credits.MeanSize
			queue, most = p.sw.Classes[class].CreditQueue, port.Credits.Backlog()-typical/2
		case kind == classAck && port.Control > 0:
			queue, most, typical = p.sw.Classes.Queues(), port.Control-minWire, 0
		case (kind == classCredit || kind == classAck) && p.target.PacketPaced:
			queue, typical = p.sw.Classes.Queues(), 0
		case port.Buffer > 0 && !p.sw.Classes[class].Lossless:
			most = port.Buffer - port.Full()
		}
		if queue == class && port.Trim != nil {
			most = min(most, port.Trim.Above-2*port.Full())
		}
		if kind == classUnscheduled && port.SelectiveDrop > 0 {
			most = min(most, port.SelectiveDrop-port.Full()/2)
		}
		if !p.target.PacketPaced {
			typical = 0
		}
		if queue == class && p.target.Telemetry {
			action = p4names.ActionJoinAndReport
		}
		p.insertExact(table, p.action(action, arg("queue", queue), arg("most", min(max(most, 0), unlimited)), arg("least", typical),
			arg("tick", p.target.Tick), arg("per_byte", link.backlog(1<<20)>>20)), port.Number, class, kind)
	}
}

func (p *part) planClassMarking(class int, port switchspec.Port) {
	if len(port.Marking) == 0 {
		return
	}
	if port.MarkOnDeparture {
		p.planDepartureMarking(class, port)
		return
	}
	table, pass := p.table(p4names.TableClassMarking, p4names.KeyPort, p4names.KeyQueue, p4names.KeyDepth), 0
	if table == nil {
		return
	}
	if port.PassNotECT {
		pass = 1
	}
	depth := func(above units.Bytes) uint64 { return uint64(min(max(above-port.Full()/2, 0), unlimited)) }
	p.eachStep(port, depth, uint64(unlimited), func(low, high uint64, perMillion int) {
		p.insert(table, p.action(p4names.ActionMarkOrDrop, arg("per_million", perMillion), arg("pass_not_ect", pass)),
			append(exactMatches(table, port.Number, class), p4schema.RangeMatch(table.MatchFields[2], p4schema.Shortest(low), p4schema.Shortest(high)))...)
	})
}

// insertForQueue fills a table whose keys are the port and the queue.
func (p *part) insertForQueue(tableName string, port, queue int, action string, args ...argument) {
	if table := p.table(tableName, p4names.KeyPort, p4names.KeyQueue); table != nil {
		p.insertExact(table, p.action(action, args...), port, queue)
	}
}
