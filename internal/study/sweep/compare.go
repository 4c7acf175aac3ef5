package sweep

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/results/report"
)

// Comparison is a sweep's results so far.
type Comparison struct {
	*Folder
	// Failures says why each failed point did. NotRun counts the others that have no result.
	Failures []string
	NotRun   int
	// Damage is the first failure of a point that ran to its end, but whose table was cut short afterwards.
	Damage error

	// metrics are those that any point measured.
	metrics  []string
	outcomes map[*Point]outcome
	// labelNames and classNames are those of the points that have several.
	labelNames, classNames []string
}

type outcome struct {
	run    *results.Run
	err    error
	values map[string]*float64
}

// Collect reads every point's results.
func (f *Folder) Collect() *Comparison {
	c := &Comparison{Folder: f, outcomes: map[*Point]outcome{}}
	measured := map[string]bool{}
	for _, point := range f.Points() {
		o := outcome{values: map[string]*float64{}}
		switch o.run, o.err = f.result(point); {
		case errors.Is(o.err, errNotRun):
			c.NotRun++
		case o.err != nil:
			if c.Damage == nil && errors.Is(o.err, results.ErrDamaged) {
				c.Damage = o.err
			}
			cause, _, more := strings.Cut(o.err.Error(), "\n")
			if more {
				cause += " (more in " + f.PointDir(point) + failureSuffix + ")"
			}
			c.Failures = append(c.Failures, f.Describe(point)+" failed: "+cause)
		default:
			c.noteGroups(&o.run.Summary)
			for _, m := range measurements(&o.run.Summary) {
				if _, known := measured[m.name]; !known {
					c.metrics = append(c.metrics, m.name)
				}
				o.values[m.name], measured[m.name] = m.value, measured[m.name] || m.value != nil
			}
		}
		c.outcomes[point] = o
	}
	c.metrics = slices.DeleteFunc(c.metrics, func(name string) bool { return !measured[name] })
	for _, of := range f.Combinations {
		c.zeroUncounted(of)
	}
	return c
}

// zeroUncounted gives a zero to the seeds that never counted what another seed did, or the mean would leave them out.
func (c *Comparison) zeroUncounted(of *Combination) {
	for _, metric := range c.metrics {
		if !strings.HasPrefix(metric, ownCounter) || c.estimate(of, metric).n == 0 {
			continue
		}
		for _, point := range of.Points {
			if o := c.outcomes[point]; o.err == nil && o.values[metric] == nil {
				o.values[metric] = new(0.0)
			}
		}
	}
}

func (c *Comparison) noteGroups(s *results.Summary) {
	for _, group := range s.ByLabel {
		if len(s.ByLabel) > 1 && !slices.Contains(c.labelNames, group.Label) {
			c.labelNames = append(c.labelNames, group.Label)
		}
	}
	for _, group := range s.ByClass {
		if len(s.ByClass) > 1 && !slices.Contains(c.classNames, group.Class) {
			c.classNames = append(c.classNames, group.Class)
		}
	}
}

// Err says how many points have no result, if any.
func (c *Comparison) Err() error {
	var parts []string
	if len(c.Failures) > 0 {
		parts = append(parts, fmt.Sprint(len(c.Failures), " failed"))
	}
	if c.NotRun > 0 {
		parts = append(parts, fmt.Sprint(c.NotRun, " did not run to the end"))
	}
	if parts == nil {
		return nil
	}
	return fmt.Errorf("of %d points, %s; the same command runs only those again", len(c.outcomes), strings.Join(parts, " and "))
}

var digits = regexp.MustCompile(`[0-9]+`)

// Warnings gives the first of each kind of the runs' warnings, and counts those that differ from it only in numbers.
func (c *Comparison) Warnings() (warnings []string) {
	places, alike := map[string]int{}, map[int]int{}
	for _, point := range c.Points() {
		run := c.outcomes[point].run
		if run == nil {
			continue
		}
		for _, text := range run.Info.Warnings {
			kind := digits.ReplaceAllString(text, "0")
			if place, seen := places[kind]; seen {
				alike[place]++
			} else {
				places[kind], warnings = len(warnings), append(warnings, c.Describe(point)+": "+text)
			}
		}
	}
	for place, count := range alike {
		warnings[place] += fmt.Sprintf(" (and %d more like it)", count)
	}
	return warnings
}

func (c *Comparison) estimate(of *Combination, metric string) estimate {
	var values []float64
	for _, point := range of.Points {
		if value := c.outcomes[point].values[metric]; value != nil {
			values = append(values, *value)
		}
	}
	return estimateOf(values, rangeOf(metric))
}

func (c *Comparison) missing(of *Combination) (points int) {
	for _, point := range of.Points {
		if c.outcomes[point].err != nil {
			points++
		}
	}
	return points
}

// headlines leaves out the metrics that are zero or unmeasured throughout.
func (c *Comparison) headlines() []headline {
	groups := groupHeadlines(byLabel, c.labelNames)
	if groups == nil {
		groups = groupHeadlines(byClass, c.classNames)
	}
	return slices.DeleteFunc(slices.Concat(jobHeadlines(c.metrics), headlines, groups), func(h headline) bool {
		return !slices.ContainsFunc(c.Combinations, func(of *Combination) bool { return c.estimate(of, h.metric).mean != 0 })
	})
}

// Overview has a row for each combination, with its main figures.
func (c *Comparison) Overview() report.Table {
	return c.overview(func(h headline) string { return h.heading })
}

func (c *Comparison) overview(heading func(headline) string) report.Table {
	shown := slices.DeleteFunc(c.headlines(), func(h headline) bool { return h.heading == "" })
	table := report.Table{append(slices.Clone(c.Columns), "seeds")}
	for _, h := range shown {
		table[0] = append(table[0], heading(h))
	}
	for _, of := range c.Combinations {
		seeds := fmt.Sprint(len(of.Points))
		if missing := c.missing(of); missing > 0 {
			seeds = fmt.Sprintf("%d of %d", len(of.Points)-missing, len(of.Points))
		}
		row := append(slices.Clone(of.Values), seeds)
		for _, h := range shown {
			row = append(row, c.estimate(of, h.metric).format(h.scale))
		}
		table = append(table, row)
	}
	return table
}
