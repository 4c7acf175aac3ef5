package explain

import (
	"slices"

	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/sim"
	"github.com/tinyq/tinyq/units"
)

// progress returns when the path's slowest link would have carried the flow's data, had the flow been alone on it and
// sent each packet once, when it first did. Whatever else goes on meanwhile, no time is lost.
func progress(w *sim.Watch) (spans []sim.Span) {
	sent, free := map[uint32]bool{}, w.From
	perPayloadByte := float64(w.Spec.PathRate.TimeFor(w.Spec.Full())) / float64(wire.PayloadOf(w.Spec.Full()))
	for _, j := range w.Sent[host.Sender] {
		if j.Payload == 0 || sent[j.Seq] {
			continue
		}
		if sent[j.Seq] = true; len(spans) == 0 || j.Sent > free {
			spans, free = append(spans, sim.Span{From: j.Sent}), j.Sent
		}
		free += units.Time(perPayloadByte * float64(j.Payload))
		spans[len(spans)-1].To = free
	}
	return spans
}

// setIdealAside gives the flow's ideal time to the spans of its progress. The rest of it is the last packet's time on the links.
func setIdealAside(stretches []stretch, progress []sim.Span, left units.Time) (all []stretch) {
	for _, s := range stretches {
		for ; len(progress) > 0 && progress[0].From < s.To && left > 0; progress = progress[1:] {
			from := max(s.From, progress[0].From)
			to := min(s.To, progress[0].To, from+left)
			all = append(all, s.until(from), stretch{Span: sim.Span{From: from, To: to}})
			if s.From, left = to, left-(to-from); progress[0].To > s.To {
				break
			}
		}
		all = append(all, s)
	}
	// Near the end, a stretch of another reason is taken only if those on the links do not suffice.
	var tail []stretch
	for _, onLinksOnly := range []bool{true, false} {
		for i := len(all) - 1; i >= 0 && left > 0; i-- {
			if s := &all[i]; s.reason == window || s.reason != ideal && !onLinksOnly {
				taken := min(left, s.To-s.From)
				tail, s.To, left = append(tail, stretch{Span: sim.Span{From: s.To - taken, To: s.To}}), s.To-taken, left-taken
			}
		}
	}
	all = slices.DeleteFunc(append(all, tail...), func(s stretch) bool { return s.To == s.From })
	slices.SortFunc(all, func(a, b stretch) int { return int(a.From - b.From) })
	return all
}

func (s stretch) until(to units.Time) stretch {
	s.To = to
	return s
}
