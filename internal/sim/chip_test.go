package sim_test

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/runner/plan"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/sim"
	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/internal/tofino"
	"github.com/tinyq/tinyq/units"
)

var bothChips = []program.ChipChoice{{Target: codegen.TNA}, {Target: codegen.T2NA}}

// editing simulates a chip whose script has been changed.
type editing struct {
	sim.Backend
	runner.Session
	edit func(*tofino.Entry)
}

func (e editing) Prepare(ctx context.Context, setup *program.Setup, r *measure.Recorder) (_ runner.Session, err error) {
	e.Session, err = e.Backend.Prepare(ctx, setup, r)
	return e, err
}

func (e editing) Install(sw *plan.Switch) error {
	for i := 0; e.edit != nil && i < len(sw.Tofino.Entries); i++ {
		e.edit(&sw.Tofino.Entries[i])
	}
	return e.Session.Install(sw)
}

func predict(t *testing.T, chip program.ChipChoice, edit func(*tofino.Entry), text string, overrides ...string) *results.Run {
	t.Helper()
	e, err := runner.Source{Path: "test.yaml", Text: []byte(text), Overrides: overrides, Chip: chip}.Prepare(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	run, err := runner.Job{Setup: e, Backend: editing{edit: edit}, Dir: filepath.Join(t.TempDir(), "run")}.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if s := run.Summary; s.Switch != string(chip.Target) || !s.Prediction || !strings.Contains(run.Info.Notes[0], "leaves out") {
		t.Errorf("it does not call itself a prediction: %+v", run)
	}
	return run
}

func meanQueue(run *results.Run) float64 {
	return *run.Summary.Bottleneck.Queue.Mean / float64(units.Packet)
}

const tenLongFlows = `
topology: {kind: star, hosts: 11, rate: 10Gbps, delay: 25us, buffer: 250pkt}
transport: {name: dctcp}
traffic: [{kind: long, flows: 10}]
duration: 40ms
warmup: 20ms
`

func TestPredictedQueuesAreV1models(t *testing.T) {
	fast := []string{"topology.rate=100Gbps", "topology.delay=4us", "topology.buffer=1MB", "traffic.0.flows=4", "duration=5ms", "warmup=2500us"}
	// TBTCP's mean queue moves by two packets from seed to seed in so short a run.
	overSeeds := func(run func(overrides ...string) *results.Run, overrides []string) (queue, use float64) {
		const seeds = 3
		for seed := range seeds {
			r := run(append(slices.Clip(overrides), fmt.Sprint("seed=", seed+1))...)
			queue, use = queue+meanQueue(r)/seeds, use+*r.Summary.Bottleneck.Utilization/seeds
		}
		return queue, use
	}
	for _, transport := range []string{"{name: dctcp, k: 65pkt}", "{name: tbtcp}", "{name: hull}"} {
		for _, overrides := range [][]string{{"transport=" + transport}, append(slices.Clip(fast), "transport="+transport)} {
			want, wantUse := overSeeds(func(set ...string) *results.Run { return simtest.Run(t, tenLongFlows, set...) }, overrides)
			for _, chip := range bothChips {
				got, use := overSeeds(func(set ...string) *results.Run { return predict(t, chip, nil, tenLongFlows, set...) }, overrides)
				t.Logf("%s %v: queue %.1f against %.1f, utilization %.3f against %.3f", chip.Target, overrides, got, want, use, wantUse)
				if math.Abs(got-want) > max(0.15*want, 3) || math.Abs(use-wantUse) > 0.03 {
					t.Fail()
				}
			}
		}
	}
}

const creditDumbbell = `
topology: {kind: dumbbell, senders: 10, rate: 10Gbps, delay: 4us}
transport: {name: expresspass}
traffic: [{kind: long, jitter: 1ms}]
duration: 20ms
warmup: 5ms
`

func TestPredictedExpressPassLosesNoData(t *testing.T) {
	for _, chip := range bothChips {
		for _, overrides := range [][]string{
			nil,
			{"topology.rate=100Gbps", "duration=3ms", "warmup=1500us"},
			// With traffic both ways, credits that were shaped too fast would fill the buffer.
			{"topology.rate=25Gbps", "topology.buffer=40pkt", "traffic=[{kind: long, from: h1-h4, to: h11-h14}, {kind: long, from: h15-h18, to: h5-h8}]"},
		} {
			s := predict(t, chip, nil, creditDumbbell, overrides...).Summary
			t.Logf("%s %v: utilization %.3f, %d data and %d credits dropped", chip.Target, overrides, *s.Bottleneck.Utilization, *s.Drops.Data, *s.Drops.Credit)
			if *s.Bottleneck.Utilization < 0.85 || *s.Drops.Data > 0 || *s.Drops.Credit == 0 {
				t.Fail()
			}
		}
	}
}

// With the action buffer_only the credit queue keeps its dynamic limit, so credits wait in it and are not dropped.
func TestAPredictionReadsTheScriptsCreditQueue(t *testing.T) {
	bufferOnly := func(e *tofino.Entry) {
		if strings.HasSuffix(e.Table, "queue.buffer") && e.Data[0].Value == int64(8) {
			e.Action, e.Data = "buffer_only", tofino.Fields{{Name: "guaranteed_cells", Value: 8}, {Name: "hysteresis_cells", Value: 0}, {Name: "tail_drop_enable", Value: true}}
		}
	}
	const late = "traffic=[{kind: long, from: h1-h4, to: h11-h14}, {kind: list, flows: [{src: h9, dst: h19, size: 20KB, start: 2ms}]}]"
	for _, chip := range bothChips {
		right, wrong := predict(t, chip, nil, creditDumbbell, late).Summary, predict(t, chip, bufferOnly, creditDumbbell, late).Summary
		t.Logf("%s: a 20 KB flow beside four long ones takes %.0f us, and %.0f us with buffer_only", chip.Target, *right.FCT.Mean, *wrong.FCT.Mean)
		if *wrong.FCT.Mean < 10**right.FCT.Mean {
			t.Fail()
		}
	}
}

func TestAPredictionReadsTheScriptsPool(t *testing.T) {
	const text = "topology: {kind: star, hosts: 31, rate: 100Gbps, buffer: 12MB}\ntransport: {name: newreno, initial_window: 250}\ntraffic: [{kind: incast, size: 350KB}]"
	unsized := func(e *tofino.Entry) {
		if strings.Contains(e.Table, ".tm.pool.") {
			e.Data = nil
		}
	}
	for i, bootPool := range []float64{30284.0 / 19, 50195.0 / 9} { // in packets
		sized, booted := predict(t, bothChips[i], nil, text).Summary, predict(t, bothChips[i], unsized, text).Summary
		if peak := *booted.Bottleneck.Queue.Max / float64(units.Packet); *sized.Drops.Data > 0 || *booted.Drops.Data == 0 || math.Abs(peak/bootPool-1) > 0.01 {
			t.Errorf("%s: %d drops with the pool sized; without, %d at %.0f packets", bothChips[i].Target, *sized.Drops.Data, *booted.Drops.Data, peak)
		}
	}
}

func TestAeolusUnderBothReadingsOfTheColourLimit(t *testing.T) {
	const text = "topology: {kind: star, hosts: 9, rate: 10Gbps, delay: 10us}\ntransport: {name: aeolus}\ntraffic: [{kind: incast, senders: 8, size: 60KB}]"
	describe := func(name any, s results.Summary) float64 {
		peak := *s.Bottleneck.Queue.Max / float64(units.Packet)
		t.Logf("%v: mean completion %.0f us, %d unscheduled drops, longest queue %.0f", name, *s.FCT.Mean, *s.Drops.Unscheduled, peak)
		if *s.Drops.Data > 0 || s.Flows.Finished != 8 {
			t.Errorf("%+v", s)
		}
		return peak
	}
	want := describe("v1model", simtest.Run(t, text).Summary)
	for _, chip := range bothChips {
		guaranteed := describe(chip, predict(t, chip, nil, text).Summary)
		chip.Colour = tofino.OfWhole
		// An eighth of the 250 packets.
		if whole := describe(chip, predict(t, chip, nil, text).Summary); math.Abs(guaranteed-want) > 3 || math.Abs(whole-250.0/8) > 3 {
			t.Errorf("%s: the longest queues are %.0f and %.0f packets", chip.Target, guaranteed, whole)
		}
	}
}

// A flow's ideal time is its quickest path's, and its own path is the one that the chip's entries choose.
func TestPredictedFlowsTakeThePathsThatTheResultsAssume(t *testing.T) {
	const text = `
topology: {kind: fat-tree, pods: 3, tors_per_pod: 2, aggs_per_pod: 3, hosts_per_tor: 2, cores: 9, rate: 25Gbps}
transport: {name: expresspass}
traffic: [{kind: permutation, size: 30KB}]
`
	e, err := runner.Source{Path: "test.yaml", Text: []byte(text), Chip: bothChips[0]}.Resolve(nil)
	if err != nil {
		t.Fatal(err)
	}
	crossed := map[string]bool{}
	for source := e.Workload.Flows(); source.NextStart() != units.Never; {
		_, path := source.Next()
		for node, port := range e.Network.Links(path) {
			crossed[e.Network.PortName(node, port.Number)] = true
		}
	}
	run := predict(t, bothChips[0], nil, text)
	ports, _ := run.Ports()
	for _, port := range ports {
		if port.Bytes >= 30_000 != crossed[port.Name] {
			t.Errorf("%s sent %d B", port.Name, port.Bytes)
		}
	}
	if len(ports) == 0 || len(run.Info.Warnings) > 0 {
		t.Error(run.Info.Warnings)
	}
}
