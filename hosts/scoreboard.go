package hosts

import (
	"github.com/tinyq/tinyq/internal/base/ring"
	"github.com/tinyq/tinyq/units"
)

// scoreboard holds what has become of each packet that the cumulative ACK has not yet passed.
type scoreboard struct {
	first   uint32 // the number of the packet at the front of packets
	packets ring.Ring[tracked]
	// sent and lost list packets in the order in which they were sent and given up.
	// An entry that is out of date stays until it reaches the front.
	sent ring.Ring[transmission]
	lost ring.Ring[uint32]

	transmissions    uint32
	inFlight, toSend uint32
}

type fate uint8

const (
	flying fate = iota
	lost
	arrived
)

// tracked is one packet, as of its latest transmission.
type tracked struct {
	sentAt units.Time
	serial uint32
	cut    uint32 // the number of the window's cut that its loss belongs to, or 0
	fate   fate
}

type transmission struct{ seq, serial uint32 }

// stampTime rounds a time down as a Stamp does, so that it compares with one that an ACK echoes.
func stampTime(t units.Time) units.Time { return t / units.Nanosecond * units.Nanosecond }

// at returns a packet, or nil if it is cumulatively acknowledged or was never sent.
func (b *scoreboard) at(seq uint32) *tracked {
	if index := seq - b.first; index < uint32(b.packets.Len()) {
		return b.packets.At(int(index))
	}
	return nil
}

// send records the transmission of the next new packet, or of one that has not arrived.
func (b *scoreboard) send(now units.Time, seq uint32) {
	p := b.at(seq)
	if p == nil {
		b.packets.Push(tracked{})
		p = b.at(seq)
		b.inFlight++
	}
	b.transmissions++
	b.settle(p, flying)
	p.sentAt, p.serial = stampTime(now), b.transmissions
	b.sent.Push(transmission{seq, p.serial})
}

func (b *scoreboard) settle(p *tracked, to fate) {
	switch p.fate {
	case flying:
		b.inFlight--
	case lost:
		b.toSend--
	}
	switch p.fate = to; to {
	case flying:
		b.inFlight++
	case lost:
		b.toSend++
	}
}

func (b *scoreboard) lose(seq uint32) {
	b.settle(b.at(seq), lost)
	b.lost.Push(seq)
}

// oldest returns the packet that has been in flight for longest, or nil.
func (b *scoreboard) oldest() (uint32, *tracked) {
	for ; b.sent.Len() > 0; b.sent.Pop() {
		t := b.sent.Front()
		if p := b.at(t.seq); p != nil && p.fate == flying && p.serial == t.serial {
			return t.seq, p
		}
	}
	return 0, nil
}

// nextLost takes the packet that has waited longest to be sent again. There must be one.
func (b *scoreboard) nextLost() uint32 {
	for {
		seq := b.lost.Pop()
		if p := b.at(seq); p != nil && p.fate == lost {
			return seq
		}
	}
}

// forget drops the packets before seq, all of which have arrived.
func (b *scoreboard) forget(seq uint32) {
	for ; b.first < seq; b.first++ {
		b.packets.Pop()
	}
	for b.toSend == 0 && b.lost.Len() > 0 {
		b.lost.Pop()
	}
}
