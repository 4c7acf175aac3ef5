package diagnose

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/tinyq/tinyq/units"
)

// checkIdle warns of flows that ran for the whole measurement and filled no link on their path.
func (r *run) checkIdle(flows []longFlow) {
	// With routes of the user's own, a flow's path is not known, and only a network that is idle all over is sure to be.
	if u := r.summary.Bottleneck.Utilization; u == nil || r.Altered() && *u >= idleBelow {
		return
	}
	window := r.outcome.End - r.Scenario.Warmup
	var idle []longFlow
	for _, f := range flows {
		if f.To-f.From >= window*9/10 && busiest(f).utilization < idleBelow {
			idle = append(idle, f)
		}
	}
	if len(idle) == 0 {
		return
	}
	worst := slices.MinFunc(idle, func(a, b longFlow) int { return cmp.Compare(busiest(a).utilization, busiest(b).utilization) })
	l := busiest(worst)
	r.warnf("%s is only %.0f%% busy, though it is the busiest link of a flow without end: %s", l.name, 100*l.utilization, r.whyIdle(worst, l))
}

// whyIdle gives the likeliest cause, and what to try.
func (r *run) whyIdle(f longFlow, l *link) string {
	s, rtt := r.summary, f.Spec.BaseRTT
	bdp, buffer := f.Spec.PathRate.BytesIn(rtt), r.Network.Summary().Buffer
	limit, _ := setting[int](r, "max_window")
	budget, budgeted := setting[units.Bytes](r, "queue_maxsize")
	_, timeout, timed := r.timer()
	marks := *cmp.Or(s.Marks, new(uint64))
	switch {
	case limit > 0 && float64(limit*l.flows) < bdp.Packets():
		return fmt.Sprintf("transport.max_window allows each flow %d packets, and filling the link takes %.0f in all; raise it", limit, bdp.Packets())
	case budgeted && budget < bdp:
		return fmt.Sprintf("transport.queue_maxsize allows %.0f packets in flight, and filling the link takes %.0f; raise it, and topology.buffer with it",
			budget.Packets(), bdp.Packets())
	case f.isStarting() || r.drops() == 0 && marks == 0 && f.From-f.Spec.Start < startingRounds*rtt:
		return fmt.Sprintf("flows need many round trips of %v to reach their rate, and that time was measured too; lengthen warmup and duration", brief(rtt))
	case timed && r.drops() > 0 && (f.isSilent() || units.Time(s.Timeouts)*timeout > (f.To-f.From)/5 && r.steadyDrops() > 0):
		return fmt.Sprintf("flows lose packets and wait out %s; %s", r.describeTimer(), r.shortenTimer())
	case r.Scenario.Transport.Name == "rcp":
		return "the rate that the port offers has not settled; lengthen warmup, or lower transport.alpha and transport.beta"
	case r.MetersCredits():
		return "too few credits get through; raise transport.credit_queue, or lengthen warmup"
	case r.drops() > 0 && (r.steadyDrops() == 0 || r.Scenario.Warmup == 0):
		return fmt.Sprintf("slow start overshot a buffer of %.0f packets, where the bandwidth-delay product is %.0f, and %s", buffer.Packets(), bdp.Packets(), r.regrowth(f, l, "topology.buffer"))
	case r.drops() > 0 && buffer < bdp:
		return fmt.Sprintf("each loss cuts the windows by more than a buffer of %.0f packets can cover, where the bandwidth-delay product is %.0f; raise topology.buffer",
			buffer.Packets(), bdp.Packets())
	case marks > 0:
		return fmt.Sprintf("marks cut the windows below the bandwidth-delay product of %.0f packets, and %s", bdp.Packets(), r.regrowth(f, l, r.thresholdKey()))
	}
	return fmt.Sprintf("the senders hold back without a loss or a mark, while filling the link takes %.0f packets in flight; lengthen warmup, or watch one with measure.flows: [%d]",
		bdp.Packets(), f.Spec.ID)
}

func (r *run) steadyDrops() uint64 { return *cmp.Or(r.summary.SteadyDrops.Data, new(uint64)) }

// regrowth says how slowly the windows come back after a cut, and what to raise: first the given key.
func (r *run) regrowth(f longFlow, l *link, key string) string {
	packets := 1.0
	if name := r.Scenario.Transport.Name; name == "tbtcp" || name == "dctcp-rai" {
		packets, _ = setting[float64](r, "beta")
		key += " or transport.beta"
	}
	rounds := f.Spec.PathRate.BytesIn(f.Spec.BaseRTT).Packets() / 2 / packets / float64(l.flows)
	return fmt.Sprintf("windows regrow by %v packet a round trip, which takes %v for half the link; raise %s, or lengthen warmup and duration",
		packets, brief(f.Spec.BaseRTT.Scale(rounds)), key)
}
