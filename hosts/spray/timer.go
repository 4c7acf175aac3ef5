package spray

import "github.com/tinyq/tinyq/units"

// timer says when a packet without a reply is lost. Each has its own time, and those that were in flight together make one timeout.
type timer struct {
	floor, smoothed units.Time
	heard, fired    units.Time
	backoff         uint8
	// suspect says that the last timeout has not yet been shown to be too early.
	suspect bool
}

// maxBackoff is how often a wait may double.
const maxBackoff = 8

func (t *timer) timeout() units.Time { return max(t.floor, 2*t.smoothed) }

func (t *timer) sample(rtt units.Time) { t.smoothed += (rtt - t.smoothed) / 8 }

func (t *timer) hear(now units.Time) { t.heard, t.backoff = now, 0 }

// firedInVain doubles the timeout. If every packet is resent too early, no Ack yields a sample that could.
func (t *timer) firedInVain() {
	if t.suspect {
		t.smoothed, t.suspect = max(t.smoothed, min(t.timeout(), t.floor<<maxBackoff)), false
	}
}

func (t *timer) deadline(sent units.Time) units.Time {
	if sent < t.fired && t.backoff > 0 {
		return sent + t.timeout()<<(t.backoff-1)
	}
	return sent + t.timeout()<<t.backoff
}

// expire reports whether a packet's loss is a new timeout.
func (t *timer) expire(now, sent units.Time) bool {
	if sent < t.fired {
		return false
	}
	if t.heard <= sent {
		t.backoff = min(t.backoff+1, maxBackoff)
	}
	t.fired, t.suspect = now, true
	return true
}
