package switchspec

import (
	"slices"

	"github.com/tinyq/tinyq/units"
)

// MaxQueues is how many queues a port has.
const MaxQueues = 8

// Classes is the table of traffic classes, which switches, hosts and results all read.
// The i-th class's data takes queue i of every port, and the first is the default.
type Classes []Class

// A Class is a data queue at every port and NIC.
type Class struct {
	Name string
	// The larger Priority is served first. Classes of one priority share bytes by their Weight.
	Priority, Weight int
	// Lossless pauses the link upstream, where another class would drop.
	Lossless bool
	// CreditQueue is the queue of the class's credits, or 0 if they have none.
	CreditQueue int
	// Control says that the class's ACKs and trimmed packets take the port's control queue, which all such classes share.
	Control bool
	// Higher counts the queues that the class has above its own, for packets of priority 1 and up. Only one class can have any.
	Higher int
}

// QueueOf returns the queue of a class's data of one priority.
func (c Classes) QueueOf(class, priority int) int {
	if priority == 0 {
		return class
	}
	return len(c) + priority - 1
}

// Prioritized returns the class that has Higher queues, or -1.
func (c Classes) Prioritized() int {
	return slices.IndexFunc(c, func(class Class) bool { return class.Higher > 0 })
}

// ClassOf returns the class whose data waits in a queue, or -1 if it is for credits or control.
func (c Classes) ClassOf(queue int) int {
	if queue < len(c) {
		return queue
	}
	if class := c.Prioritized(); class >= 0 && queue < len(c)+c[class].Higher {
		return class
	}
	return -1
}

// HasControl reports whether ports have a control queue. Its number is Queues.
func (c Classes) HasControl() bool {
	return slices.ContainsFunc(c, func(class Class) bool { return class.Control })
}

// AllQueues is Queues with the control queue, if there is one.
func (c Classes) AllQueues() int {
	if c.HasControl() {
		return c.Queues() + 1
	}
	return c.Queues()
}

// Queues returns how many queues the classes' data and credits take.
func (c Classes) Queues() int {
	count := len(c)
	for _, class := range c {
		count += class.Higher
	}
	for _, class := range c {
		count = max(count, class.CreditQueue+1)
	}
	return count
}

// FixedShare returns the part of a link that a class gets where queues cannot share one, which is by weight alone.
func (c Classes) FixedShare(class int) float64 {
	total := 0
	for _, other := range c {
		total += other.Weight
	}
	return float64(c[class].Weight) / float64(total)
}

// A PauseBuffer is how a switch accounts for its lossless classes, by input port and class, from a packet's arrival to its departure.
// Each such account has Reserve bytes of its own, then a share of what is free in the Pool, and then its port's headroom.
type PauseBuffer struct {
	Pool    units.Bytes `json:"pool"`
	Reserve units.Bytes `json:"reserve"`
	// Resume is how far below its share an account must fall for its pause to end.
	Resume units.Bytes `json:"resume"`
	// CountsLossy says that the other classes' packets take from the Pool too.
	CountsLossy bool        `json:"counts_lossy"`
	Ports       []PausePort `json:"ports"`
}

// A PausePort is one input port's part in a PauseBuffer.
type PausePort struct {
	Number int `json:"port"`
	// Share is the part of the pool's free bytes at which the port pauses its neighbour.
	Share float64 `json:"share"`
	// Headroom holds, for each lossless class, what comes until the pause has taken effect.
	Headroom units.Bytes `json:"headroom"`
}
