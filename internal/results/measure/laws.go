package measure

import (
	"fmt"
	"math"
	"slices"

	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/units"
)

// A Breach is a figure that the network could not have produced: it breaks a law such as that no link exceeds its rate.
type Breach struct {
	law  law
	Text string
	// Ratio is the figure over its limit. It is infinite for counts that must agree exactly.
	Ratio float64
}

type law int

const (
	tooQuick law = iota
	portTooFast
	goodputTooHigh
	queueTooLong
	rowsDisagree
	packetsNotConserved
)

// breach keeps the worst case of each law.
func (r *Recorder) breach(broken law, ratio float64, format string, args ...any) {
	all := &r.evidence.Breaches
	i := slices.IndexFunc(*all, func(b Breach) bool { return b.law == broken })
	if i < 0 {
		i, *all = len(*all), append(*all, Breach{})
	}
	if ratio > (*all)[i].Ratio {
		(*all)[i] = Breach{broken, fmt.Sprintf(format, args...), ratio}
	}
}

// checkPort checks that a port sent no faster than its link, and queued no more than its buffer.
func (r *Recorder) checkPort(name string, index int, link *topology.Port, meter *Port, o *Outcome) {
	if window := o.End - r.warmup; window > 0 && meter.steady > window {
		ratio := float64(meter.steady) / float64(window)
		r.breach(portTooFast, ratio, "%s sent at %.4g%% of its link's rate", name, 100*ratio)
	} else if meter.busy > o.End {
		r.breach(portTooFast, float64(meter.busy)/float64(o.End), "%s was sending for %v of a run of %v", name, meter.busy, o.End)
	}
	var limit, holds units.Bytes
	for class := range r.experiment.Classes {
		classLimit, classHolds := r.queueLimit(index, link, class, o)
		limit, holds = limit+classLimit, holds+classHolds
	}
	r.checkQueue(name, meter, limit, holds)
}

// queueLimit returns the most that a class can be measured to queue at a port of the index-th switch, and what it is meant to hold.
func (r *Recorder) queueLimit(index int, link *topology.Port, class int, o *Outcome) (limit, holds units.Bytes) {
	buffer, holds := r.experiment.BufferOf(index, link, class)
	// The limit allows for three things. The program's clock counts whole ticks. Under a shared
	// buffer it admits a whole packet whenever the port is below its share. And waiting credits
	// can take more than the one packet of room that the controller leaves them.
	limit = min(buffer, holds+r.net.Packet) + link.Rate.BytesIn(o.Tick) + 1 + max(0, o.CreditBacklog-r.net.Packet)
	if queues := units.Bytes(r.experiment.Classes[class].Higher + 1); o.PrioritiesApart {
		limit, holds = queues*limit, queues*holds
	}
	return limit + units.Bytes(o.Overfill*float64(limit)), holds
}

func (r *Recorder) checkQueue(name string, meter *Port, limit, holds units.Bytes) {
	if meter.peak > limit && !meter.QueueUnknown {
		r.breach(queueTooLong, float64(meter.peak)/float64(limit), "%s queued %v, though it can hold only %v", name, meter.peak, holds)
	}
}

// checkQuickFlow judges a flow that beat its ideal time, which it can if it found a quicker way than one of its first equal paths.
func (r *Recorder) checkQuickFlow(f *Flow, fct units.Time) {
	least := f.ideal
	if r.net.Wanders {
		least = r.leastByAnyWay(f.spec)
	}
	if fct < least {
		r.breach(tooQuick, float64(least)/float64(fct), "flow %d took %v, less than the ideal %v", f.spec.ID, fct, least)
	}
}

// checkGoodput checks that no more payload reached a host in some time than its link can carry.
func (r *Recorder) checkGoodput(host int, payload float64, span units.Time) {
	const rounding = 1e-6 // a series keeps seven digits
	byteTime := r.net.Uplink(host).Rate.ByteTime()
	most := float64(span) / float64(byteTime) * float64(wire.PayloadOf(r.net.Packet)) / float64(r.net.Packet)
	if payload > most*(1+rounding) {
		r.breach(goodputTooHigh, payload/most, "%s received %.4g times what its link can carry in %v", r.net.Nodes[host].Name, payload/most, span)
	}
}

// checkCounts checks that the rows of flows.csv agree with the hosts' own counts, and that every packet sent is accounted for.
func (r *Recorder) checkCounts(s *results.Summary, o *Outcome) {
	rows := r.lossesInRows
	if int64(rows.Retransmissions) != s.Retransmissions || int64(rows.Timeouts) != s.Timeouts {
		r.breach(rowsDisagree, math.Inf(1), "the rows of %s have %d retransmissions and %d timeouts, but the hosts counted %d and %d",
			results.FlowsFile, rows.Retransmissions, rows.Timeouts, s.Retransmissions, s.Timeouts)
	}
	p := o.Packets
	if p == nil {
		return
	}
	if found := p.Received + p.Refused + p.Dropped + p.Lost + p.UnderWay; p.Sent+p.Copied != found {
		r.breach(packetsNotConserved, math.Inf(1), "%d packets were sent or copied, but %d arrived, were dropped or are under way", p.Sent+p.Copied, found)
	}
	if s.LinkDrops != nil && *s.LinkDrops != p.Lost {
		r.breach(packetsNotConserved, math.Inf(1), "links lost %d packets, but those of each link add up to %d", p.Lost, *s.LinkDrops)
	}
	if d := s.Drops; d.Data != nil && int64(*d.Data+*d.Unscheduled+*d.Credit) != p.Dropped {
		r.breach(packetsNotConserved, math.Inf(1), "the switches dropped %d packets, but their counters say %d", p.Dropped, *d.Data+*d.Unscheduled+*d.Credit)
	}
}
