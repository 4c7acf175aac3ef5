package testbed

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/tinyq/tinyq/units"
)

func newChair() *coordinator {
	return &coordinator{
		participants: Participants{Hosts: []int{0, 1}}, name: func(host int) string { return fmt.Sprint("h", host+1) }, slowdown: 1,
		statuses: map[int]status{}, heard: map[int]time.Time{},
	}
}

func TestTheRunStartsWhenAllArePresentAndEndsWhenAllAreDone(t *testing.T) {
	c, now := newChair(), time.Now()
	if a := c.hear(status{Host: 0}, now); a.Epoch != 0 {
		t.Fatal("it started without h2")
	}
	if a := c.hear(status{Host: 1, Done: true, Latest: int64(units.Millisecond)}, now); a.Epoch != now.Add(lead).UnixNano() {
		t.Fatalf("%+v", a)
	}
	if a := c.hear(status{Host: 0}, now.Add(2*lead)); a.Over {
		t.Fatal("it ended without h1")
	}
	if a := c.hear(status{Host: 0, Done: true}, now.Add(2*lead)); !a.Over || a.End != int64(units.Millisecond) || a.Failure != "" {
		t.Errorf("%+v", a)
	}
}

func TestASilentHostEndsTheRun(t *testing.T) {
	c, now := newChair(), time.Now()
	c.hear(status{Host: 0}, now)
	c.hear(status{Host: 1}, now)
	if a := c.hear(status{Host: 0}, now.Add(silence+heartbeat)); !a.Over || !strings.Contains(a.Failure, "from h2") {
		t.Errorf("%+v", a)
	}
}

func TestClocksNeedNotAgree(t *testing.T) {
	for _, ahead := range []time.Duration{-time.Hour, time.Millisecond, 0} {
		m, now := newMember(), time.Now()
		epoch := now.Add(lead / 4)
		// A slow exchange, held up on the way out, must not spoil a quick one.
		for _, trip := range [][2]time.Duration{{40 * time.Microsecond, 60 * time.Microsecond}, {30 * time.Millisecond, 0}} {
			m.hear(answer{Echo: now.UnixNano(), Now: now.Add(ahead + trip[0]).UnixNano(), Epoch: epoch.Add(ahead).UnixNano()}, now.Add(trip[0]+trip[1]))
		}
		got, near := m.epoch(now)
		if off := time.Duration(got - epoch.UnixNano()).Abs(); !near || off > 50*time.Microsecond || ahead == 0 && off != 0 {
			t.Errorf("with a clock %v ahead, the start is %v off", ahead, off)
		}
	}
}
