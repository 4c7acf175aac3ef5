package diagnose_test

import (
	"context"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/sim"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

// heldAgainst simulates, and offers another run as the simulator's.
type heldAgainst struct {
	sim.Backend
	runner.Session
	other *results.Run
}

func (h heldAgainst) Prepare(ctx context.Context, e *program.Setup, r *measure.Recorder) (_ runner.Session, err error) {
	h.Session, err = h.Backend.Prepare(ctx, e, r)
	return h, err
}

func (h heldAgainst) Run(ctx context.Context) (*measure.Outcome, error) {
	o, err := h.Session.Run(ctx)
	o.Simulated, o.Checks = h.other, map[string]float64{}
	return o, err
}

func TestARunIsHeldAgainstItsSimulation(t *testing.T) {
	const text = "topology: {kind: star, hosts: 3}\ntransport: {name: dctcp, k: 30pkt}\ntraffic: [{kind: incast, size: 5MB}]"
	for change, want := range map[string]string{"seed=2": "", "transport.k=60pkt": "the mean queue at s1-p3", "topology.rate=8Gbps": "the median completion time"} {
		run := simtest.RunOn(t, heldAgainst{other: simtest.Run(t, text, change)}, text)
		warnings := strings.Join(run.Info.Warnings, "")
		if !strings.Contains(warnings, want) || want == "" && warnings != "" || len(run.Info.Checks) != 2 {
			t.Errorf("against %s: %q, %v", change, warnings, run.Info.Checks)
		}
	}
}
