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

// The hosts agree on when a run starts and ends. The first host is the coordinator: at every heartbeat,
// each host sends it a status and gets an answer. Each message holds the whole state, so any may be lost.
const (
	controlPort = 4001
	heartbeat   = 50 * time.Millisecond
	// lead is the time from when all are present to the start.
	lead = time.Second
	// silence is how long a host may go unheard before the run fails.
	silence = 5 * time.Second
	// patience is how long a run with no duration may deliver nothing.
	patience = time.Minute
)

type status struct {
	Host     int    `json:"host"`
	Scenario string `json:"scenario"`
	Sent     int64  `json:"sent"` // on the host's own clock
	Done     bool   `json:"done"`
	Latest   int64  `json:"latest_ps"` // the time of the last delivery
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

// The coordinator runs on the first host. It keeps every host's status, and decides when the run starts and ends.
type coordinator struct {
	participants Participants
	name         func(host int) string
	scenario     string
	slowdown     float64
	duration     units.Time

	statuses map[int]status
	heard    map[int]time.Time
	decision answer
}

// hear takes a host's status and returns the answer.
func (c *coordinator) hear(s status, now time.Time) answer {
	if s.Scenario != c.scenario || !slices.Contains(c.participants.Hosts, s.Host) {
		return answer{Echo: s.Sent, Over: true, Failure: fmt.Sprintf(
			"%s has a different scenario or slowdown; give every host the same files, --set and --slowdown", c.name(c.participants.Hosts[0]))}
	}
	if c.decision.Epoch == 0 && s.Leaving { // it may come back
		delete(c.statuses, s.Host)
	} else {
		c.statuses[s.Host], c.heard[s.Host] = s, now
	}
	if !c.decision.Over {
		c.decide(now)
	}
	a := c.decision
	a.Echo, a.Now = s.Sent, now.UnixNano()
	return a
}

// absent names the hosts that have not been heard lately.
func (c *coordinator) absent(now time.Time) (names []string) {
	for _, host := range c.participants.Hosts {
		if _, present := c.statuses[host]; !present || now.Sub(c.heard[host]) > silence {
			names = append(names, c.name(host))
		}
	}
	return names
}

func (c *coordinator) decide(now time.Time) {
	absent := c.absent(now)
	if c.decision.Epoch == 0 {
		if absent == nil {
			c.decision.Epoch = now.Add(lead).UnixNano()
		}
		return
	}
	clock := realtime.Clock{Epoch: c.decision.Epoch, Slowdown: c.slowdown}
	at, done, latest, failure := max(0, clock.At(now.UnixNano())), true, units.Time(0), ""
	for _, host := range c.participants.Hosts {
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
	case c.duration == 0 && at > max(latest, c.participants.lastStart)+max(clock.Span(patience), 2*units.Second):
		failure = "the flows stopped making progress"
	default:
		return
	}
	c.decision.Over, c.decision.End, c.decision.Failure = true, int64(min(at, cmp.Or(c.duration, units.Never))), failure
}

// told reports whether every other host has said that it knows the run is over.
func (c *coordinator) told() bool {
	return !slices.ContainsFunc(c.participants.Hosts[1:], func(host int) bool { s, ok := c.statuses[host]; return ok && !s.Leaving })
}

// A member is what each host knows of the coordinator: its last answer, and the offset of its clock.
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
		if max(m.offset, -m.offset) <= trip/2 { // an offset within the measurement's error is taken as none, as the clocks may be synchronized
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
