package tofino

import (
	"slices"
	"strconv"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/host/dscp"
)

const (
	// mostWeight is the largest weight of a queue, and the one that it boots with.
	mostWeight = 1023
	// green and red are values of packet_color.
	green, red = 0, 3
)

// egressReadsQueues reports whether a program with classes has a table in egress that is keyed by queue.
func egressReadsQueues(features []codegen.Feature) bool {
	return slices.Contains(features, codegen.Red) || slices.Contains(features, codegen.Phantom) || slices.Contains(features, codegen.DepartureMarking)
}

// egressKey returns the key by which egress finds a class's settings at a port.
func (p *planner) egressKey(port switchspec.Port, class int) Fields {
	key := Fields{{"port", devPort{port.Number}}}
	if p.has(codegen.Classes) {
		key = append(key, Field{"queue", class})
	}
	return key
}

func (p *planner) metersCredits(class int) bool {
	return slices.ContainsFunc(p.sw.Ports, func(port switchspec.Port) bool { return port.ByClass()[class].Credits != nil })
}

// planCodePoints gives each code point its queue. Those that are no class's are the first one's, and so pause with it.
func (p *planner) planCodePoints() {
	if !p.has(codegen.Classes) {
		return
	}
	for point := range uint8(64) {
		kind, class, priority := dscp.Split(point, p.classes)
		id, cos, colour := p.classes.QueueOf(class, int(priority)), p.cosOf(class), green
		switch {
		case kind == dscp.Credit && p.metersCredits(class):
			id, cos = p.creditQueue(), lossyCos
		case kind == dscp.Ack && p.classes[class].Control:
			id, cos = p.classes.Queues(), lossyCos
		case kind == dscp.Unscheduled && p.has(codegen.SelectiveDrop) && !p.classes[class].Lossless:
			colour = red // which only a queue with a colour limit minds
		}
		key := Fields{{"dscp", int(point)}}
		if id != 0 || cos != lossyCos || colour != green {
			p.add(queuesTable, key, "use_queue", Field{"queue", id}, Field{"cos", cos}, Field{"colour", colour})
		}
		if priority > 0 {
			id = class // whose marking curve and phantom queue all its priorities follow
		}
		if id != 0 && egressReadsQueues(p.features) {
			p.add(egressQueuesTable, key, "came_by", Field{"number", id})
		}
	}
}

// scheduleDataQueue sets when one of a class's queues is served: by its priority, by its weight, and not while it is paused.
func (p *planner) scheduleDataQueue(key Field, class, priority int) {
	if !p.has(codegen.Classes) {
		p.configure("queue.sched_cfg", key, "", Field{"max_rate_enable", false}, Field{"max_priority", "LOW"})
		return
	}
	own, heaviest, lower := p.classes[class], 0, map[int]int{}
	for _, other := range p.classes {
		if other.Priority == own.Priority {
			heaviest = max(heaviest, other.Weight)
		} else if other.Priority < own.Priority {
			lower[other.Priority] = 1 + other.Higher
		}
	}
	level := priority
	for _, queues := range lower {
		level += queues
	}
	// Levels count from the lowest, which leaves the highest to credits or control packets. Weights
	// keep their exact ratio, as near as they can to the size that the driver boots with.
	p.configure("queue.sched_cfg", key, "", Field{"max_rate_enable", false},
		Field{"max_priority", strconv.Itoa(level)}, Field{"dwrr_weight", own.Weight * max(1, mostWeight/heaviest)})
	p.configure("queue.cfg", key, "", Field{"pfc_cos", p.cosOf(class)})
	if len(p.classes) > 1 && priority == 0 {
		p.notef("Class %s takes queue %d, with DSCP %d for its data.", own.Name, class, dscp.Of(dscp.Data, class))
	}
}
