package cli

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"github.com/tinyq/tinyq/internal/base/need"
	"github.com/tinyq/tinyq/internal/results"
)

// Each of these scenarios once gave a wrong figure with no warning. They are read in place.
func TestReferenceCasesGiveTheirRightResults(t *testing.T) {
	const dir = "../../../shared/cases"
	_, err := os.Stat(dir)
	need.Met(t, "samples", err)
	type run struct {
		results.Summary
		flows []results.Flow
		steps []results.ThroughputSample
	}
	near := func(got *float64, want, within float64) bool { return math.Abs(*got-want) <= within }
	rowsSum := func(r run) bool {
		for _, f := range r.flows {
			r.Retransmissions, r.Timeouts = r.Retransmissions-int64(f.Retransmissions), r.Timeouts-int64(f.Timeouts)
		}
		return r.Retransmissions == 0 && r.Timeouts == 0
	}
	for name, c := range map[string]struct {
		right  func(run) bool
		says   string
		status int
	}{
		"bottleneck":  {right: func(r run) bool { return r.Bottleneck.Port == "s1-p5" }},
		"credit-path": {right: func(r run) bool { return *r.Drops.Data == 0 && *r.Bottleneck.Utilization <= 0.946 }},
		"default-bw":  {right: func(r run) bool { return near(r.FCT.Max, 220_000, 20_000) }},
		"goodput-after-loss": {right: func(r run) bool {
			return *r.GoodputGbps <= 94.93 && !slices.ContainsFunc(r.steps, func(s results.ThroughputSample) bool { return s.Gbps > 94.93 })
		}},
		"goodput-after-stop": {right: func(r run) bool { return *r.flows[0].GoodputGbps+*r.flows[1].GoodputGbps <= 9.493 }},
		"ideal-short-tail":   {right: func(r run) bool { return *r.flows[0].IdealUs == 18.9328 && *r.flows[0].Slowdown == 1 }},
		"ideal-unequal-paths": {right: func(r run) bool {
			return !slices.ContainsFunc(r.flows, func(f results.Flow) bool { return *f.IdealUs != 7.4496 || *f.Slowdown < 1 })
		}},
		"late-resends":          {right: rowsSum},
		"nothing-arrives":       {says: "nothing arrived: .*routes", status: exitFailed},
		"override-entry":        {right: func(r run) bool { return r.Flows.Finished == 2 }},
		"phase-lock":            {right: func(r run) bool { return *r.Jain >= 0.98 }},
		"poisson-cut-short":     {says: "only 250 of its 10000 flows started"},
		"pool-threshold":        {right: func(r run) bool { return *r.Marks > 0 && *r.SteadyDrops.Data == 0 }},
		"rcp-short-links":       {right: func(r run) bool { return *r.Bottleneck.Utilization >= 0.95 }},
		"rdtcp-window-cap":      {right: func(r run) bool { return *r.Bottleneck.Utilization >= 0.99 }},
		"rpc-losses":            {right: func(r run) bool { return r.Timeouts > 0 && rowsSum(r) }},
		"starved-flows":         {says: "flows starve.*waiting out a timeout"},
		"tbtcp-100g":            {says: "slow start overshot.*0.1 packet a round trip.*topology.buffer"},
		"timeout-dominates":     {says: `timeouts make the tail.*min_rto \(10ms, or 12\d\d round trips`},
		"utilization-after-end": {right: func(r run) bool { return near(r.Bottleneck.Utilization, 0.677, 0.0005) }},
	} {
		t.Run(name, func(t *testing.T) {
			saved := &results.Run{Dir: filepath.Join(t.TempDir(), "run")}
			stdout, stderr := expect(t, c.status, "run --json --no-report "+filepath.Join(dir, name+".yaml")+" -o "+saved.Dir)
			if !regexp.MustCompile(c.says).MatchString(stderr) {
				t.Errorf("want a message like %q, got %q", c.says, stderr)
			}
			if c.right == nil {
				return
			}
			if err := json.Unmarshal([]byte(stdout), &saved.Summary); err != nil {
				t.Fatal(err)
			}
			flows, flowsErr := saved.Flows()
			steps, stepsErr := saved.Throughput()
			if flowsErr != nil || stepsErr != nil || !c.right(run{saved.Summary, flows, steps}) {
				t.Errorf("%v, %v: %s", flowsErr, stepsErr, stdout)
			}
		})
	}
}
