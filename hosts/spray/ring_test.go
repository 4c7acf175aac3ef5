package spray_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/sim/simtest"
)

// ringMatrix is an all-reduce as htsim's generator writes one: 16 chains of 30 flows, each started by the last ACK of the one before.
// One more flow waits for the ends of all chains, so that its start is the time of the very last ACK.
func ringMatrix() string {
	const ranks, steps, last = 16, 30, 16 * 30
	var flows, triggers strings.Builder
	for i := range last {
		rank, step := i/steps, i%steps
		start, fires := fmt.Sprint("trigger ", i), i+1
		if step == 0 {
			start = "start 0"
		}
		if step == steps-1 {
			fires = last
		} else {
			fmt.Fprintf(&triggers, "trigger id %d oneshot\n", fires)
		}
		fmt.Fprintf(&flows, "%d->%d id %d %s size %d send_done_trigger %d\n", (rank+step)%ranks, (rank+step+1)%ranks, i+1, start, 100*1460, fires)
	}
	return fmt.Sprintf("Nodes %d\n%s0->1 trigger %d size 1\n%strigger id %[3]d barrier count %[1]d\n", ranks, &flows, last, &triggers)
}

func measureRing(t *testing.T, transport string, seed int) row {
	path := filepath.Join(t.TempDir(), "ring.cm")
	if err := os.WriteFile(path, []byte(ringMatrix()), 0o666); err != nil {
		t.Fatal(err)
	}
	flows, err := simtest.Run(t, onFatTree(transport, fmt.Sprintf("{kind: file, file: %q}", path), seed)).Flows()
	if err != nil {
		t.Fatal(err)
	}
	return row{last: flows[len(flows)-1].StartUs}
}
