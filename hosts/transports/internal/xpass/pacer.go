package xpass

import (
	"math"
	"math/rand/v2"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/host/creditrate"
	"github.com/tinyq/tinyq/units"
)

const (
	// shortFlow is the packet count below which scale_alpha lowers the first rate.
	shortFlow = 40
	// rttWeight is the inverse of the gain of the smoothed round trip.
	rttWeight = 5
	// catchUp is how many credits a driver that woke late may send together.
	catchUp = 2
	// longestSleep keeps a run of dropped credits at a tiny rate from overflowing the clock.
	longestSleep = 100_000 * units.Second
)

// pacer sends one flow's credits, and adjusts their rate by how many of the earlier ones were lost.
type pacer struct {
	settings *Settings
	rand     *rand.Rand
	minGap   units.Time // between credits at the link's full rate
	nextAt   units.Time
	drops    int64 // credits from nextAt on that the crowd has dropped in advance
	crowd    *crowd
	state    creditrate.State

	sent, echoed   uint64 // counts of credits; echoed is one past the highest that data has echoed
	answered, lost uint64 // since updatedAt
	updatedAt, rtt units.Time
	loss           float64
	echoedAt       units.Time // when the highest credit that data has echoed was sent

	conn  hosts.Conn
	place int // index in crowd.pacers
}

func newPacer(h *host, c hosts.Conn) pacer {
	minGap := c.Flow().ReceiverRate.ByteTime() * units.Time(h.meanCredit()+c.Flow().Full())
	return pacer{settings: h.Settings, crowd: &h.crowd, conn: c, rand: c.Rand(), minGap: minGap, nextAt: units.Never}
}

func (c *pacer) start(now units.Time, packets uint32) {
	c.stop(now)
	s := c.settings
	c.state = creditrate.State{Rate: s.Alpha, W: s.WInit}
	switch {
	case s.Feedback == "none":
		c.state.Rate = 1
	case s.ScaleAlpha && packets < shortFlow:
		c.state.Rate *= float64(max(1, packets)) / shortFlow
	}
	c.nextAt, c.updatedAt, c.echoedAt = now, now, now
	c.echoed, c.answered, c.lost = c.sent, 0, 0
	c.crowd.join(now, c)
}

func (c *pacer) stop(now units.Time) {
	if c.nextAt != units.Never {
		c.nextAt, c.drops = units.Never, 0
		c.crowd.leave(now, c)
	}
}

// dueAt is the time of the next credit that reaches the NIC's limiter, or that updates the rate.
func (c *pacer) dueAt() units.Time {
	if c.drops == 0 {
		return c.nextAt
	}
	credits := c.drops
	if c.answered > 0 {
		credits = min(credits, c.creditsBefore(c.updatedAt+c.rtt))
	}
	return c.nextAt + units.Time(credits)*c.meanGap()
}

func (c *pacer) meanGap() units.Time {
	return units.Time(min(max(1, float64(c.minGap)/c.state.Rate), float64(longestSleep)))
}

// creditsBefore counts the credits from nextAt up to a time.
func (c *pacer) creditsBefore(t units.Time) int64 {
	gap := c.meanGap()
	return int64((max(0, t-c.nextAt) + gap - 1) / gap)
}

// drawDrops draws how many credits in a row are dropped in advance, from a geometric distribution.
func (c *pacer) drawDrops() {
	c.drops = 0
	if w := c.crowd; w.stride > 1 {
		c.drops = min(int64(w.rand.ExpFloat64()*w.runScale), int64(longestSleep/c.meanGap()))
	}
}

// dropBefore uses up the numbers of the dropped credits whose time has passed, so that they read as lost.
func (c *pacer) dropBefore(t units.Time) {
	if c.drops > 0 {
		dropped := min(c.drops, c.creditsBefore(t))
		c.drops -= dropped
		c.sent += uint64(dropped)
		c.nextAt += units.Time(dropped) * c.meanGap()
	}
}

// send fills p with the credit that is due, unless the crowd has dropped it.
func (c *pacer) send(now units.Time, p *hosts.Packet) bool {
	s := c.settings
	c.dropBefore(now)
	if c.answered > 0 && now-c.updatedAt >= c.rtt {
		c.update(now)
	}
	if c.dropBefore(now + 1); now < c.nextAt {
		return false
	}
	p.Kind, p.Class, p.Echo, p.Stamp = hosts.Credit, hosts.ClassCredit, uint16(c.sent), hosts.StampAt(now)
	c.sent++

	// One draw gives both the size and the gap.
	source, thinned := c.rand, c.crowd.stride > 1
	if thinned {
		source = c.crowd.rand
	}
	draw := source.Uint64()
	p.Wire = s.CreditMin + units.Bytes(draw>>32*uint64(s.CreditMax-s.CreditMin+1)>>32)
	jitter := s.Jitter * float64(int32(draw)) / (1 << 31)
	gap := float64(c.minGap) / c.state.Rate
	c.nextAt = max(c.nextAt, now-units.Time(catchUp*gap)) + max(1, units.Time(gap*(1+jitter)))
	if thinned {
		c.drawDrops()
		if tally, ok := c.conn.(hosts.Tally); ok {
			tally.CountMany(hosts.DroppedCredit, c.crowd.dropsPerCredit())
		}
	}
	return true
}

// unwrap recovers a credit's full number from the low 16 bits that data echoes, and the time
// at which the credit was sent. It returns that number plus one.
func (c *pacer) unwrap(now, sentAt units.Time, echo uint16) uint64 {
	const wrap = 1 << 16
	after := c.sent - uint64(uint16(c.sent)-echo-1)
	if unanswered := c.sent - c.echoed; unanswered >= wrap/2 {
		// Several credits may have those bits. Take the one nearest to where an even pace puts sentAt.
		elapsed := float64(sentAt-c.echoedAt) / float64(max(1, now-c.echoedAt))
		likely := float64(c.echoed) + max(0, elapsed)*float64(unanswered)
		after -= wrap * min(after/wrap, uint64(max(0, math.Round((float64(after)-likely)/wrap))))
	}
	return after
}

// observe takes a data packet. The credits between its own and the last one answered count as lost.
func (c *pacer) observe(now units.Time, p *hosts.Packet) {
	c.dropBefore(now)
	age := p.Stamp.Age(now)
	after := c.unwrap(now, now-age, p.Echo)
	switch {
	case after > c.sent: // names no credit of this flow
		return
	case after > c.echoed:
		c.lost += after - c.echoed - 1
		c.echoed, c.echoedAt = after, now-age
	case c.lost > 0:
		c.lost-- // a credit that was counted as lost was only reordered
	}
	c.answered++
	if sample := max(age, 1); c.rtt == 0 {
		c.rtt = sample
	} else {
		c.rtt += (sample - c.rtt) / rttWeight
	}
}

func (c *pacer) update(now units.Time) {
	c.loss = float64(c.lost) / float64(c.lost+c.answered)
	period := creditrate.Period{
		Loss:      c.loss,
		Delivered: float64(c.answered) * float64(c.minGap) / float64(now-c.updatedAt),
		Floor:     float64(c.minGap) / float64(c.rtt),
	}
	law := creditrate.Law{TargetLoss: *c.settings.TargetLoss, MinW: c.settings.WMin}
	before := c.state.Rate
	switch c.settings.Feedback {
	case "reference":
		law.Reference(&c.state, period)
	case "paper":
		law.Paper(&c.state, period)
	}
	c.answered, c.lost, c.updatedAt = 0, 0, now
	c.crowd.addDemand(now, c.state.Rate-before)
}

func (c *pacer) trace(record func(string, float64)) {
	record("rate_gbps", c.state.Rate*8*float64(c.conn.Flow().Full())/c.minGap.Seconds()/1e9)
	record("w", c.state.W)
	record("credit_loss", c.loss)
	if c.rtt > 0 {
		record("rtt_us", c.rtt.Micros())
	}
}
