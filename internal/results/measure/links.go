package measure

import (
	"iter"
	"slices"

	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/units"
)

// nameOf returns a port's name, or its host's.
func (r *Recorder) nameOf(at topology.End) string {
	if r.net.IsHost(at.Node) {
		return r.net.Nodes[at.Node].Name
	}
	return r.net.PortName(at.Node, at.Port)
}

// linkDrops adds up what was lost on the way from some ends. It returns nil if links could lose packets and the backend did not count them.
func (r *Recorder) linkDrops(o *Outcome, from iter.Seq[topology.End]) *int64 {
	if o.LinkDrops == nil && !o.Exact && r.lossyLinks {
		return nil
	}
	var total int64
	for at := range from {
		total += o.LinkDrops[at]
	}
	return &total
}

func hasLossyLinks(e *experiment.Experiment) bool {
	return slices.ContainsFunc(e.Changes, func(c experiment.Change) bool {
		return slices.ContainsFunc(c.Links, func(l experiment.LinkState) bool { return l.Down || l.Loss > 0 })
	})
}

type rateChange struct {
	at   units.Time
	rate units.Rate
}

// rateChanges lists them in order of time for each end that is ever slowed.
func rateChanges(e *experiment.Experiment) map[topology.End][]rateChange {
	changes := map[topology.End][]rateChange{}
	for _, change := range e.Changes {
		for _, link := range change.Links {
			if changes[link.End] != nil || link.Rate != e.Network.Port(link.End).Rate {
				changes[link.End] = append(changes[link.End], rateChange{change.At, link.Rate})
			}
		}
	}
	return changes
}

// A slowedLink turns a port's time spent sending into bytes, at the rate that the link had when each packet began.
type slowedLink struct {
	rate    units.Rate
	changes []rateChange // those to come
	// bytes and busy are the port's up to the latest change.
	bytes units.Bytes
	busy  units.Time
}

func (l *slowedLink) reach(now, busy units.Time) {
	for len(l.changes) > 0 && l.changes[0].at <= now {
		l.bytes, l.busy = l.sent(busy), busy
		l.rate, l.changes = l.changes[0].rate, l.changes[1:]
	}
}

func (l *slowedLink) sent(busy units.Time) units.Bytes {
	return l.bytes + units.Bytes((busy-l.busy)/l.rate.ByteTime())
}

// writeEvents writes events.csv, if a link changed before the end.
func (r *Recorder) writeEvents(end units.Time) error {
	var rows []results.Event
	states := map[topology.End]experiment.LinkState{}
	for _, change := range r.experiment.Changes {
		if change.At > end {
			break
		}
		if len(change.Links) == 0 {
			rows = append(rows, results.Event{TimeUs: change.At.Micros(), Change: results.Rerouted})
		}
		for i, link := range change.Links {
			before, seen := states[link.End]
			if !seen {
				before.Rate = r.net.Port(link.End).Rate
			}
			if states[link.End] = link; i%2 == 1 { // a link's two ends stand together
				continue
			}
			for _, what := range differences(before, link) {
				rows = append(rows, results.Event{
					TimeUs: change.At.Micros(), Change: what, Link: r.nameOf(link.End), RateGbps: new(float64(link.Rate) / 1e9), LossPPM: new(1e6 * link.Loss),
				})
			}
		}
	}
	if rows == nil {
		return nil
	}
	return results.WriteTable(r.path(results.EventsFile), rows)
}

func differences(before, after experiment.LinkState) (changes []string) {
	if after.Down && !before.Down {
		changes = append(changes, results.LinkDown)
	} else if before.Down && !after.Down {
		changes = append(changes, results.LinkUp)
	}
	if after.Rate != before.Rate {
		changes = append(changes, results.LinkRate)
	}
	if after.Loss != before.Loss {
		changes = append(changes, results.LinkLoss)
	}
	return changes
}
