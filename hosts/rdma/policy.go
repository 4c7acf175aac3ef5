package rdma

import (
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

// Policy is the congestion control of one flow. The sender finds and repairs losses; the policy only moves the rate.
// It may also be [Timed], a [hosts.Stamper] of data packets, or a [hosts.Tracer].
type Policy interface {
	// OnAck sees the ACK or NACK of each data packet.
	OnAck(p *Pacer, ack *Ack)
}

// Timed is a Policy with timers. They cost no events while the flow has nothing to send, so OnTimer
// may come late, but always before the next packet or ACK.
type Timed interface {
	// Deadline is when the next timer is due, or units.Never.
	Deadline() units.Time
	// OnTimer runs the timer that was due at Deadline, which is passed as at, and must move the Deadline on.
	OnTimer(p *Pacer, at units.Time)
}

// Ack is what one ACK or NACK told the sender.
type Ack struct {
	Now    units.Time
	Packet *hosts.Packet
	// RTT and Marked are those of the data packet that it answers.
	RTT    units.Time
	Marked bool
	// EndsRound is true of the first ACK, and then of each that passes all that had been sent when it was last true.
	EndsRound bool
}

// Pacer holds a flow's rate, in bits a second on the wire. It starts at that of the sender's link.
type Pacer struct {
	rate, least, most float64
}

// Rate returns the present rate.
func (p *Pacer) Rate() float64 { return p.rate }

// LineRate returns the rate of the sender's link.
func (p *Pacer) LineRate() float64 { return p.most }

// SetRate changes the rate, within min_rate and the link's. It also moves the packet that is waiting.
func (p *Pacer) SetRate(rate float64) {
	if p.rate = p.least; rate > p.least { // false for NaN
		p.rate = min(rate, p.most)
	}
}
