package diagnose

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/units"
)

// checkIdle warns of flows that ran for the whole measurement and filled no link on their path.
func (r *run) checkIdle(flows []longFlow) {
	// With routes of the user's own, or with flowlets or spraying, a flow's path is not known, and only a network that is idle all over is sure to be.
	if u := r.summary.Bottleneck.Utilization; u == nil || (r.Altered() || r.Network.Wanders) && *u >= idleBelow {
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
	r.warnf("%s is only %.0f%% busy, though it is the busiest link of a flow without end: %s", l.name, 100*l.utilization, r.speaker(int(worst.Spec.Speaker)).whyIdle(worst, l))
}

// whyIdle gives the likeliest cause, and what to try.
func (s speaker) whyIdle(f longFlow, l *link) string {
	rtt := f.Spec.BaseRTT
	bdp, buffer := f.Spec.PathRate.BytesIn(rtt), s.buffer()
	limit, _ := setting[int](s, "max_window")
	budget, budgeted := setting[units.Bytes](s, "queue_maxsize")
	_, timeout, timed := s.timer()
	first, _ := setting[int](s, "initial_window")
	marks := *cmp.Or(s.summary.Marks, new(uint64))
	switch {
	case limit > 0 && float64(limit*l.flows) < s.packets(bdp):
		return fmt.Sprintf("%s allows each flow %d packets, and filling the link takes %.0f in all; raise it", s.key("max_window"), limit, s.packets(bdp))
	case budgeted && budget < bdp:
		return fmt.Sprintf("%s allows %.0f packets in flight, and filling the link takes %.0f; raise it, and %s with it",
			s.key("queue_maxsize"), s.packets(budget), s.packets(bdp), s.bufferKey())
	case s.Name == "ndp" && first > 0 && float64(first*l.flows) < s.packets(bdp):
		return fmt.Sprintf("the window stays at %s, %d packets, and filling the link takes %.0f in all; raise it", s.key("initial_window"), first, s.packets(bdp))
	case s.aimsLow() != "":
		return fmt.Sprintf("%s asks for no more; raise it", s.key(s.aimsLow()))
	case s.linksLose():
		return "lossy links lose packets at random, which its flows must resend and may take for congestion; lower the loss in events"
	case s.isPaused(s.Class):
		return "pauses hold every flow of a link, even for another's congestion; " + results.PausesFile + " shows where"
	case f.isStarting() || s.drops() == 0 && marks == 0 && f.From-f.Spec.Start < startingRounds*rtt:
		return fmt.Sprintf("flows need many round trips of %v to reach their rate, and that time was measured too; lengthen warmup and duration", brief(rtt))
	case s.resendsInVain():
		return fmt.Sprintf("nothing was dropped, but packets overtake each other on different paths and are taken for lost; set %s: true, or balancing: ecmp", s.key("sack"))
	case timed && s.drops() > 0 && (f.isSilent() || units.Time(s.summary.Timeouts)*timeout > (f.To-f.From)/5 && s.steadyDrops() > 0):
		return fmt.Sprintf("flows lose packets and wait out %s; %s", s.describeTimer(), s.shortenTimer())
	case s.Name == "rcp":
		return "the rate that the port offers has not settled; lengthen warmup, or lower transport.alpha and transport.beta"
	case s.has("rate_ai"):
		step, _ := setting[units.Rate](s, "rate_ai")
		return fmt.Sprintf("flows have cut their rates, and regain them in steps of %v; raise %s, or lengthen warmup and duration", step, s.key("rate_ai"))
	case s.has("trim_above") && marks+s.trims() > 0:
		return fmt.Sprintf("marks and trims hold the flows back at a queue of %.0f packets, where the bandwidth-delay product is %.0f; raise %s",
			s.packets(buffer), s.packets(bdp), s.key("trim_above"))
	case s.has("base_target") && s.drops() == 0:
		return fmt.Sprintf("the flows aim for a delay that leaves no room above their round trip of %v; raise %s", brief(rtt), s.key("base_target"))
	case s.usesCredits():
		return fmt.Sprintf("too few credits get through; raise %s, or lengthen warmup", s.key("credit_queue"))
	case s.drops() > 0 && (s.steadyDrops() == 0 || s.Scenario.Warmup == 0):
		return fmt.Sprintf("slow start overshot a buffer of %.0f packets, where the bandwidth-delay product is %.0f, and %s",
			s.packets(buffer), s.packets(bdp), s.regrowth(f, l, s.bufferKey()))
	case s.drops() > 0 && buffer < bdp:
		return fmt.Sprintf("each loss cuts the windows by more than a buffer of %.0f packets can cover, where the bandwidth-delay product is %.0f; raise %s",
			s.packets(buffer), s.packets(bdp), s.bufferKey())
	case marks > 0:
		return fmt.Sprintf("marks cut the windows below the bandwidth-delay product of %.0f packets, and %s",
			s.packets(bdp), s.regrowth(f, l, s.speaker(s.Class).thresholdKey()))
	}
	return fmt.Sprintf("the senders hold back without a loss or a mark, while filling the link takes %.0f packets in flight; lengthen warmup, or watch one with measure.flows: [%d]",
		s.packets(bdp), f.Spec.ID)
}

// aimsLow returns the key, if there is one, by which the transport is told to leave links idle.
func (s speaker) aimsLow() string {
	for _, name := range []string{"pull_rate", "target_utilization"} {
		if share, ok := setting[float64](s, name); ok && share <= idleBelow {
			return name
		}
	}
	return ""
}

// resendsInVain reports whether a transport that could use SACK took reordered packets for lost ones.
func (s speaker) resendsInVain() bool {
	sack, hasKey := setting[bool](s, "sack")
	return s.Network.Wanders && hasKey && !sack && s.drops() == 0 && *cmp.Or(s.summary.Trims, new(uint64)) == 0 && s.summary.Retransmissions > 0
}

func (s speaker) usesCredits() bool {
	_, credited := s.Transport.(hosts.CreditDriven)
	return s.MetersCredits() && (credited || len(s.Speakers) == 1)
}

func (r *run) steadyDrops() uint64 { return *cmp.Or(r.summary.SteadyDrops.Data, new(uint64)) }

// regrowth says how slowly the windows come back after a cut, and what to raise: first the given key.
func (s speaker) regrowth(f longFlow, l *link, key string) string {
	packets := 1.0
	if s.Name == "tbtcp" || s.Name == "dctcp-rai" {
		packets, _ = setting[float64](s, "beta")
		key += " or " + s.key("beta")
	}
	rounds := s.packets(f.Spec.PathRate.BytesIn(f.Spec.BaseRTT)) / 2 / packets / float64(l.flows)
	return fmt.Sprintf("windows regrow by %v packet a round trip, which takes %v for half the link; raise %s, or lengthen warmup and duration",
		packets, brief(f.Spec.BaseRTT.Scale(rounds)), key)
}
