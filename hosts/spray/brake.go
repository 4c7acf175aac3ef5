package spray

import (
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

// brake rests a sender whose packets are nearly all trimmed, round trip after round trip. Headers go first, so enough
// of them leave no room for data, and as each brings a resend that is trimmed again, that would last for ever.
type brake struct {
	roundStart   units.Time
	acks, nacks  int
	futileRounds uint8
	until        units.Time
}

const (
	// futileRatio is the most Nacks for each Ack in a round that was of use. A round lasts a round trip, and has more replies than this.
	futileRatio = 10
	// patience is how many futile rounds pass without a rest. An incast's first windows take them up.
	patience = 2
)

// note takes the reply to a packet that was sent at the given time.
func (b *brake) note(c hosts.Conn, now, sent units.Time, nack bool) {
	if nack {
		b.nacks++
	} else {
		b.acks++
	}
	if sent < b.roundStart || b.acks+b.nacks <= futileRatio {
		return
	}
	if b.nacks <= futileRatio*b.acks {
		b.futileRounds = max(b.futileRounds, 1) - 1
	} else if b.futileRounds = min(b.futileRounds+1, patience+maxBackoff); b.futileRounds > patience {
		b.until = now + (c.Flow().BaseRTT << (b.futileRounds - patience)).Scale(c.Rand().Float64())
		hosts.Count(c, "rests", 1)
	}
	b.roundStart, b.acks, b.nacks = now, 0, 0
}
