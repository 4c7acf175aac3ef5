package tune_test

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strconv"
	"testing"

	"github.com/tinyq/tinyq/internal/base/need"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/sim"
	"github.com/tinyq/tinyq/internal/study/sweep"
	"github.com/tinyq/tinyq/internal/study/tune"
)

var setup = sweep.Setup{
	Compiler: new(program.Compiler), Jobs: runtime.GOMAXPROCS(0),
	Backend: func(func(float64)) (runner.Backend, error) { return sim.Backend{}, nil },
}

// A bench is a sweep's folder, which counts the runs that it had to make.
type bench struct {
	*testing.T
	*sweep.Folder
	ran int
}

func newBench(t *testing.T) *bench {
	folder, err := sweep.Claim(t.TempDir())
	b := &bench{T: t, Folder: folder}
	b.must(err)
	t.Cleanup(folder.Close)
	return b
}

func (b *bench) must(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func (b *bench) run(ctx context.Context, plan *sweep.Plan) error {
	if err := b.Begin(plan); err != nil {
		return err
	}
	pending := b.Pending()
	b.ran += len(pending)
	return b.Folder.Run(ctx, pending, setup, func(float64) {})
}

func (b *bench) tune(spec tune.Spec) *tune.Result {
	b.Helper()
	search, err := tune.New(b.Context(), spec, setup)
	b.must(err)
	search.Run = b.run
	result, err := search.Find(b.Context(), b.Folder)
	b.must(err)
	return result
}

// An axis is a key and the values that a grid gives it.
type axis struct {
	key    string
	values []string
}

func packets(most int) (a axis) {
	for k := 1; k <= most; k++ {
		a.values = append(a.values, fmt.Sprint(k, "pkt"))
	}
	return axis{"transport.k", a.values}
}

func geometric(key string, low, high float64, unit string, count int) axis {
	a := axis{key: key}
	for i := range count {
		a.values = append(a.values, strconv.FormatFloat(low*math.Pow(high/low, float64(i)/float64(count-1)), 'g', 3, 64)+unit)
	}
	return a
}

// A problem minimizes a metric over a grid's ranges, with a utilization of at least busy.
type problem struct {
	name, scenario, metric string
	busy                   float64
	set                    []string
	axes                   []axis
}

const problemSeeds = 2

func (p problem) spec(searchSeed uint64) tune.Spec {
	spec := tune.Spec{Scenario: "testdata/" + p.scenario, Set: p.set, Minimize: p.metric, Seeds: problemSeeds, CheckSeeds: 10, SearchSeed: searchSeed}
	for _, a := range p.axes {
		spec.Ranges = append(spec.Ranges, a.key+"="+a.values[0]+".."+a.values[len(a.values)-1])
	}
	if p.busy > 0 {
		spec.SubjectTo = []string{fmt.Sprint("bottleneck.utilization>=", p.busy)}
	}
	return spec
}

// grid runs every combination that the scenario allows, and returns the best one's figure and values.
func (b *bench) grid(p problem) (best float64, at []string) {
	plan, err := sweep.NewPlan(b.Context(), sweep.Spec{Scenario: "testdata/" + p.scenario, Set: p.set, Seeds: 1}, setup)
	b.must(err)
	all, columns := []*sweep.Combination{{Overrides: p.set}}, []string{}
	for _, a := range p.axes {
		var product []*sweep.Combination
		for _, c := range all {
			for _, value := range a.values {
				product = append(product, &sweep.Combination{
					Values: append(slices.Clip(c.Values), value), Overrides: append(slices.Clip(c.Overrides), a.key+"="+value),
				})
			}
		}
		all, columns = product, append(columns, a.key)
	}
	refusals, err := plan.With(columns, all...).Check(b.Context(), problemSeeds, setup)
	b.must(err)
	plan = plan.With(columns)
	for i, c := range all {
		if refusals[i] == nil {
			plan.Combinations = append(plan.Combinations, c)
		}
	}
	b.must(b.run(b.Context(), plan))
	comparison := b.Collect()
	b.must(comparison.Err())
	best = math.Inf(1)
	for _, c := range plan.Combinations {
		var figure, busy float64
		for _, point := range c.Points {
			figure += comparison.Value(point, p.metric) / problemSeeds
			busy += comparison.Value(point, "bottleneck.utilization") / problemSeeds
		}
		if busy >= p.busy && figure < best {
			best, at = figure, c.Values
		}
	}
	return best, at
}

var (
	linear  = []string{"transport.marking=linear"}
	redAxes = func(most float64) []axis {
		return []axis{geometric("transport.tmin", 2, 60, "KB", 9), geometric("transport.tmax", 10, most, "KB", 9), geometric("transport.pmax", 0.01, 1, "", 9)}
	}
	problems = []problem{
		{"queries-k", "queries.yaml", "by_label.rpc.fct_us.mean", 0.95, nil, []axis{packets(100)}},
		{"poisson-k", "poisson.yaml", "fct_us.mean", 0, nil, []axis{packets(75)}},
		{"queries-red", "queries.yaml", "by_label.rpc.fct_us.mean", 0.95, linear, redAxes(150)},
		{"poisson-red", "poisson.yaml", "fct_us.mean", 0, linear, redAxes(110)},
	}
)

// Both sides are judged by the mean over the same seeds. Each search has an empty folder, so the grid saves it no run.
func TestSearchMatchesAnExhaustiveGrid(t *testing.T) {
	need.Env(t, "slow", "TINYQ_SLOW")
	for _, p := range problems {
		t.Run(p.name, func(t *testing.T) {
			grid := newBench(t)
			best, at := grid.grid(p)
			t.Logf("grid: %.4g at %v in %d runs", best, at, grid.ran)
			if values := p.axes[0].values; len(at) == 1 && (at[0] == values[0] || at[0] == values[len(values)-1]) {
				t.Error("the optimum is at an end, where any search would find it")
			}
			for seed := uint64(1); seed <= 5; seed++ {
				b := newBench(t)
				r := b.tune(p.spec(seed))
				found := r.Search.Best[p.metric]
				t.Logf("search seed %d: %.4g (%+.1f%%) at %v in %d runs, from %.4g; %s", seed, found, 100*(found/best-1), r.Best, b.ran, r.Search.Start[p.metric], r.Verdict)
				if r.Best == nil || found > 1.03*best {
					t.Errorf("search seed %d is not within 3%% of the grid", seed)
				}
				if len(p.axes) == 3 && 5*b.ran > grid.ran {
					t.Errorf("search seed %d took more than a fifth of the grid's runs", seed)
				}
			}
		})
	}
}
