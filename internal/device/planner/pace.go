package planner

import (
	"fmt"
	"math"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/units"
)

// These are package controller's, which documents them.
const (
	DataQueue = iota
	AckQueue
	CreditQueue
	NumQueues
	BMv2Queues = 2*NumQueues - 1
)

// queueLayout says which queues a port's ACKs and credits take.
type queueLayout struct {
	ack, credit int
	// acksPaced is true if the ACKs' queue is the data queue's mirror image, and so must have its settings.
	acksPaced bool
}

func layOutQueues(t switchspec.Target, port switchspec.Port) (queueLayout, error) {
	used := CreditQueue
	if port.Credits != nil {
		used++
	}
	switch {
	case !t.PacketPaced || t.Queues == 0 || t.Queues >= 2*used-1:
		return queueLayout{ack: AckQueue, credit: CreditQueue}, nil
	case t.Queues < used:
		return queueLayout{}, ErrTooFewQueues
	}
	return queueLayout{ack: t.Queues - 1, credit: 1, acksPaced: true}, nil
}

// ErrTooFewQueues tells how to start BMv2 with enough of them.
var ErrTooFewQueues = fmt.Errorf("the switch has too few priority queues: start it with `-- --priority-queues %d`", BMv2Queues)

// A pace is how long a queue takes to send a packet, in the switch's real time.
type pace struct {
	perPacket, perByte units.Time
	typical            units.Bytes // the size of a packet
	packetsPerSecond   int64       // if packet-paced
	roundingError      float64     // as a share of the rate asked for
}

// paceOf returns the pace of a queue that sends packets of a typical size at a rate of the scenario.
func paceOf(t switchspec.Target, bitsPerSecond float64, typical units.Bytes) (pace, error) {
	if t.Slowdown != 0 {
		bitsPerSecond /= t.Slowdown
	}
	p := pace{typical: typical}
	packets := bitsPerSecond / float64(8*typical)
	if math.Round(packets) < 1 {
		return p, fmt.Errorf("it would send only %.2g packets a second: raise the rate or lower the slowdown", packets)
	}
	if t.PacketPaced {
		p.packetsPerSecond = int64(math.Round(packets))
		// BMv2 truncates the gap between packets to nanoseconds.
		p.perPacket = max(1, units.Time(1e9/p.packetsPerSecond)) * units.Nanosecond
	} else {
		p.perByte = units.Rate(math.Round(bitsPerSecond)).ByteTime()
	}
	p.roundingError = 1/(p.cost(typical).Seconds()*packets) - 1
	return p, nil
}

// cost returns the time that one packet takes.
func (p pace) cost(size units.Bytes) units.Time { return p.perPacket + p.perByte*units.Time(size) }

// backlog returns the time that an amount of data takes, in full-size packets.
func (p pace) backlog(n units.Bytes) units.Time {
	return p.perPacket.Scale(float64(n)/float64(p.typical)) + p.perByte*units.Time(n)
}
