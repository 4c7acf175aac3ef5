package hosts

import (
	"encoding/binary"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/units"
)

// TelemetryRoom is the header room of a Recorded packet's hop count and records. They come first, and the sender leaves them zero.
const TelemetryRoom = 2 + 8*switchspec.MaxRecords

// A Hop is what one switch wrote into a packet as it left, in the fields of HPCC's figure 7.
type Hop struct {
	// Queue is what the packet left behind in its class's queue.
	Queue units.Bytes
	Rate  units.Rate

	at, sent uint32 // both wrap
}

// Hops reads the records in a packet's header, in the order of its path, and appends them to hops.
// The format is the Network's, and the packet may be an ACK that echoes the header.
func Hops(hops []Hop, p *Packet, format *switchspec.HopFormat) []Hop {
	room := p.Room()
	for i := range min(int(binary.BigEndian.Uint16(room[:])), switchspec.MaxRecords) {
		const rateAt, queueAt, sentAt, timeAt = 0, switchspec.RateBits, switchspec.RateBits + switchspec.QueueBits, 64 - switchspec.TimeBits
		record := binary.BigEndian.Uint64(room[2+8*i:])
		hops = append(hops, Hop{
			Queue: units.Bytes(record>>queueAt%(1<<switchspec.QueueBits)) * format.Unit,
			Rate:  format.Rates[record>>rateAt%(1<<switchspec.RateBits)],
			at:    uint32(record >> timeAt),
			sent:  uint32(record >> sentAt % (1 << switchspec.SentBits)),
		})
	}
	return hops
}

// Since returns the time that has passed since an earlier record of the same port, and the wire bytes that the port has sent in it.
func (h Hop) Since(earlier Hop, format *switchspec.HopFormat) (elapsed units.Time, sent units.Bytes) {
	return units.Time((h.at-earlier.at)%(1<<switchspec.TimeBits)) * format.Tick, units.Bytes((h.sent-earlier.sent)%(1<<switchspec.SentBits)) * format.Unit
}
