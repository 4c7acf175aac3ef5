// Package tune searches some of a scenario's keys for the setting that best meets a goal.
//
// The search goes in rounds, each a plan that a sweep's folder runs and keeps. It is a function of its seed and of the
// results alone, so it has no state of its own: a search that was stopped resumes by starting again, and finding its runs done.
package tune

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/internal/results/report"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/scenario/keys"
	"github.com/tinyq/tinyq/internal/study/sweep"
)

// Spec is a search as the user wrote it.
type Spec struct {
	// Scenario is the file's path. With Set, which holds KEY=VALUE, it is the start that the winner must beat.
	Scenario string
	Set      []string
	// Ranges hold KEY=LOW..HIGH, and SubjectTo METRIC>=X or METRIC<=X.
	Ranges, SubjectTo []string
	// One of Minimize and Maximize names a metric.
	Minimize, Maximize string
	// Budget bounds the settings that are run, the start included. 0 means BudgetPerKey for each range.
	Budget int
	// Seeds are run for every setting, and CheckSeeds more for the start and the winner.
	Seeds, CheckSeeds int
	// SearchSeed seeds the optimizer.
	SearchSeed uint64
}

// BudgetPerKey is the default budget for each key that is searched.
const BudgetPerKey = 30

const (
	leastBudget = 4
	mostBudget  = 10_000
)

// A candidate is one value for each key.
type candidate struct {
	*sweep.Combination
	// values are in the keys' base units. The start has NaN for a key that it leaves unset.
	values []float64
	round  int
	// means is nil if the scenario refuses the setting.
	means means
	// failure is that of the first of its runs that failed.
	failure error
	folder  string
}

// Search is a Spec that has been checked.
type Search struct {
	// Run makes a plan the folder's, and runs the points that have no result.
	Run func(context.Context, *sweep.Plan) error
	// Progress is told how the search stands after each round.
	Progress func(text string)

	spec   Spec
	setup  sweep.Setup
	goal   goal
	ranges []keyRange
	// plan is that of the start.
	plan   *sweep.Plan
	start  *candidate
	folder *sweep.Folder
	// known holds every setting that was proposed, and tried those that were run, in order.
	known    map[string]*candidate
	tried    []*candidate
	refusals []error
	rounds   int
}

// New checks a search, and runs nothing.
func New(ctx context.Context, spec Spec, setup sweep.Setup) (*Search, error) {
	if spec.Budget == 0 {
		spec.Budget = BudgetPerKey * len(spec.Ranges)
	}
	if err := spec.check(); err != nil {
		return nil, err
	}
	s := &Search{spec: spec, setup: setup, known: map[string]*candidate{}, Progress: func(string) {}}
	var err error
	if s.goal, err = parseGoal(spec); err != nil {
		return nil, err
	}
	if s.plan, err = sweep.NewPlan(ctx, sweep.Spec{Scenario: spec.Scenario, Set: spec.Set, Seeds: spec.Seeds}, setup); err != nil {
		return nil, err
	}
	s.start = &candidate{Combination: s.plan.Combinations[0]}
	resolved, err := s.plan.Prepare(ctx, s.start.Points[0], setup)
	if err != nil {
		return nil, err
	}
	for _, text := range spec.Ranges {
		r, err := parseRange(text, s.plan, spec.Set)
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(s.ranges, func(other keyRange) bool { return other.path == r.path }) {
			return nil, fmt.Errorf("two ranges are for %s; keep one", r.path)
		}
		value, written := math.NaN(), "null"
		if x, ok := number(keys.At(resolved.Scenario, r.path)); ok {
			value, written = x, r.text(x)
		}
		s.ranges, s.start.values, s.start.Values = append(s.ranges, r), append(s.start.values, value), append(s.start.Values, written)
		s.plan.Columns = append(s.plan.Columns, r.key)
	}
	s.known[s.describe(s.start)] = s.start
	return s, nil
}

func (spec Spec) check() error {
	switch {
	case len(spec.Ranges) == 0:
		return errors.New("name a key to search with --range KEY=LOW..HIGH, such as --range transport.k=5pkt..100pkt")
	case spec.Budget < leastBudget || spec.Budget > mostBudget:
		return fmt.Errorf("--budget %d: give a count from %d to %d", spec.Budget, leastBudget, mostBudget)
	case spec.Seeds < 1:
		return fmt.Errorf("--seeds %d: give a count of 1 or more", spec.Seeds)
	case spec.CheckSeeds < 2 || spec.CheckSeeds > sweep.MaxPoints:
		return fmt.Errorf("--check-seeds %d: give a count from 2, which a confidence interval needs, to %d", spec.CheckSeeds, sweep.MaxPoints)
	case spec.Seeds > sweep.MaxPoints/spec.Budget:
		return fmt.Errorf("%d settings with %d seeds are more than %d runs; lower --budget or --seeds", spec.Budget, spec.Seeds, sweep.MaxPoints)
	}
	return nil
}

// Find searches, checks the winner, and saves all in the folder.
func (s *Search) Find(ctx context.Context, folder *sweep.Folder) (*Result, error) {
	s.folder = folder
	if err := s.checkFolder(); err != nil {
		return nil, runner.BadInput(err)
	}
	if err := s.runStart(ctx); err != nil {
		return nil, err
	}
	if err := s.removeOutputs(); err != nil {
		return nil, err
	}
	if err := s.optimize(ctx); err != nil {
		return nil, err
	}
	result, err := s.conclude(ctx)
	if err != nil {
		return nil, err
	}
	return result, s.save(ctx, result)
}

// runStart is a round of its own, since only a run tells which metrics there are.
func (s *Search) runStart(ctx context.Context) error {
	comparison, err := s.runRound(ctx, []*candidate{s.start})
	if err != nil {
		return err
	}
	if s.start.failure != nil {
		return fmt.Errorf("the scenario fails as it is, so there is no start to improve on: %w", s.start.failure)
	}
	if err := comparison.SaveTables(); err != nil {
		return err
	}
	var known []string
	for _, point := range s.start.Points {
		known = append(known, comparison.Metrics(point)...)
	}
	slices.Sort(known)
	return runner.BadInput(s.goal.checkNames(slices.Compact(known), filepath.Join(s.folder.Dir, sweep.TableFile)))
}

// propose returns the candidate at each place, and apart from that the ones that are new and that the scenario allows.
// A setting that the scenario refuses, as with tmin above tmax, thus costs no run and none of the budget.
func (s *Search) propose(ctx context.Context, places [][]float64) (all, fresh []*candidate, err error) {
	var unknown []*candidate
	for _, place := range places {
		c := &candidate{Combination: &sweep.Combination{Overrides: slices.Clone(s.spec.Set)}}
		for i, r := range s.ranges {
			value := r.valueAt(place[i])
			c.values, c.Values, c.Overrides = append(c.values, value), append(c.Values, r.text(value)), append(c.Overrides, r.key+"="+r.text(value))
		}
		if s.known[s.describe(c)] == nil {
			s.known[s.describe(c)], unknown = c, append(unknown, c)
		}
		all = append(all, s.known[s.describe(c)])
	}
	problems, err := s.planOf(unknown).Check(ctx, s.spec.Seeds, s.setup)
	for i, problem := range problems {
		if problem == nil {
			fresh = append(fresh, unknown[i])
		} else {
			s.refusals = append(s.refusals, fmt.Errorf("%s: %w", s.describe(unknown[i]), problem))
		}
	}
	return all, fresh, err
}

func (s *Search) planOf(candidates []*candidate) *sweep.Plan {
	plan := s.plan.With(s.plan.Columns)
	for _, c := range candidates {
		plan.Combinations = append(plan.Combinations, c.Combination)
	}
	return plan
}

// try runs as many of the candidates as the budget has room for.
func (s *Search) try(ctx context.Context, candidates []*candidate) error {
	if candidates = candidates[:min(len(candidates), s.room())]; len(candidates) == 0 {
		return nil
	}
	if _, err := s.runRound(ctx, candidates); err != nil {
		return err
	}
	text := fmt.Sprintf("%s: tried %d of at most %d settings; ", s.plan.Name, len(s.tried), s.spec.Budget)
	if best := s.best(); s.goal.violation(best.means) == 0 {
		s.Progress(fmt.Sprintf("%s%s is %s at %s", text, s.goal.metric, report.Number(best.means[s.goal.metric]), s.describe(best)))
	} else {
		s.Progress(text + "none will do so far")
	}
	return nil
}

func (s *Search) room() int { return s.spec.Budget - len(s.tried) }

func (s *Search) runRound(ctx context.Context, candidates []*candidate) (*sweep.Comparison, error) {
	comparison, err := s.runPlan(ctx, s.planOf(candidates))
	if err != nil {
		return nil, err
	}
	for _, c := range candidates {
		c.round, c.means = s.rounds, s.meansOf(comparison, c.Combination)
		c.folder, _ = filepath.Rel(s.folder.Dir, s.folder.PointDir(c.Points[0]))
		for _, point := range slices.Backward(c.Points) {
			if err := comparison.Failure(point); err != nil {
				c.failure = fmt.Errorf("%s: %w", comparison.Describe(point), err)
			}
		}
	}
	s.tried, s.rounds = append(s.tried, candidates...), s.rounds+1
	return comparison, nil
}

func (s *Search) runPlan(ctx context.Context, plan *sweep.Plan) (*sweep.Comparison, error) {
	if err := s.Run(ctx, plan); err != nil {
		return nil, err
	}
	if err := context.Cause(ctx); err != nil {
		return nil, fmt.Errorf("%w; the same command goes on from here", err)
	}
	comparison := s.folder.Collect()
	if comparison.NotRun > 0 {
		return nil, comparison.Err()
	}
	return comparison, comparison.Damage
}

// unfinished is measured whatever the goal: flows that never end are in no percentile, so a setting can gain by starving them.
const unfinished = "flows.unfinished"

func (s *Search) meansOf(comparison *sweep.Comparison, of *sweep.Combination) means {
	m := means{}
	for _, metric := range slices.Concat(s.goal.metrics(), []string{unfinished, s.counterpart()}) {
		var sum float64
		for _, point := range of.Points {
			sum += comparison.Value(point, metric)
		}
		m[metric] = sum / float64(len(of.Points))
	}
	return m
}

// eligible returns the settings that were run and lie within the ranges, which the start need not.
func (s *Search) eligible() []*candidate {
	for i, r := range s.ranges {
		if value := s.start.values[i]; !(value >= r.low && value <= r.high) {
			return s.tried[1:]
		}
	}
	return s.tried
}

// best returns the earliest of the best, so that nothing wins by a tie with the start.
func (s *Search) best() *candidate { return slices.MinFunc(s.eligible(), s.goal.compare) }

func (s *Search) describe(c *candidate) string {
	var settings []string
	for i, r := range s.ranges {
		settings = append(settings, r.key+"="+c.Values[i])
	}
	return strings.Join(settings, ", ")
}
