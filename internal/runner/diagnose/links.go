package diagnose

import (
	"cmp"
	"slices"

	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/units"
)

// A link is one direction of a cable, as the long flows used it.
type link struct {
	name string
	// rate is the mean after the warm-up.
	rate        units.Rate
	flows       int
	utilization float64
	// flowsIn and usedBy are the flows and the utilization by class. usedBy is zero where it was not measured.
	flowsIn []int
	usedBy  []float64
}

// meanRate returns the rate of a link over the time after the warm-up.
func (r *run) meanRate(at topology.End) units.Rate {
	from, to := r.Scenario.Warmup, r.outcome.End
	rate := r.Network.Port(at).Rate
	mean := float64(rate)
	for _, change := range r.Changes {
		for _, state := range change.Links {
			if state.End == at && change.At < to && from < to {
				mean, rate = mean+float64(state.Rate-rate)*float64(to-max(from, change.At))/float64(to-from), state.Rate
			}
		}
	}
	return units.Rate(mean)
}

// linksFail reports whether any went down before the end.
func (r *run) linksFail() bool {
	return slices.ContainsFunc(r.Changes, func(c experiment.Change) bool {
		return c.At < r.outcome.End && slices.ContainsFunc(c.Links, func(l experiment.LinkState) bool { return l.Down })
	})
}

func (r *run) linkDrops() int64 { return *cmp.Or(r.summary.LinkDrops, new(int64)) }

// linksLose reports whether failed or lossy links lost packets, or may have and were not counted.
func (r *run) linksLose() bool { return r.linkDrops() > 0 || r.summary.LinkDrops == nil }

// fixedShares reports whether the switches give each class a fixed part of a link, which idles when the class does.
func (r *run) fixedShares() bool { return len(r.Classes) > 1 && r.summary.Switch == "bmv2" }

// entitled returns the least part of a link that a flow of a class can expect: an equal share of what priorities and weights leave its class.
func (r *run) entitled(l *link, class int) float64 {
	own, left, weights := r.Classes[class], 1.0, 0
	for i, other := range r.Classes {
		switch {
		case other.Priority > own.Priority && l.flowsIn[i] > 0:
			left = 0
		case other.Priority > own.Priority:
			left -= l.usedBy[i]
		case other.Priority == own.Priority && (l.flowsIn[i] > 0 || l.usedBy[i] > 0):
			weights += other.Weight
		}
	}
	share := max(0, left) * float64(own.Weight) / float64(weights)
	if r.fixedShares() {
		share = r.Classes.FixedShare(class)
	}
	return share / float64(l.flowsIn[class])
}

// isPaused reports whether a class was held for long enough, over all ports and hosts, to idle a link.
func (r *run) isPaused(class int) bool {
	for _, figures := range r.summary.ByClass {
		if figures.Class == r.Classes[class].Name {
			return figures.Pauses != nil && figures.Pauses.PausedUs > (1-idleBelow)*(r.summary.EndUs-r.summary.WarmupUs)
		}
	}
	return false
}

// outranking returns the classes that have traffic and are served before the named one.
func (r *run) outranking(name string) (above []results.ClassFigures) {
	priority := map[string]int{}
	for _, class := range r.Classes {
		priority[class.Name] = class.Priority
	}
	for _, figures := range r.summary.ByClass {
		if priority[figures.Class] > priority[name] && !r.fixedShares() {
			above = append(above, figures)
		}
	}
	return above
}
