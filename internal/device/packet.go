package device

import (
	"github.com/tinyq/tinyq/internal/device/pipeline"
	"github.com/tinyq/tinyq/internal/device/trafficmanager"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/units"
)

// A Packet is a frame's leading bytes and its length, in two cache lines. Its Owner,
// Label and Unmetered are the driver's own, and pass to every copy that a switch makes.
type Packet[O any] struct {
	Bytes  [InlineHead]byte
	Length int32 // of the whole frame
	// HeadLen bytes are known. Those of a longer head than Bytes are in egress.head.
	HeadLen   uint16
	Label     uint8
	Unmetered bool
	Owner     O
	egress    *pendingEgress
}

// InlineHead is how many leading bytes a Packet holds without allocating.
const InlineHead = 104

// pendingEgress is what a packet needs only if egress must wait until it leaves its queue.
type pendingEgress struct {
	held    *pipeline.Held // nil if the program splits
	passage pipeline.Passage
	// ticket is set only if the switch has Pauses.
	ticket trafficmanager.Ticket
	head   []byte
}

// Head returns the frame's known bytes.
func (p *Packet[O]) Head() []byte {
	if p.HeadLen > InlineHead {
		return p.egress.head
	}
	return p.Bytes[:p.HeadLen]
}

// SetHead copies the known bytes of a frame of the given length.
func (p *Packet[O]) SetHead(head []byte, length int) {
	p.Length, p.HeadLen = int32(length), uint16(len(head))
	if len(head) > InlineHead {
		p.pending().head = append(p.pending().head[:0], head...)
	} else {
		copy(p.Bytes[:], head)
	}
}

func (p *Packet[O]) pending() *pendingEgress {
	if p.egress == nil {
		p.egress = &pendingEgress{}
	}
	return p.egress
}

// Size returns the bytes that the packet takes on the wire.
func (p *Packet[O]) Size() units.Bytes { return wire.FrameSize(int(p.Length)) }

// Metered returns what the packet adds to its port's queue figures.
func (p *Packet[O]) Metered() units.Bytes {
	if p.Unmetered {
		return 0
	}
	return p.Size()
}
