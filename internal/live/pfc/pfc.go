// Package pfc writes, reads and times the pause frames of IEEE 802.1Qbb. A class's index is its priority.
package pfc

import (
	"encoding/binary"
	"math"

	"github.com/tinyq/tinyq/units"
)

const (
	// EtherType is that of MAC control frames.
	EtherType = 0x8808
	// FrameLen is a pause frame's length, with its padding.
	FrameLen = 60
	// Longest is the most quanta that a frame can ask for. A longer pause has to be renewed.
	Longest = math.MaxUint16

	opcode     = 0x0101
	priorities = 8
	// These place the fields in a frame.
	typeOffset, opcodeOffset, vectorOffset, quantaOffset = 12, 14, 17, 18
)

// A Request is what one frame asks for.
type Request struct {
	// Classes has a bit for each class whose Quanta count. Zero quanta end a pause.
	Classes uint8
	Quanta  [priorities]uint16
}

// Frame returns a frame that pauses one class for some quanta.
func Frame(class int, quanta uint16) []byte {
	frame := make([]byte, FrameLen)
	copy(frame, []byte{0x01, 0x80, 0xc2, 0, 0, 0x01, 0x02}) // the reserved multicast address, and a local one as the source
	binary.BigEndian.PutUint16(frame[typeOffset:], EtherType)
	binary.BigEndian.PutUint16(frame[opcodeOffset:], opcode)
	frame[vectorOffset] = 1 << class
	binary.BigEndian.PutUint16(frame[quantaOffset+2*class:], quanta)
	return frame
}

// Parse reads a pause frame, and reports false for any other.
func Parse(frame []byte) (r Request, ok bool) {
	if len(frame) < quantaOffset+2*priorities ||
		binary.BigEndian.Uint16(frame[typeOffset:]) != EtherType || binary.BigEndian.Uint16(frame[opcodeOffset:]) != opcode {
		return r, false
	}
	r.Classes = frame[vectorOffset]
	for class := range r.Quanta {
		r.Quanta[class] = binary.BigEndian.Uint16(frame[quantaOffset+2*class:])
	}
	return r, true
}

// Span returns how long some quanta last on a link. Each is the time of 512 bits.
func Span(quanta uint16, rate units.Rate) units.Time { return rate.TimeFor(64 * units.Bytes(quanta)) }

// Timers hold the pauses that one end of a link has been asked for. The zero value has none.
type Timers struct {
	// Paused has a bit for each class that is.
	Paused uint8
	until  [priorities]units.Time
}

// A Listener is told when a class's pause starts and ends, and not when it is renewed.
type Listener func(class int, paused bool, at units.Time)

// Take obeys a request that came over a link of the given rate.
func (t *Timers) Take(now units.Time, r Request, rate units.Rate, tell Listener) {
	t.Expire(now, tell)
	for class, quanta := range r.Quanta {
		if r.Classes&(1<<class) != 0 {
			t.until[class] = now + Span(quanta, rate)
			t.set(class, quanta > 0, now, tell)
		}
	}
}

// Due returns when the first pause runs out, or units.Never.
func (t *Timers) Due() units.Time {
	due := units.Never
	for class := 0; t.Paused>>class != 0; class++ {
		if t.Paused&(1<<class) != 0 {
			due = min(due, t.until[class])
		}
	}
	return due
}

// Expire ends the pauses that have run out by now.
func (t *Timers) Expire(now units.Time, tell Listener) {
	for class := 0; t.Paused>>class != 0; class++ {
		if t.until[class] <= now {
			t.set(class, false, t.until[class], tell)
		}
	}
}

func (t *Timers) set(class int, paused bool, at units.Time, tell Listener) {
	if was := t.Paused&(1<<class) != 0; was != paused {
		t.Paused ^= 1 << class
		tell(class, paused, at)
	}
}
