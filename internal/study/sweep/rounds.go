package sweep

import (
	"context"
	"maps"
	"math"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/tinyq/tinyq/internal/runner/program"
)

// This file serves a search, which chooses its own combinations and runs them as one plan after another in the same folder.

// With returns a plan of the same scenario for other combinations.
func (p *Plan) With(columns []string, combinations ...*Combination) *Plan {
	other := *p
	other.Columns, other.Combinations = columns, combinations
	return &other
}

// Check gives each combination its points, for some seeds that count up from its own. It returns each one's problem, or nil.
func (p *Plan) Check(ctx context.Context, seeds int, setup Setup) (problems []error, err error) {
	backend, err := setup.Backend(nil)
	if err != nil {
		return nil, err
	}
	var checks errgroup.Group
	checks.SetLimit(max(1, setup.Jobs))
	problems = make([]error, len(p.Combinations))
	for i, c := range p.Combinations {
		checks.Go(func() error {
			problems[i] = recovering(func() error { return p.check(ctx, c, seeds, nil, setup, backend) })
			return context.Cause(ctx)
		})
	}
	return problems, checks.Wait()
}

// Prepare resolves a point's scenario, and loads its programs.
func (p *Plan) Prepare(ctx context.Context, point *Point, setup Setup) (*program.Setup, error) {
	return p.prepare(ctx, point, setup)
}

// Metrics returns the sorted names that a point's summary has a place for, whether or not it measured them.
func (c *Comparison) Metrics(point *Point) []string {
	return slices.Sorted(maps.Keys(c.outcomes[point].values))
}

// Failure returns why a point has no result, or nil if it has one.
func (c *Comparison) Failure(point *Point) error { return c.outcomes[point].err }

// Value returns a point's own figure, or NaN if it has none.
func (c *Comparison) Value(point *Point, metric string) float64 {
	switch o := c.outcomes[point]; {
	case o.values[metric] != nil:
		return *o.values[metric]
	case o.err == nil && strings.HasPrefix(metric, ownCounter):
		return 0
	}
	return math.NaN()
}

// Possible returns the least and the most that a metric can be.
func Possible(metric string) (least, most float64) {
	possible := rangeOf(metric)
	return possible.low, possible.high
}

// Confidence returns the 95% confidence interval of the mean of values that may have either sign.
func Confidence(values []float64) (low, high float64) {
	e := estimateOf(values, interval{math.Inf(-1), math.Inf(1)})
	return e.low, e.high
}
