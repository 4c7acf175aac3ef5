// Package units holds the quantities that scenarios, switches and transports
// share. All are integers, so that a run repeats exactly.
package units

import "math"

// Time is an instant or a span in picoseconds: a credit lasts only 6.72 ns at 100 Gb/s.
type Time int64

// Spans of time.
const (
	Picosecond  Time = 1
	Nanosecond       = 1000 * Picosecond
	Microsecond      = 1000 * Nanosecond
	Millisecond      = 1000 * Microsecond
	Second           = 1000 * Millisecond

	// Never is later than any deadline.
	Never Time = math.MaxInt64
)

// Seconds returns t in seconds.
func (t Time) Seconds() float64 { return float64(t) / float64(Second) }

// Micros returns t in microseconds.
func (t Time) Micros() float64 { return float64(t) / float64(Microsecond) }

// Scale returns t×f to the nearest picosecond.
func (t Time) Scale(f float64) Time { return Time(math.Round(float64(t) * f)) }

// Bytes is an amount of data.
type Bytes int64

// Amounts of data.
const (
	KB Bytes = 1000
	MB       = 1000 * KB
	GB       = 1000 * MB

	// Packet is a full Ethernet frame on the wire: 1500 B of IP, the header and Framing.
	Packet Bytes = 1538
	// Framing is what the wire adds to a frame: checksum, preamble and gap.
	Framing Bytes = 24
)

// Packets returns b in full-size packets.
func (b Bytes) Packets() float64 { return float64(b) / float64(Packet) }

// Rate is a speed in bits per second.
type Rate int64

// Speeds.
const (
	Kbps Rate = 1000
	Mbps      = 1000 * Kbps
	Gbps      = 1000 * Mbps
)

// ByteTime is how long one byte occupies a link of rate r, to the nearest
// picosecond. Links and the P4 program's record of when each port will be free both use it, so they never drift apart.
func (r Rate) ByteTime() Time { return max(1, (8*Second+Time(r)/2)/Time(r)) }

// TimeFor returns how long n bytes take at rate r.
func (r Rate) TimeFor(n Bytes) Time { return Second.Scale(8 * float64(n) / float64(r)) }

// BytesIn returns how much rate r carries in t.
func (r Rate) BytesIn(t Time) Bytes { return Bytes(math.Round(float64(r) * t.Seconds() / 8)) }
