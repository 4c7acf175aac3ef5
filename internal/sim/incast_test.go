package sim_test

import (
	"fmt"
	"testing"

	"github.com/tinyq/tinyq/internal/sim/simtest"
)

// A flow that stalls waits out timeouts while the link is idle. That makes DCTCP's last flow here take 3 and 8 times the link's time.
func TestTodaysTransportsDoNotStallInAnIncastOf256(t *testing.T) {
	for _, transport := range []string{"dcqcn", "timely", "hpcc", "powertcp", "swift", "ndp", "homa", "nscc"} {
		for _, c := range []struct{ gbps, delayUs, packets int }{{100, 1, 44}, {10, 5, 14}} {
			s := simtest.Run(t, fmt.Sprintf("topology: {kind: star, hosts: 257, rate: %dGbps, delay: %dus}\ntransport: {name: %s}\ntraffic: [{kind: incast, senders: 256, size: %dB}]",
				c.gbps, c.delayUs, transport, 1460*c.packets)).Summary
			ratio := *s.FCT.Max / (256 * float64(c.packets) * 1538 * 8 / 1000 / float64(c.gbps))
			if t.Logf("%s at %d Gb/s: %.2f times the link's time, %d timeouts", transport, c.gbps, ratio, s.Timeouts); s.Flows.Finished != 256 || ratio > 3 {
				t.Errorf("%s at %d Gb/s: %d flows finished, the last in %.2f times the link's time", transport, c.gbps, s.Flows.Finished, ratio)
			}
		}
	}
}
