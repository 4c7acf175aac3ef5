package switchspec

import (
	"math/bits"

	"github.com/tinyq/tinyq/units"
)

// MaxRecords is how many switches can write a record into one packet.
const MaxRecords = 5

// The widths of a record's fields, from its first bit on.
const (
	TimeBits  = 24
	SentBits  = 20
	QueueBits = 17
	RateBits  = 3
)

// A HopFormat gives the units of the records that switches write into packets. All switches and hosts of a network share one.
type HopFormat struct {
	Tick units.Time
	// Unit is that of the bytes sent and the bytes queued. It is a power of two, because P4 cannot divide.
	Unit units.Bytes
	// Rates are the links' rates, by their codes.
	Rates [1 << RateBits]units.Rate
}

// NewHopFormat returns units for a network of these different rates, the slowest first. They are fine enough to tell
// one packet from the next, and coarse enough that no field wraps in a thousand round trips or overflows at a hundred BDPs.
func NewHopFormat(rates []units.Rate, rtt units.Time) HopFormat {
	bdp := rates[len(rates)-1].BytesIn(rtt)
	f := HopFormat{
		Tick: (1 + 1000*(rtt/units.Nanosecond)>>TimeBits) * units.Nanosecond,
		Unit: max(64, units.Bytes(1)<<bits.Len64(uint64(1000*bdp>>SentBits))),
	}
	copy(f.Rates[:], rates)
	return f
}
