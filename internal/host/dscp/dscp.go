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

// Of returns the code point of one of those kinds of packet in the class of an index from 0 to 7.
// The first class has the points above, and passes any other as it is.
func Of(kind uint8, class int) uint8 {
	switch {
	case class == 0:
		return kind
	case kind == Credit:
		return Credit - uint8(class) // counting up would run into Ack
	case kind == Unscheduled || kind == Ack:
		return kind + uint8(class)
	}
	return Data + uint8(class)
}

// Kinds lists the kinds of packet.
var Kinds = [...]uint8{Data, Unscheduled, Credit, Ack}

// Split is the inverse of Of among a number of classes. A point that is no class's is the first one's.
func Split(point uint8, classes int) (kind uint8, class int) {
	for class := 1; class < classes; class++ {
		for _, kind := range Kinds {
			if Of(kind, class) == point {
				return kind, class
			}
		}
	}
	return point, 0
}
