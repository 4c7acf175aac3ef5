// Package dscp lists the code points by which hosts tell switches a packet's traffic class.
package dscp

import "github.com/tinyq/tinyq/controller/switchspec"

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

// The points of priority 1, which those of 2 to 7 follow. Only one class has priorities, so they need not name it.
const raisedData, raisedUnscheduled = 16, 24

// Raised returns the code point of a packet whose priority is from 1 to 7. Any kind but Unscheduled counts as Data.
func Raised(kind, priority uint8) uint8 {
	if kind == Unscheduled {
		return raisedUnscheduled + priority - 1
	}
	return raisedData + priority - 1
}

// Split is the inverse of Of and Raised. A point that is no class's is the first one's.
func Split(point uint8, classes switchspec.Classes) (kind uint8, class int, priority uint8) {
	if class := classes.Prioritized(); class >= 0 {
		for _, kind := range [...]uint8{Data, Unscheduled} {
			if above := point - Raised(kind, 1); int(above) < classes[class].Higher {
				return kind, class, above + 1
			}
		}
	}
	for class := 1; class < len(classes); class++ {
		for _, kind := range Kinds {
			if Of(kind, class) == point {
				return kind, class, 0
			}
		}
	}
	return point, 0, 0
}
