package tune

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/internal/results/report"
	"github.com/tinyq/tinyq/internal/study/sweep"
)

// Verdict is how a search ended.
type Verdict string

// The verdicts. All but the last are reached on the seeds that the search has not seen.
const (
	// Better means that the winner meets the constraints, and that the start does not or has a clearly worse goal.
	Better Verdict = "better"
	// NoBetter means that the start meets the constraints too, and is not clearly worse.
	NoBetter Verdict = "no_better"
	// Unconfirmed means that the winner met the constraints only on the search's seeds.
	Unconfirmed Verdict = "unconfirmed"
	// Infeasible means that no setting met the constraints.
	Infeasible Verdict = "infeasible"
)

// Result is tune.json.
type Result struct {
	// Best and Start give each key's value as --set takes it. Best is nil if the verdict is Infeasible.
	Best  map[string]string `json:"best"`
	Start map[string]string `json:"start"`
	// Evaluations counts the settings that were run, and Runs their runs and those of the check, cached or not.
	Evaluations int `json:"evaluations"`
	Runs        int `json:"runs"`
	// Refused counts the settings that the scenario does not allow, which were not run.
	Refused   int      `json:"refused"`
	Verdict   Verdict  `json:"verdict"`
	Statement string   `json:"statement"`
	Warnings  []string `json:"warnings"`
	Search    *Sample  `json:"search"`
	Check     *Sample  `json:"check"`

	// Table has the keys and the metrics, for people.
	Table report.Table `json:"-"`
}

// Sample holds the means of the goal's and the constraints' metrics over some seeds. One that was not measured is left out.
type Sample struct {
	Seeds []uint64           `json:"seeds"`
	Start map[string]float64 `json:"start"`
	Best  map[string]float64 `json:"best"`
	// Change is the 95% confidence interval of the goal's mean change from start to best. The search's own seeds would flatter it.
	Change []float64 `json:"change_ci95,omitempty"`
}

func (s *Search) conclude(ctx context.Context) (*Result, error) {
	best := s.best()
	r := &Result{
		Start: s.settings(s.start), Evaluations: len(s.tried), Runs: len(s.tried) * s.spec.Seeds, Refused: len(s.refusals),
		Warnings: []string{}, Search: s.sample(s.start.Points, s.start.means, nil),
	}
	if failed := slices.DeleteFunc(slices.Clone(s.tried), func(c *candidate) bool { return c.failure == nil }); len(failed) > 0 {
		cause, _, _ := strings.Cut(failed[0].failure.Error(), "\n")
		r.Warnings = append(r.Warnings, fmt.Sprintf("%d of %d settings failed to run and could not win, such as %s", len(failed), len(s.tried), cause))
	}
	if miss := s.goal.violation(best.means); miss > 0 {
		r.Verdict, r.Statement = Infeasible, fmt.Sprintf("None of the %d settings that were tried within the ranges ", len(s.eligible()))
		if math.IsInf(miss, 1) {
			r.Statement += "measured " + strings.Join(s.goal.metrics(), " and ") + " on every seed."
		} else {
			r.Statement += fmt.Sprintf("meets the constraints. The nearest is %s, which %s.", s.describe(best), s.misses(best.means))
		}
		return r, nil
	}
	r.Best, r.Search = s.settings(best), s.sample(s.start.Points, s.start.means, best.means)
	for i, key := range s.ranges {
		if value := best.values[i]; best != s.start && (value == key.low || value == key.high) {
			r.Warnings = append(r.Warnings, fmt.Sprintf("%s=%s is at an end of its range, so a better value may lie beyond", key.key, best.Values[i]))
		}
	}
	return r, s.check(ctx, best, r)
}

// check runs the start and the winner on the seeds that follow the search's, since the best of many is partly just the luckiest.
func (s *Search) check(ctx context.Context, best *candidate, r *Result) error {
	unseen := fmt.Sprint("seed=", s.start.Points[0].Seed+uint64(s.spec.Seeds))
	before := &sweep.Combination{Values: []string{"start"}, Overrides: append(slices.Clip(s.start.Overrides), unseen)}
	after := &sweep.Combination{Values: []string{"best"}, Overrides: append(slices.Clip(best.Overrides), unseen)}
	plan := s.plan.With([]string{"variant"}, before, after)
	problems, err := plan.Check(ctx, s.spec.CheckSeeds, s.setup)
	if err := cmp.Or(err, cmp.Or(problems...)); err != nil {
		return err
	}
	comparison, err := s.runPlan(ctx, plan)
	if err != nil {
		return err
	}
	if len(comparison.Failures) > 0 {
		return fmt.Errorf("the winner, %s, could not be checked: %s", s.describe(best), comparison.Failures[0])
	}
	was, is := s.meansOf(comparison, before), s.meansOf(comparison, after)
	// A seed gives both the same traffic, so the changes vary far less than the figures do.
	change := func(metric string) (low, high float64) {
		var changes []float64
		for i := range after.Points {
			changes = append(changes, comparison.Value(after.Points[i], metric)-comparison.Value(before.Points[i], metric))
		}
		return sweep.Confidence(changes)
	}
	if r.Check = s.sample(after.Points, was, is); !math.IsNaN(is[s.goal.metric] - was[s.goal.metric]) {
		low, high := change(s.goal.metric)
		r.Check.Change = []float64{low, high}
	}
	if r.Runs += s.spec.CheckSeeds; best != s.start {
		r.Runs += s.spec.CheckSeeds
	}
	r.Verdict, r.Statement = s.judge(best == s.start, was, is, r.Check.Change)
	// One flow more may only have been under way when the run ended.
	if surely, _ := change(unfinished); slices.ContainsFunc(s.goal.metrics(), ofFinishedFlows.MatchString) && (surely > 0 || is[unfinished] > was[unfinished]+1) {
		r.Statement += fmt.Sprintf(" Beware: it leaves %s flows unfinished, the start %s, and those are in no completion time. Bound %s with --subject-to.",
			report.Number(is[unfinished]), report.Number(was[unfinished]), unfinished)
	}
	if best != s.start && !varies(comparison, after, s.goal.metric) && !varies(comparison, after, s.counterpart()) {
		r.Warnings = append(r.Warnings, "every seed of the check gave the same figures, so the winner may suit only this very traffic; vary it, as with jitter")
	}
	r.Warnings = append(r.Warnings, comparison.Warnings()...)
	r.Table = s.table(r)
	return comparison.SaveTables()
}

func varies(comparison *sweep.Comparison, of *sweep.Combination, metric string) bool {
	first := comparison.Value(of.Points[0], metric)
	return slices.ContainsFunc(of.Points, func(point *sweep.Point) bool { return cmp.Compare(comparison.Value(point, metric), first) != 0 })
}

var ofFinishedFlows = regexp.MustCompile(`(^|\.)(fct_us|slowdown)\.`)

// judge words the check's outcome. change is the confidence interval of the goal's change, or nil if the start did not measure it.
func (s *Search) judge(startWon bool, was, is means, change []float64) (Verdict, string) {
	seeds := fmt.Sprintf("on %d seeds that the search has not seen", s.spec.CheckSeeds)
	switch {
	case s.goal.violation(is) > 0:
		return Unconfirmed, fmt.Sprintf("Not confirmed: %s, the winner %s. Search with more --seeds, or leave the constraints a margin.", seeds, s.misses(is))
	case startWon:
		return NoBetter, fmt.Sprintf("No better than the start: none of the %d other settings beat it.", len(s.tried)-1)
	case change == nil:
		return Better, fmt.Sprintf("Better than the start, which %s %s.", seeds, s.misses(was))
	}
	moves := fmt.Sprintf("%s goes from %s to %s (a change of %s to %s, with 95%% confidence)",
		s.goal.metric, report.Number(was[s.goal.metric]), report.Number(is[s.goal.metric]), report.Number(change[0]), report.Number(change[1]))
	switch low, high := s.goal.sign*change[0], s.goal.sign*change[1]; {
	case s.goal.violation(was) > 0:
		return Better, fmt.Sprintf("Better than the start: %s, the winner meets the constraints, while the start %s. %s.", seeds, s.misses(was), moves)
	case max(low, high) < 0:
		return Better, fmt.Sprintf("Better than the start: %s, %s.", seeds, moves)
	case min(low, high) > 0:
		return NoBetter, fmt.Sprintf("No better than the start, but worse: %s, %s. Keep the start.", seeds, moves)
	}
	return NoBetter, fmt.Sprintf("No better than the start, as far as the check can tell: %s, %s. Keep the start, or raise --check-seeds.", seeds, moves)
}

// misses says why some means will not do.
func (s *Search) misses(m means) string {
	var clauses []string
	for _, metric := range s.goal.metrics() {
		if math.IsNaN(m[metric]) {
			return "does not always measure " + metric
		}
	}
	for _, c := range s.goal.broken(m) {
		clauses = append(clauses, fmt.Sprintf("%s with %.6g", c.text, m[c.metric]))
	}
	return "misses " + strings.Join(clauses, ", and ")
}

func (s *Search) settings(c *candidate) map[string]string {
	settings := map[string]string{}
	for i, r := range s.ranges {
		settings[r.key] = c.Values[i]
	}
	return settings
}

func (s *Search) sample(points []*sweep.Point, start, best means) *Sample {
	measured := func(m means) map[string]float64 {
		figures := map[string]float64{}
		for _, metric := range s.goal.metrics() {
			if value, ok := m[metric]; ok && !math.IsNaN(value) {
				figures[metric] = value
			}
		}
		return figures
	}
	sample := &Sample{Start: measured(start), Best: measured(best)}
	for _, point := range points {
		sample.Seeds = append(sample.Seeds, point.Seed)
	}
	return sample
}

func (s *Search) table(r *Result) report.Table {
	table := report.Table{{"", "start", "best"}}
	for _, key := range s.ranges {
		table = append(table, []string{key.key, r.Start[key.key], r.Best[key.key]})
	}
	cell := func(figures map[string]float64, metric string) string {
		if value, ok := figures[metric]; ok {
			return report.Number(value)
		}
		return "-"
	}
	for _, metric := range s.goal.metrics() {
		table = append(table,
			[]string{metric + ", in the search", cell(r.Search.Start, metric), cell(r.Search.Best, metric)},
			[]string{metric + ", on new seeds", cell(r.Check.Start, metric), cell(r.Check.Best, metric)})
	}
	return table
}
