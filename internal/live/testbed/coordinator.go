package testbed

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/tinyq/tinyq/internal/live/realtime"
	"github.com/tinyq/tinyq/units"
)

// The hosts agree on when a run starts and ends. Each sends the first one its status at every
// beat and gets an answer. Both say all that there is to know, so any may be lost.
const (
	meetingPort = 4001
	beat        = 50 * time.Millisecond
	// lead is the time from when all are present to the start.
	lead = time.Second
	// silence is how long a host may go unheard.
	silence = 5 * time.Second
	// patience is how long a run with no duration may deliver nothing.
	patience = time.Minute
)

type status struct {
	Host     int    `json:"host"`
	Scenario string `json:"scenario"`
	Sent     int64  `json:"sent"` // on the host's own clock
	Done     bool   `json:"done"`
	Latest   int64  `json:"latest_ps"` // delivery
	Failure  string `json:"failure,omitempty"`
	Leaving  bool   `json:"leaving"`
}

type answer struct {
	Echo int64 `json:"echo"`
	Now  int64 `json:"now"`
	// Epoch is zero until all are present.
	Epoch   int64  `json:"epoch"`
	Over    bool   `json:"over"`
	End     int64  `json:"end_ps"`
	Failure string `json:"failure,omitempty"`
}

// chair is the first host's view of all.
type chair struct {
	cast     Cast
	name     func(host int) string
	scenario string
	slowdown float64
	duration units.Time

	statuses map[int]status
	heard    map[int]time.Time
	verdict  answer
}

// hear takes a host's status and returns the answer.
func (c *chair) hear(s status, now time.Time) answer {
	if s.Scenario != c.scenario || !slices.Contains(c.cast.Hosts, s.Host) {
		return answer{Echo: s.Sent, Over: true, Failure: fmt.Sprintf(
			"%s has a different scenario or slowdown; give every host the same files, --set and --slowdown", c.name(c.cast.Hosts[0]))}
	}
	if c.verdict.Epoch == 0 && s.Leaving { // it may come back
		delete(c.statuses, s.Host)
	} else {
		c.statuses[s.Host], c.heard[s.Host] = s, now
	}
	if !c.verdict.Over {
		c.decide(now)
	}
	a := c.verdict
	a.Echo, a.Now = s.Sent, now.UnixNano()
	return a
}

// absent names the hosts that have not been heard lately.
func (c *chair) absent(now time.Time) (names []string) {
	for _, host := range c.cast.Hosts {
		if _, present := c.statuses[host]; !present || now.Sub(c.heard[host]) > silence {
			names = append(names, c.name(host))
		}
	}
	return names
}

func (c *chair) decide(now time.Time) {
	absent := c.absent(now)
	if c.verdict.Epoch == 0 {
		if absent == nil {
			c.verdict.Epoch = now.Add(lead).UnixNano()
		}
		return
	}
	clock := realtime.Clock{Epoch: c.verdict.Epoch, Slowdown: c.slowdown}
	at, done, latest, failure := max(0, clock.At(now.UnixNano())), true, units.Time(0), ""
	for _, host := range c.cast.Hosts {
		s := c.statuses[host]
		done, latest = done && s.Done, max(latest, units.Time(s.Latest))
		if s.Failure != "" {
			failure = cmp.Or(failure, c.name(host)+": "+s.Failure)
		}
	}
	switch {
	case failure != "":
	case absent != nil:
		failure = fmt.Sprintf("nothing was heard from %s for %v", strings.Join(absent, ", "), silence)
	case done:
		at = cmp.Or(c.duration, latest)
	case c.duration == 0 && at > max(latest, c.cast.lastStart)+max(clock.Span(patience), 2*units.Second):
		failure = "the flows stopped making progress"
	default:
		return
	}
	c.verdict.Over, c.verdict.End, c.verdict.Failure = true, int64(min(at, cmp.Or(c.duration, units.Never))), failure
}

// told reports whether every other host has said that it knows the run is over.
func (c *chair) told() bool {
	return !slices.ContainsFunc(c.cast.Hosts[1:], func(host int) bool { s, ok := c.statuses[host]; return ok && !s.Leaving })
}

// member is any host's view of the first.
type member struct {
	last  answer
	heard time.Time
	// offset is how far the first host's clock is ahead, to within half of roundTrip.
	offset, roundTrip int64
}

func newMember() *member { return &member{roundTrip: math.MaxInt64} }

func (m *member) hear(a answer, now time.Time) {
	if !m.last.Over {
		m.last, m.heard = a, now
	}
	if trip := now.UnixNano() - a.Echo; trip >= 0 && trip < m.roundTrip {
		m.roundTrip, m.offset = trip, a.Now-a.Echo-trip/2
		if max(m.offset, -m.offset) <= trip/2 { // clocks that are kept in step know better
			m.offset = 0
		}
	}
}

// epoch returns the start on this host's clock, once it is near.
func (m *member) epoch(now time.Time) (int64, bool) {
	epoch := m.last.Epoch - m.offset
	return epoch, m.last.Epoch != 0 && epoch-now.UnixNano() < int64(lead/2)
}

func (m *member) failure() error {
	if m.last.Failure == "" {
		return nil
	}
	return errors.New(m.last.Failure)
}
