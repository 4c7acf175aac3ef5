package controller

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/tinyq/tinyq/units"
)

// The queues of a port. The larger number is served first.
const (
	DataQueue = iota
	// AckQueue is used only where queues are PacketPaced. Elsewhere ACKs stay in DataQueue.
	AckQueue
	CreditQueue
	NumQueues
)

// BMv2Queues is the number of priority queues to start BMv2 with. Builds from before November 2024 apply
// a setting for queue q to the queue that is q from the other end, and nothing that a switch tells a
// controller says which kind it is. So each queue in use has a mirror image with the same settings.
const BMv2Queues = 2*NumQueues - 1

// queueLayout says which queues a port's ACKs and credits take.
type queueLayout struct {
	ack, credit int
	// acksPaced is true if the ACKs' queue is the data queue's mirror image, and so must have its settings.
	acksPaced bool
}

func layOutQueues(t Target, port Port) (queueLayout, error) {
	used := CreditQueue
	if port.Credits != nil {
		used++
	}
	switch {
	case !t.PacketPaced || t.Queues == 0 || t.Queues >= 2*used-1:
		return queueLayout{ack: AckQueue, credit: CreditQueue}, nil
	case t.Queues < used:
		return queueLayout{}, errTooFewQueues
	}
	return queueLayout{ack: t.Queues - 1, credit: 1, acksPaced: true}, nil
}

var errTooFewQueues = fmt.Errorf("the switch has too few priority queues: start it with `-- --priority-queues %d`", BMv2Queues)

// A pace is how long a queue takes to send a packet, in the switch's real time.
type pace struct {
	perPacket, perByte units.Time
	typical            units.Bytes // the size of a packet
	packetsPerSecond   int64       // if packet-paced
	roundingError      float64     // as a share of the rate asked for
}

// paceOf returns the pace of a queue that sends packets of a typical size at a rate of the scenario.
func paceOf(t Target, bitsPerSecond float64, typical units.Bytes) (pace, error) {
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

// ReportedBacklog reads, from an Ethernet frame that crossed switches with
// Telemetry on, the sum of the backlogs that they saw ahead of it, in real time.
func ReportedBacklog(frame []byte) (units.Time, bool) {
	const tag, unitBits = 0xb271, 16 // as in booking.p4
	if len(frame) < 12 || binary.BigEndian.Uint16(frame[6:]) != tag {
		return 0, false
	}
	return units.Time(binary.BigEndian.Uint32(frame[8:])) << unitBits, true
}
