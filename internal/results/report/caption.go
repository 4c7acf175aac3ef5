package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/units"
)

// method returns the sentences that say how a figure was made from the flows.
func (o Slowdown) method(study Study, p *panels) []string {
	var seeds, starts, counts []float64
	study.eachCurve(func(c Curve) {
		for _, run := range c.Runs {
			seeds, starts = append(seeds, float64(len(c.Runs))), append(starts, o.from(run))
		}
	})
	p.each(func(b binPoint) {
		if b.value > 0 {
			counts = append(counts, float64(b.flows))
		}
	})
	pooled := "from one seed"
	if slices.Max(seeds) > 1 {
		pooled = "pooled over " + extent(seeds) + " seeds"
	}
	text := []string{
		fmt.Sprintf("Slowdown (a flow's completion time over its time alone at line rate) by flow size, p%v.", p.percentile),
		fmt.Sprintf("Each point is a bin of %s flows, %s and drawn at their median size.", extent(counts), pooled),
	}
	say := func(when bool, format string, args ...any) {
		if when {
			text = append(text, fmt.Sprintf(format, args...))
		}
	}
	banded := p.count(func(b binPoint) bool { return b.high > 0 })
	say(banded > 0 && p.showsBands(), "Bands are 95%% confidence intervals over the seeds.")
	say(banded > 0 && !p.showsBands(), "Confidence intervals are in the CSV file, since so many bands would hide each other.")
	say(banded > 0 && banded < p.count(func(b binPoint) bool { return b.value > 0 && !b.atLeast }),
		"A point has no interval if only one seed has such flows, or one seed left too many unfinished.")
	say(slices.Max(starts) > 0, "Flows that start in the first %s µs are left out.", extent(starts))
	if o.Until != nil {
		text = append(text, "Flows that start after "+Number(o.Until.Micros())+" µs are left out.")
	}
	say(len(p.all) == p.perRow && len(p.all[0].pick) > 0, "Only the flows labelled %s are shown.", strings.Join(p.all[0].pick, " or "))
	few := p.count(func(b binPoint) bool { return b.value == 0 })
	say(few > 0, "Points of under %d flows are left out (%d of %d).", FlowsFor(p.percentile), few, few+len(counts))
	outside := p.count(func(b binPoint) bool { return b.value > 0 && !(p.x.holds(b.size) && p.y.holds(b.value)) })
	say(outside > 0, "The axes leave out %d of the %d points.", outside, len(counts))
	say(p.count(func(b binPoint) bool { return b.unfinished > 0 }) > 0, "An unfinished flow counts as slower than every finished one.")
	say(p.hasBounds(), "An arrow marks a percentile that falls among unfinished flows: it is at least this high.")
	return append(text, p.hidden()...)
}

// hidden says which curves cannot be seen, because a later one has the very same points.
func (p *panels) hidden() (text []string) {
	for _, panel := range p.all {
		for i, points := range panel.points {
			later := slices.IndexFunc(panel.points[i+1:], func(other []binPoint) bool { return slices.Equal(other, points) })
			if _, apart := panel.onlyBin(); apart || later < 0 || !slices.ContainsFunc(points, func(b binPoint) bool { return b.value > 0 }) {
				continue
			}
			sentence := panel.Curves[i].Label + " lies under " + panel.Curves[i+1+later].Label
			if title := p.title(panel); title != "" {
				sentence += " (" + title + ")"
			}
			text = append(text, sentence+".")
		}
	}
	return text
}

// extent writes the range of some numbers.
func extent(values []float64) string {
	if least, most := slices.Min(values), slices.Max(values); least != most {
		return Number(least) + " to " + Number(most)
	}
	return Number(values[0])
}

// waitsFirst has the transports that spend a round trip before any data whatever their keys say, on a request for credit or a SYN.
var waitsFirst = map[string]bool{"expresspass": true, "rdtcp": true}

// facts gathers, for each thing that can be said of a curve, the curves of which it is true.
type facts struct {
	order  []string
	curves map[string][]string
}

func (f *facts) note(fact, curve string) {
	if f.curves[fact] == nil {
		f.order = append(f.order, fact)
	}
	if !slices.Contains(f.curves[fact], curve) {
		f.curves[fact] = append(f.curves[fact], curve)
	}
}

// differences returns the sentences that say what makes the curves unlike, besides their congestion control.
func differences(study Study, readings [][]*reading) (text []string, err error) {
	traits := facts{curves: map[string][]string{}}
	var unfinished, missing []string
	networks, sameFlows := map[string]bool{}, true
	for i, panel := range study.Panels {
		var first map[string]any
		var firstTallies []uint64
		for j, curve := range panel.Curves {
			name := curve.Label
			if panel.Title != "" {
				name += " at " + panel.Title
			}
			if curve.Missing > 0 {
				missing = append(missing, fmt.Sprintf("%s (%d of %d)", name, curve.Missing, curve.Missing+len(curve.Runs)))
			}
			if len(curve.Runs) == 0 {
				continue
			}
			total, identities := tally{transports: map[string]bool{}}, []uint64{}
			for _, r := range readings[i] {
				t := r.tallies[j]
				total.flows, total.unfinished, identities = total.flows+t.flows, total.unfinished+t.unfinished, append(identities, t.identity)
				maps.Copy(total.transports, t.transports)
			}
			if total.unfinished > 0 {
				unfinished = append(unfinished, fmt.Sprintf("%s (%d of %d)", name, total.unfinished, total.flows))
			}
			settings, err := curve.Runs[0].Settings()
			if err != nil {
				return nil, err
			}
			for _, run := range curve.Runs {
				for _, trait := range traitsOf(run, settings, total.transports) {
					traits.note(trait, curve.Label)
				}
			}
			if firstTallies == nil {
				first, firstTallies = settings.Topology, identities
			}
			sameFlows = sameFlows && slices.Equal(identities, firstTallies)
			for _, key := range slices.AppendSeq(slices.Collect(maps.Keys(first)), maps.Keys(settings.Topology)) {
				if fmt.Sprint(first[key]) != fmt.Sprint(settings.Topology[key]) {
					networks["topology."+key] = true
				}
			}
		}
	}
	curves := len(study.legend())
	if curves > 1 && sameFlows {
		text = append(text, "The curves of a panel have the same flows.")
	} else if curves > 1 {
		text = append(text, "The curves of a panel do not all have the same flows.")
	}
	for _, trait := range traits.order {
		if of := traits.curves[trait]; len(of) < curves {
			text = append(text, fmt.Sprintf("%s: %s.", trait, strings.Join(of, ", ")))
		} else if !strings.HasPrefix(trait, ranOn) {
			text = append(text, trait+": all.")
		}
	}
	for _, list := range []struct {
		of    string
		items []string
	}{{"The networks differ in", slices.Sorted(maps.Keys(networks))}, {"Unfinished flows:", unfinished}, {"Seeds with no result:", missing}} {
		if len(list.items) > 0 {
			text = append(text, list.of+" "+strings.Join(list.items, "; ")+".")
		}
	}
	return text, nil
}

const ranOn = "Run on "

// traitsOf lists what a run's flows paid for or gained from that another's may not have. spoken has the transports of the flows that are shown.
func traitsOf(run *results.Run, settings *results.Settings, spoken map[string]bool) (traits []string) {
	s := &run.Summary
	has := func(when bool, trait string) {
		if when {
			traits = append(traits, trait)
		}
	}
	for _, t := range settings.Transports() {
		if t.Name != "" && (spoken[t.Name] || spoken[""]) { // an early release's flows name none
			has(t.Handshake || waitsFirst[t.Name], "Pays a round trip for a handshake or request")
			extra := s.HeaderBytes[t.Name]
			has(extra > 0, fmt.Sprintf("Has %d B more header in each packet (%s%% of a full one)", extra,
				Number(math.Round(1000*float64(extra)/float64(int(units.Packet)-1500+cmp.Or(s.MTU, 1500)))/10)))
		}
	}
	has(s.Pauses != nil && s.Pauses.Count > 0, "Links were paused (PFC)")
	has(s.Trims != nil && *s.Trims > 0, "Packets were trimmed")
	has(s.Drops.Data != nil && *s.Drops.Data > 0, "Data was dropped")
	has(s.Timeouts > 0, "Flows timed out")
	has(s.Partial, "The run was cut short")
	has(run.Info.Failure != "" && !s.Partial, "The run failed")
	return append(traits, ranOn+where(s))
}
