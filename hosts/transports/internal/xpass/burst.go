package xpass

import "github.com/tinyq/tinyq/hosts"

// burst keeps account of Aeolus's unscheduled packets (§3.3.2). A packet is settled
// once it has been acknowledged or resent. The zero value is an empty burst.
type burst struct {
	start, end uint32
	limit      uint32 // end may grow to this
	open       bool   // until the probe has been sent
	exposed    uint32 // unsettled packets below this are lost
	tail       uint32 // packets from here to end are settled

	// settled serves all of a flow's bursts, whose packets it numbers consecutively, so that its memory is reused.
	settled hosts.Reassembly
	shift   uint32 // a packet's sequence number minus its number in settled
}

// begin starts a burst of up to size packets. All packets of the previous burst must be settled.
func (b *burst) begin(first, size uint32) {
	b.start, b.end, b.exposed, b.tail, b.limit, b.open = first, first, first, first, first+size, true
	b.shift = first - b.settled.Next()
}

func (b *burst) extend() {
	b.end++
	b.tail = b.end
}

// cease ends the burst early: only its probe is still to be sent.
func (b *burst) cease() { b.limit = b.end }

func (b *burst) firstUnsettled() uint32 { return b.settled.Next() + b.shift }

func (b *burst) pending() bool { return b.open || b.firstUnsettled() < b.end }

func (b *burst) holds(seq uint32) bool { return b.start <= seq && seq < b.end }

func (b *burst) settle(seq uint32) {
	if b.holds(seq) {
		b.settled.Add(seq - b.shift)
	}
}

// acknowledge handles a packet's ACK, which shows that the unacknowledged packets before it are lost.
func (b *burst) acknowledge(seq uint32) {
	if b.holds(seq) {
		b.settle(seq)
		b.exposed = max(b.exposed, seq)
		b.cease()
	}
}

func (b *burst) acknowledgeProbe(end uint32) {
	if end == b.end {
		b.exposed = end
	}
}

// lost returns the first packet that is known to be lost.
func (b *burst) lost() (seq uint32, ok bool) {
	seq = b.firstUnsettled()
	return seq, seq < b.exposed
}

// last returns the last unsettled packet, whose ACK would be the last to arrive. There must be one.
func (b *burst) last() uint32 {
	for b.settled.Has(b.tail - 1 - b.shift) {
		b.tail--
	}
	return b.tail - 1
}
