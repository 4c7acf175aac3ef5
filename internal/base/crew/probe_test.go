package crew

import (
	"testing"
	"time"
)

func TestAProbeTellsAFreeCoreFromASharedOne(t *testing.T) {
	const ms = time.Millisecond
	// Each clock is given the time for which the probe has run.
	for name, c := range map[string]struct {
		clock func(ran time.Duration) time.Duration
		free  bool
	}{
		"alone":               {func(ran time.Duration) time.Duration { return ran }, true},
		"interrupted briefly": {func(ran time.Duration) time.Duration { return ran + ran/(4*ms)*ms/2 }, true},
		"with a coarse clock": {func(ran time.Duration) time.Duration { return ran.Truncate(15 * ms) }, true},
		"taking turns":        {func(ran time.Duration) time.Duration { return ran + ran.Truncate(4*ms) }, false},
		"started late":        {func(ran time.Duration) time.Duration { return ran + 10*ms }, false},
	} {
		var ran time.Duration
		if free := keepsACore(func() time.Duration { ran += time.Microsecond; return c.clock(ran) }); free != c.free {
			t.Errorf("%s: free is %v", name, free)
		}
	}
}
