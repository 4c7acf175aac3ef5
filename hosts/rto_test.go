package hosts

import (
	"errors"
	"testing"

	"github.com/tinyq/tinyq/units"
)

func TestTimeoutDoublesUpToItsLimit(t *testing.T) {
	const ms = units.Millisecond
	for maxRTO, longest := range map[units.Time]units.Time{0: 640 * ms, 10 * ms: 10 * ms, 25 * ms: 25 * ms, 60 * units.Second: 60 * units.Second} {
		s := tell(t, NoECN, func(r *Reliable) { r.MaxRTO, r.Handshake, r.InitialWindow = maxRTO, false, 1 }, Host.Sender)
		s.sends("0")
		wait := 10 * ms
		for range 300 { // more than the count of doublings could hold
			s.after(wait-1, "")
			s.after(1, "0")
			wait = min(2*wait, longest)
		}
		if s.losses != 1 {
			t.Errorf("max_rto %v: one loss was signalled %d times", maxRTO, s.losses)
		}
	}
}

func TestLongestTimeoutMayNotBeBelowTheShortest(t *testing.T) {
	settings := DefaultReliable()
	settings.MaxRTO = settings.MinRTO - 1
	if problem, ok := errors.AsType[*KeyError](settings.Check()); !ok || problem.Key != "max_rto" {
		t.Errorf("got %v", problem)
	}
}
