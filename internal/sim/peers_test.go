package sim_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/sim"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

// A peerRow holds the slowdowns of one run's flows of one range of sizes. docs/validation.md has the method.
type peerRow struct {
	Transport string  `csv:"transport"`
	Seed      int     `csv:"seed"`
	UpTo      int     `csv:"up_to_bytes"`
	Flows     int     `csv:"flows"`
	Median    float64 `csv:"median"`
	P99       float64 `csv:"p99"`
}

var sizeLimits = []int{100_000, 1_000_000, 10_000_000}

const (
	peerSeeds = 3
	peerBand  = 0.15
)

func TestFabricMatchesPeers(t *testing.T) {
	simtest.Slow(t)
	flows := drawFabricFlows()
	dir, theirs := writePeerFiles(t, flows), must(results.ReadTable[peerRow]("testdata/peers.csv"))
	for transport, file := range map[string]string{"dcqcn": "dcqcn.txt", "hpcc": "hpcc.txt", "nscc": "nscc.yaml"} {
		t.Run(transport, func(t *testing.T) {
			t.Parallel()
			var ours []peerRow
			for seed := 1; seed <= peerSeeds; seed++ {
				ours = append(ours, runFabric(t, filepath.Join(dir, file), seed, flows)...)
			}
			for _, limit := range sizeLimits {
				here, there := meanOverSeeds(t, ours, transport, limit), meanOverSeeds(t, theirs, transport, limit)
				t.Logf("up to %d B, tinyq / peer: median %.3f / %.3f, p99 %.2f / %.2f", limit, here.Median, there.Median, here.P99, there.P99)
				if here.Flows != there.Flows {
					t.Errorf("up to %d B there are %d flows, but the peer ran %d", limit, here.Flows, there.Flows)
				}
				if math.Abs(here.Median/there.Median-1) > peerBand || math.Abs(here.P99/there.P99-1) > peerBand {
					t.Errorf("flows up to %d B are outside the band", limit)
				}
			}
		})
	}
}

// runFabric returns a row for each range of sizes. The seed moves the flows' paths and the switches' marks, and no flow.
func runFabric(t *testing.T, path string, seed int, flows []fabricFlow) (rows []peerRow) {
	t.Helper()
	setup, err := runner.Source{Path: path, Overrides: []string{fmt.Sprint("seed=", seed)}}.Prepare(t.Context(), new(program.Compiler))
	if err != nil {
		t.Fatal(err)
	}
	run := must(runner.Job{Setup: setup, Backend: sim.Backend{}, Dir: filepath.Join(t.TempDir(), "run")}.Run(t.Context()))
	slowdowns := make([][]float64, len(sizeLimits))
	for _, got := range must(run.Flows()) {
		want := flows[got.ID]
		if got.FCTUs == nil || *got.Size != int64(want.size) || got.Src != fmt.Sprint("h", want.src+1) || got.StartUs != float64(want.startUs) {
			t.Fatalf("flow %+v ran as %+v", want, got)
		}
		bin, _ := slices.BinarySearch(sizeLimits, want.size)
		slowdowns[bin] = append(slowdowns[bin], *got.FCTUs/want.idealUs())
	}
	for bin, values := range slowdowns {
		slices.Sort(values)
		rank := func(share float64) float64 { return values[int(math.Ceil(share*float64(len(values))))-1] }
		rows = append(rows, peerRow{setup.Scenario.Transport.Name, seed, sizeLimits[bin], len(values), rank(0.5), rank(0.99)})
		t.Logf("%+v", rows[bin])
	}
	return rows
}

func meanOverSeeds(t *testing.T, rows []peerRow, transport string, limit int) (mean peerRow) {
	t.Helper()
	rows = slices.DeleteFunc(slices.Clone(rows), func(r peerRow) bool { return r.Transport != transport || r.UpTo != limit })
	if len(rows) != peerSeeds {
		t.Fatalf("%s has %d rows up to %d B", transport, len(rows), limit)
	}
	for _, r := range rows {
		mean.Flows, mean.Median, mean.P99 = r.Flows, mean.Median+r.Median/peerSeeds, mean.P99+r.P99/peerSeeds
	}
	return mean
}
