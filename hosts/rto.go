package hosts

import "github.com/tinyq/tinyq/units"

// retransmitTimer is the timer of RFC 6298.
type retransmitTimer struct {
	floor, ceiling     units.Time // without a ceiling, maxBackoff applies
	smoothed, variance units.Time
	backoff            uint8
	at                 units.Time
}

// maxBackoff stops the doubling at 64 times the first timeout, about where Linux stops for SYNs.
const maxBackoff = 6

func (t *retransmitTimer) sample(rtt units.Time) {
	if t.smoothed == 0 {
		t.smoothed, t.variance = rtt, rtt/2
		return
	}
	deviation := rtt - t.smoothed
	t.variance += (max(deviation, -deviation) - t.variance) / 4
	t.smoothed += deviation / 8
}

func (t *retransmitTimer) timeout() units.Time {
	timeout := max(t.floor, t.smoothed+4*t.variance) << t.backoff
	if t.ceiling != 0 {
		return min(timeout, t.ceiling)
	}
	return timeout
}

func (t *retransmitTimer) restart(now units.Time) { t.at = now + t.timeout() }

func (t *retransmitTimer) start(now units.Time) {
	if t.at == units.Never {
		t.restart(now)
	}
}

func (t *retransmitTimer) stop() { t.at = units.Never }

func (t *retransmitTimer) expire() {
	// The first timeout raises the backoff even at the ceiling, because the sender uses a backoff of 0 to recognize a first timeout.
	if t.backoff == 0 || t.timeout() < t.ceiling || t.ceiling == 0 && t.backoff < maxBackoff {
		t.backoff++
	}
	t.stop()
}
