package spray

import (
	"math"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

// brake paces a sender whose packets are nearly all trimmed, round after round. Headers go first, so enough of them
// leave no room for data, and as each brings a resend that is trimmed again, that would last for ever.
type brake struct {
	// ratio is the most Nacks for each Ack in a round that was of use, or 0 if any is.
	ratio int
	// pace is the packets that may leave in a base round trip, or 0 while the brake is off.
	pace  float64
	until units.Time

	roundStart   units.Time
	acks, nacks  int
	futileRounds int // in a row
}

const (
	// patience is how many futile rounds leave the brake off. An incast's first windows take them up.
	patience = 2
	// evidence is how many Acks a round with trims must be long enough to expect, or chance would decide it.
	evidence = 3
)

// sent picks the next departure of a paced sender at random, so that flows do not fall into step.
func (b *brake) sent(c hosts.Conn, now units.Time) {
	b.until = now + c.Flow().BaseRTT.Scale((0.5+c.Rand().Float64())/b.pace)
}

// note takes the reply to a packet that was sent at the given time. A round lasts a round trip, and until its ratio is known.
func (b *brake) note(c hosts.Conn, now, sent units.Time, nack bool) {
	if b.ratio == 0 {
		return
	}
	if nack {
		b.nacks++
	} else {
		b.acks++
	}
	if sent < b.roundStart || b.nacks > 0 && b.acks < evidence && b.nacks <= evidence*b.ratio {
		return
	}
	if b.nacks <= b.ratio*b.acks {
		if b.futileRounds = 0; b.pace > 0 {
			b.ease(c.Flow())
		}
	} else if b.futileRounds++; b.pace > 0 || b.futileRounds > patience {
		if b.pace == 0 {
			b.pace = float64(b.acks+b.nacks) * float64(c.Flow().BaseRTT) / float64(max(now-b.roundStart, 1))
			hosts.Count(c, "brakes", 1)
		}
		b.pace = max(b.pace/2, 1.0/(1<<maxBackoff))
	}
	b.roundStart, b.acks, b.nacks = now, 0, 0
}

// ease raises a low pace by a larger share than a high one, which evens the flows out.
func (b *brake) ease(flow *hosts.Flow) {
	if b.nacks == 0 {
		b.pace *= 2
	} else {
		b.pace += min(math.Sqrt(b.pace)/4, b.pace/2)
	}
	if b.pace > 2*float64(flow.SenderRate.BytesIn(flow.BaseRTT))/float64(flow.Full()) {
		b.pace = 0
	}
}
