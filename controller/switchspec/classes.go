package switchspec

import "github.com/tinyq/tinyq/units"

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
}

// Queues returns how many queues the classes take.
func (c Classes) Queues() int {
	count := len(c)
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
