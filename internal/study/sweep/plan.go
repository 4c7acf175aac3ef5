// Package sweep runs every combination of some changes to a scenario, and compares the results.
//
// A point is one combination with one seed. Its results are an ordinary run's folder, named by a hash
// of all that decides them. Those folders are the only state, so a sweep resumes by running what is missing.
package sweep

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/tinyq/tinyq/internal/base/textfile"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/scenario"
)

// Format is the version of sweep.json that this release writes.
const Format = 1

// Plan is sweep.json: every point of a sweep, each known to be valid.
type Plan struct {
	Format int    `json:"format"`
	Name   string `json:"name"`
	// Scenario is the file's path, and Text what it held.
	Scenario string `json:"scenario"`
	Text     string `json:"scenario_text"`
	// Columns name each combination's Values.
	Columns      []string       `json:"columns"`
	Combinations []*Combination `json:"combinations"`
}

// Combination is one choice from each column, with a point for each seed.
type Combination struct {
	Values    []string `json:"values"`
	Overrides []string `json:"set"`
	Points    []*Point `json:"points"`
}

// Point is one run.
type Point struct {
	Seed uint64 `json:"seed"`
	Key  string `json:"key"`

	of *Combination
}

// Setup is what a sweep runs on.
type Setup struct {
	Compiler *program.Compiler
	Chip     program.ChipChoice
	// Backend returns a backend that tells progress how much of its run is done.
	Backend func(progress func(float64)) (runner.Backend, error)
	// Identity describes the build and the backend's settings. Results are never shared between two identities.
	Identity string
	// Jobs is how many points are checked, or run, at once.
	Jobs int
}

// NewPlan lists a sweep's points and checks every one.
func NewPlan(ctx context.Context, spec Spec, setup Setup) (*Plan, error) {
	dimensions, seeds, err := spec.dimensions()
	if err != nil {
		return nil, err
	}
	p := &Plan{Format: Format, Scenario: spec.Scenario, Columns: []string{}, Combinations: []*Combination{{Values: []string{}, Overrides: spec.Set}}}
	if p.Text, err = textfile.ReadLimit(spec.Scenario, scenario.MaxFileBytes); err != nil {
		return nil, err
	}
	for _, d := range dimensions {
		p.multiply(d)
	}
	backend, err := setup.Backend(nil)
	if err != nil {
		return nil, err
	}
	checks, failed := errgroup.WithContext(ctx)
	checks.SetLimit(max(1, setup.Jobs))
	problems := make([]error, len(p.Combinations))
	for i := 0; i < len(p.Combinations) && failed.Err() == nil; i++ {
		checks.Go(func() error {
			c := p.Combinations[i]
			if err := recovering(func() error { return p.check(ctx, c, spec.Seeds, seeds, setup, backend) }); err != nil {
				problems[i] = fmt.Errorf("%s: %w", p.describe(c), err)
			}
			return problems[i]
		})
	}
	_ = checks.Wait() // the first problem in order is wanted, not the first in time
	if err := cmp.Or(context.Cause(ctx), cmp.Or(problems...)); err != nil {
		return nil, err
	}
	first, err := runner.Parse(p.Scenario, p.Text, p.Combinations[0].Overrides...)
	if err != nil {
		return nil, err
	}
	p.Name = first.Name
	return p, nil
}

func (p *Plan) multiply(d dimension) {
	var product []*Combination
	for _, c := range p.Combinations {
		for _, choice := range d.choices {
			product = append(product, &Combination{
				Values: slices.Concat(c.Values, []string{choice.label}), Overrides: slices.Concat(c.Overrides, choice.overrides),
			})
		}
	}
	p.Columns, p.Combinations = append(p.Columns, d.name), product
}

// addPoints takes the listed seeds, or counts up from the scenario's.
func (p *Plan) addPoints(c *Combination, count int, listed []choice) error {
	if listed == nil {
		listed = []choice{{}}
	}
	seen := map[uint64]bool{}
	for _, choice := range listed {
		s, err := runner.Parse(p.Scenario, p.Text, slices.Concat(c.Overrides, choice.overrides)...)
		if err != nil {
			return err
		}
		if seen[s.Seed] {
			return fmt.Errorf("seed %d is listed twice", s.Seed)
		}
		seen[s.Seed] = true
		for i := range uint64(max(count, 1)) {
			c.Points = append(c.Points, &Point{Seed: s.Seed + i, of: c})
		}
	}
	return nil
}

// check gives a combination its points, resolves each, and gives it its key.
func (p *Plan) check(ctx context.Context, c *Combination, count int, seeds []choice, setup Setup, backend runner.Backend) error {
	if err := p.addPoints(c, count, seeds); err != nil {
		return err
	}
	for i, point := range c.Points {
		e, err := p.prepare(ctx, point, setup)
		if err != nil {
			return err
		}
		if point.Key, err = keyOf(e, setup.Identity); err != nil {
			return err
		}
		if i == 0 { // no seed changes what a backend accepts
			err = runner.Check(ctx, backend, e)
		}
		if err := cmp.Or(err, context.Cause(ctx)); err != nil {
			return err
		}
	}
	return nil
}

func (p *Plan) prepare(ctx context.Context, point *Point, setup Setup) (*program.Setup, error) {
	overrides := append(slices.Clip(point.of.Overrides), fmt.Sprint("seed=", point.Seed))
	return runner.Source{Path: p.Scenario, Text: []byte(p.Text), Overrides: overrides, Chip: setup.Chip}.Prepare(ctx, setup.Compiler)
}

// Points returns every point, by combination and then by seed.
func (p *Plan) Points() (points []*Point) {
	for _, c := range p.Combinations {
		points = append(points, c.Points...)
	}
	return points
}

func (p *Plan) describe(c *Combination) string {
	return cmp.Or(strings.Join(p.labels(c), ", "), p.Name, p.Scenario)
}

// labels writes each of a combination's values as briefly as leaves it clear: "dctcp" or "k=20pkt".
func (p *Plan) labels(c *Combination) []string {
	labels := slices.Clone(c.Values)
	for i, name := range p.Columns {
		short := name[strings.LastIndex(name, ".")+1:]
		if slices.ContainsFunc(p.Columns, func(other string) bool { return other != name && strings.HasSuffix(other, "."+short) }) {
			short = name
		}
		if !namesTransport(name) {
			labels[i] = short + "=" + labels[i]
		}
	}
	return labels
}

// Describe names a point for people.
func (p *Plan) Describe(point *Point) string {
	return fmt.Sprintf("%s, seed %d", p.describe(point.of), point.Seed)
}
