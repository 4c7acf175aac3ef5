package tune_test

import (
	"context"
	"encoding/csv"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/base/need"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/study/sweep"
	"github.com/tinyq/tinyq/internal/study/tune"
)

// quick searches a threshold for a short queue on a busy link, from a start that is far too high.
func quick(change func(*tune.Spec)) tune.Spec {
	spec := tune.Spec{
		Scenario: "testdata/quick.yaml", Ranges: []string{"transport.k=1pkt..40pkt"}, Minimize: "bottleneck.queue_bytes.mean",
		SubjectTo: []string{"bottleneck.utilization>=90%"}, Budget: 4, Seeds: 1, CheckSeeds: 2, SearchSeed: 1,
	}
	change(&spec)
	return spec
}

func (b *bench) has(name string) bool {
	_, err := os.Stat(filepath.Join(b.Dir, name))
	return err == nil
}

func (b *bench) wantVerdict(r *tune.Result, verdict tune.Verdict, says string) {
	b.Helper()
	if r.Verdict != verdict || !strings.Contains(r.Statement, says) {
		b.Errorf("the verdict is %s: %s\nwant %s: ...%s...", r.Verdict, r.Statement, verdict, says)
	}
}

func TestSearchImprovesRepeatsAndResumes(t *testing.T) {
	spec := quick(func(s *tune.Spec) { s.Budget, s.Seeds, s.CheckSeeds = 5, 2, 3 })
	b := newBench(t)
	r := b.tune(spec)
	b.wantVerdict(r, tune.Better, "on 3 seeds that the search has not seen")
	if !slices.Equal(r.Search.Seeds, []uint64{5, 6}) || !slices.Equal(r.Check.Seeds, []uint64{7, 8, 9}) {
		t.Errorf("searched on seeds %v and checked on %v", r.Search.Seeds, r.Check.Seeds)
	}
	if r.Evaluations != 5 || r.Runs != b.ran || r.Search.Best["bottleneck.utilization"] < 0.9 || r.Start["transport.k"] != "30pkt" {
		t.Errorf("after %d runs: %+v", b.ran, r)
	}

	// A search that is interrupted in its third round ends the same, and runs nothing twice.
	again := newBench(t)
	search, err := tune.New(t.Context(), spec, setup)
	b.must(err)
	ctx, cancel := context.WithCancel(t.Context())
	search.Run, search.Progress = again.run, func(string) { cancel() }
	if _, err := search.Find(ctx, again.Folder); !errors.Is(err, context.Canceled) || again.has("scenario.yaml") {
		t.Fatalf("an interrupted search ended with %v", err)
	}
	if resumed := again.tune(spec); !reflect.DeepEqual(resumed, r) || again.ran != b.ran {
		t.Errorf("in %d runs, not %d, the resumed search found\n%+v, not\n%+v", again.ran, b.ran, resumed, r)
	}

	// The winner's scenario runs from its new place, where the distribution's relative path would lead nowhere, to the same figure.
	saved := newBench(t)
	plan, err := sweep.NewPlan(t.Context(), sweep.Spec{Scenario: filepath.Join(b.Dir, "scenario.yaml"), Seeds: 2}, setup)
	b.must(err)
	b.must(saved.run(t.Context(), plan))
	c, points := saved.Collect(), plan.Points()
	if got := (c.Value(points[0], spec.Minimize) + c.Value(points[1], spec.Minimize)) / 2; got != r.Search.Best[spec.Minimize] {
		t.Errorf("scenario.yaml gives %v, and the search %v", got, r.Search.Best)
	}

	// When nothing will do, the earlier winner must not stay behind.
	spec.SubjectTo = []string{"goodput_gbps>=11Gbps"}
	r = b.tune(spec)
	if b.wantVerdict(r, tune.Infeasible, "misses goodput_gbps>=11Gbps with 9."); r.Best != nil || b.has("scenario.yaml") {
		t.Error("a search that failed has a winner")
	}
}

func TestRefusedSettingsCostNothing(t *testing.T) {
	b := newBench(t)
	r := b.tune(quick(func(s *tune.Spec) {
		s.Set, s.Budget, s.SubjectTo = []string{"transport.marking=linear", "transport.k=null"}, 6, nil
		s.Ranges = []string{"transport.tmin=10KB..60KB", "transport.tmax=5KB..25KB"}
	}))
	if r.Evaluations != 6 || r.Refused < 6 || b.ran != 6+4 {
		t.Errorf("%d settings in %d runs, and %d refused", r.Evaluations, b.ran, r.Refused)
	}
}

func TestKeysKeepTheirUnits(t *testing.T) {
	need.Env(t, "slow", "TINYQ_SLOW")
	b := newBench(t)
	b.tune(quick(func(s *tune.Spec) {
		s.Set, s.SubjectTo = []string{"classes=[{name: default}, {name: bulk}]", "traffic.1.class=bulk"}, nil
		s.Ranges = []string{
			"classes.bulk.weight=1..8", "transport.g=1/64..50%", "transport.initial_window=2pkt..10pkt",
			"topology.delay=500ns..4us", "topology.rate=900Mbps..2Gbps", "transport.k=9KB..20pkt",
		}
		s.Minimize, s.Maximize = "", "by_label.poisson.goodput_gbps"
	}))
	file, err := os.Open(filepath.Join(b.Dir, "settings.csv"))
	b.must(err)
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	b.must(err)
	if want := []string{"1", "0.0625", "10", "2us", "10Gbps", "30pkt"}; len(rows) != 5 || !slices.Equal(rows[1][:6], want) {
		t.Errorf("the start is not %v, or settings are missing: %v", want, rows)
	}
}

func TestKeyWithoutEffectIsNoBetter(t *testing.T) {
	need.Env(t, "slow", "TINYQ_SLOW")
	b := newBench(t)
	r := b.tune(quick(func(s *tune.Spec) { s.Ranges = []string{"transport.min_rto=5ms..50ms"} }))
	if b.wantVerdict(r, tune.NoBetter, "none of the 3 other settings"); r.Best["transport.min_rto"] != "10ms" || r.Runs != b.ran {
		t.Errorf("after %d runs: %+v", b.ran, r)
	}
	// The start lies outside these ranges, so it cannot win.
	r = b.tune(quick(func(s *tune.Spec) { s.Ranges = []string{"transport.min_rto=20ms..50ms"} }))
	b.wantVerdict(r, tune.NoBetter, "as far as the check can tell")
	r = b.tune(quick(func(s *tune.Spec) {
		s.Set, s.Ranges, s.CheckSeeds = []string{"transport.k=4pkt"}, []string{"transport.k=30pkt..40pkt"}, 6
	}))
	b.wantVerdict(r, tune.NoBetter, "but worse")
}

func TestWinnerThatStarvesFlowsIsNamed(t *testing.T) {
	need.Env(t, "slow", "TINYQ_SLOW")
	b := newBench(t)
	r := b.tune(quick(func(s *tune.Spec) {
		s.Ranges, s.Minimize, s.SubjectTo = []string{"traffic.1.start=400us..450us"}, "fct_us.max", nil
		s.Set = []string{"traffic.1.flows=40", "traffic.1.load=0.15"}
	}))
	if !strings.Contains(r.Statement, "flows unfinished") {
		t.Error(r.Statement)
	}
}

func TestBadSearchesAreRefused(t *testing.T) {
	ranges := func(texts ...string) func(*tune.Spec) { return func(s *tune.Spec) { s.Ranges = texts } }
	bound := func(text string) func(*tune.Spec) { return func(s *tune.Spec) { s.SubjectTo = []string{text} } }
	for says, change := range map[string]func(*tune.Spec){
		"name a key":                 ranges(),
		"KEY=LOW..HIGH":              ranges("transport.k=5pkt-9pkt"),
		"unknown key":                ranges("transport.kk=5pkt..9pkt"),
		"below the second":           ranges("transport.k=9pkt..5pkt"),
		"out of range":               ranges("transport.g=0.1..7"),
		"one number":                 ranges("transport.sack=false..true"),
		"no setting":                 ranges("seed=1..9"),
		"two ranges are for traffic": ranges("traffic.1.load=0.1..0.2", "traffic[1].load=0.1..0.3"),
		"refuses all":                ranges("transport.min_rto=10us..20us"),
		"in quotes":                  bound("bottleneck.utilization"),
		"runs from 0 to 1":           bound("bottleneck.utilization>=95"),
		"not a number":               bound("drops.data<=5%"),
		"nearest are fct_us.p99":     bound("fct.p99<=100"),
		"one goal":                   func(s *tune.Spec) { s.Maximize = "jain" },
		"--check-seeds":              func(s *tune.Spec) { s.CheckSeeds = 1 },
		"--budget":                   func(s *tune.Spec) { s.Budget = -1 },
	} {
		search, err := tune.New(t.Context(), quick(change), setup)
		if err == nil {
			b := newBench(t)
			search.Run = b.run
			if _, err = search.Find(t.Context(), b.Folder); !errors.As(err, new(runner.InputError)) {
				t.Errorf("%s: %v is not the input's fault", says, err)
			}
		}
		if err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v; want an error with %q", err, says)
		}
	}
}
