package measure

import (
	"iter"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/internal/base/prefetch"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/units"
)

// Port measures one output port of a switch. Times given to it must never go back.
type Port struct {
	warmup, end  units.Time
	busy, steady units.Time // spent sending: in all, and after the warm-up
	sendingUntil units.Time
	slowed       *slowedLink // nil if the rate never changes
	level, peak  units.Bytes
	since        units.Time
	area         float64
	timeAt       []units.Time // by waiting packets of 1538 B whatever the MTU, rounded up
	series       Series

	// Counters are the P4 program's at the end, and AtWarmup its earlier ones. Each is nil if it was not read.
	Counters, AtWarmup *controller.PortCounters
	// QueueUnknown says that the backend could not see this queue.
	QueueUnknown bool
}

// Send records that the link is busy from start to finish. A FIFO may call it ahead of time, when it admits the packet.
func (p *Port) Send(start, finish units.Time) {
	if finish = min(finish, p.end); finish > start {
		if p.slowed != nil {
			p.slowed.reach(start, p.busy)
		}
		p.busy += finish - start
		p.steady += max(0, finish-max(start, p.warmup))
		p.sendingUntil = finish
	}
}

// SendShare records that the link was busy for a share of a span, which is wholly before the warm-up's end or wholly after it.
func (p *Port) SendShare(from, to units.Time, share float64) {
	if p.slowed != nil {
		p.slowed.reach(from, p.busy)
	}
	busy := max(0, to-from).Scale(share)
	if p.busy += busy; from >= p.warmup {
		p.steady += busy
	}
}

// Stop ends the measurement at a time no earlier than the last SetQueue. Any sending
// that Send recorded beyond that time is one unbroken stretch, and is subtracted.
func (p *Port) Stop(end units.Time) {
	p.end = min(p.end, end)
	p.busy -= max(0, p.sendingUntil-end)
	p.steady -= max(0, p.sendingUntil-max(end, p.warmup))
	p.sendingUntil = min(p.sendingUntil, end)
}

// Queue returns the bytes of data waiting.
func (p *Port) Queue() units.Bytes { return p.level }

// SetQueue records that from now on this many bytes of data are waiting.
func (p *Port) SetQueue(now units.Time, level units.Bytes) {
	if now = min(now, p.end); p.level > 0 && now > p.since {
		p.series.hold(p.since, now, float64(p.level))
		if span := now - max(p.since, p.warmup); span > 0 {
			packets := int(uint64(p.level+units.Packet-1) / uint64(units.Packet))
			for len(p.timeAt) <= packets {
				p.timeAt = append(p.timeAt, 0)
			}
			p.timeAt[packets] += span
			p.area += float64(p.level) * float64(span)
			p.peak = max(p.peak, p.level)
		}
	}
	p.level, p.since = level, now
}

// Prefetch starts to load what SetQueue will touch.
func (p *Port) Prefetch() {
	if packets := int(p.level / units.Packet); packets < len(p.timeAt) {
		prefetch.Value(&p.timeAt[packets])
	}
	if closed := p.series.closed; len(closed) < cap(closed) && p.series.openEnd-p.since < p.series.step/8 {
		prefetch.Value(&closed[:len(closed)+1][len(closed)])
	}
}

// cdf yields the queue's distribution over a window, at whole packets.
func (p *Port) cdf(name string, window units.Time) iter.Seq[results.QueueShare] {
	return func(yield func(results.QueueShare) bool) {
		below := window
		for _, span := range p.timeAt {
			below -= span
		}
		if !yield(results.QueueShare{Port: name, Share: float64(below) / float64(window)}) {
			return
		}
		for packets, span := range p.timeAt {
			below += span
			bytes := min(units.Bytes(packets)*units.Packet, p.peak)
			if span > 0 && !yield(results.QueueShare{Port: name, Bytes: int64(bytes), Share: float64(below) / float64(window)}) {
				return
			}
		}
	}
}

// describe fills in the measured columns of a port's row.
func (p *Port) describe(row *results.Port, rate units.Rate, window units.Time) {
	if row.Bytes = int64(p.busy / rate.ByteTime()); p.slowed != nil {
		row.Bytes = int64(p.slowed.sent(p.busy))
	}
	if c := p.Counters; c != nil {
		routing := c.NoRouteDrops + c.TTLDrops
		row.Marks, row.Trims, row.UnscheduledDrops, row.CreditDrops = &c.Marks, &c.Trims, &c.UnscheduledDrops, &c.CreditDrops
		row.DataDrops, row.RoutingDrops = new(c.DataDrops+routing), &routing
		row.BufferDrops, row.NotECTDrops, row.OtherDrops = &c.BufferDrops, &c.NotECTDrops, &c.OtherDrops
	}
	if window <= 0 {
		return
	}
	row.Utilization = rounded(float64(p.steady) / float64(window))
	if p.QueueUnknown {
		return
	}
	row.QueueMean, row.QueueMax = rounded(p.area/float64(window)), new(float64(p.peak))
	row.QueueP99 = new(0.0)
	for share := range p.cdf("", window) {
		if *row.QueueP99 = float64(share.Bytes); share.Share >= 0.99 {
			break
		}
	}
}
