package tokenbucket

import (
	"slices"
	"testing"

	"github.com/tinyq/tinyq/units"
)

func TestBucketAllowsItsBurstAndThenItsRate(t *testing.T) {
	shaper := New(8*units.Gbps, 200) // a byte each nanosecond
	now, sent := units.Millisecond, []units.Time{}
	for range 4 {
		now = max(now, shaper.EligibleAt(100))
		shaper.Send(now, 100)
		sent = append(sent, (now-units.Millisecond)/units.Nanosecond)
	}
	if want := []units.Time{0, 0, 100, 200}; !slices.Equal(sent, want) {
		t.Errorf("sent at %d ns, want %d", sent, want)
	}
}
