// Package dscp lists the code points by which hosts tell switches a packet's traffic class.
package dscp

// Any other code point is treated as Data.
const (
	// Data shares each port's FIFO with conventional TCP.
	Data = 0
	// Unscheduled is Aeolus's first-RTT burst: in the FIFO, but dropped first.
	Unscheduled = 8
	// Credit is metered and shaped.
	Credit = 46
	// Ack has a queue of its own on targets that pace by packets, since in the FIFO it would take as long as a full packet.
	Ack = 48
)
