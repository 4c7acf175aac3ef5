package tune

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tinyq/tinyq/internal/study/sweep"
	"github.com/tinyq/tinyq/units"
)

// A goal is the metric to improve, and the constraints on others.
type goal struct {
	metric string
	// sign is 1 to minimize and -1 to maximize.
	sign        float64
	constraints []constraint
}

type constraint struct {
	text, metric string
	limit        float64
	// sign is 1 if the limit is the most that is allowed, and -1 if it is the least.
	sign   float64
	strict bool
}

// means holds each metric's mean over some seeds. It is NaN if any of them did not measure it.
type means map[string]float64

func parseGoal(spec Spec) (goal, error) {
	g := goal{metric: strings.TrimSpace(cmp.Or(spec.Minimize, spec.Maximize)), sign: 1}
	if g.metric == "" || spec.Minimize != "" && spec.Maximize != "" {
		return g, errors.New("name one goal with --minimize or --maximize, such as --minimize fct_us.p99; bound other metrics with --subject-to")
	}
	if spec.Maximize != "" {
		g.sign = -1
	}
	for _, text := range spec.SubjectTo {
		c, err := parseConstraint(text)
		if err != nil {
			return g, fmt.Errorf("--subject-to %s: %w", text, err)
		}
		g.constraints = append(g.constraints, c)
	}
	return g, nil
}

var inequality = regexp.MustCompile(`^\s*(\S.*?)\s*([<>])(=?)\s*([^<>=]*[^<>=\s])\s*$`)

func parseConstraint(text string) (constraint, error) {
	parts := inequality.FindStringSubmatch(text)
	if parts == nil {
		return constraint{}, errors.New("write METRIC>=X or METRIC<=X, in quotes for the shell, such as 'bottleneck.utilization>=0.95'")
	}
	c := constraint{text: strings.Join(parts[1:], ""), metric: parts[1], sign: 1, strict: parts[3] == ""}
	least, most := sweep.Possible(c.metric)
	mostFavourable := least
	if parts[2] == ">" {
		c.sign, mostFavourable = -1, most
	}
	var err error
	if c.limit, err = parseLimit(c.metric, parts[4]); err != nil {
		return c, err
	}
	if !c.allows(mostFavourable) {
		return c, fmt.Errorf("nothing can meet that, since %s runs from %g to %g", c.metric, least, most)
	}
	return c, nil
}

// parseLimit reads a number in the metric's own unit, or a quantity of the kind that the metric's name gives.
func parseLimit(metric, text string) (float64, error) {
	if x, err := strconv.ParseFloat(text, 64); err == nil && !math.IsNaN(x) && !math.IsInf(x, 0) {
		return x, nil
	}
	switch {
	case strings.HasSuffix(metric, "_gbps"):
		rate, err := units.ParseRate(text)
		return float64(rate) / float64(units.Gbps), err
	case strings.Contains(metric+".", "_us."):
		time, err := units.ParseTime(text)
		return time.Micros(), err
	case strings.Contains(metric+".", "_bytes."):
		size, err := units.ParseBytes(text)
		return float64(size), err
	}
	_, most := sweep.Possible(metric)
	if x, err := strconv.ParseFloat(strings.TrimSuffix(text, "%"), 64); err == nil && most == 1 && x >= 0 {
		return x / 100, nil
	}
	return 0, fmt.Errorf("%q is not a number", text)
}

func (c constraint) allows(value float64) bool {
	return c.sign*(value-c.limit) < 0 || !c.strict && value == c.limit
}

// metrics returns the goal's, and then the constraints', each once.
func (g goal) metrics() []string {
	metrics := []string{g.metric}
	for _, c := range g.constraints {
		if !slices.Contains(metrics, c.metric) {
			metrics = append(metrics, c.metric)
		}
	}
	return metrics
}

// broken returns the constraints that are not met.
func (g goal) broken(m means) []constraint {
	return slices.DeleteFunc(slices.Clone(g.constraints), func(c constraint) bool { return c.allows(m[c.metric]) })
}

// violation is 0 if every constraint is met, and grows with each miss in proportion to its limit. It is infinite if a figure is missing.
func (g goal) violation(m means) (sum float64) {
	if m == nil || slices.ContainsFunc(g.metrics(), func(metric string) bool { return math.IsNaN(m[metric]) }) {
		return math.Inf(1)
	}
	for _, c := range g.broken(m) {
		sum += math.SmallestNonzeroFloat64 + math.Abs(m[c.metric]-c.limit)/cmp.Or(math.Abs(c.limit), 1)
	}
	return sum
}

// compare puts the better candidate first: that which is nearer to meeting the constraints and then that with the better goal.
// An order needs no penalty weight, which would depend on the metrics' units.
func (g goal) compare(a, b *candidate) int {
	missA, missB := g.violation(a.means), g.violation(b.means)
	if missA != missB || math.IsInf(missA, 1) {
		return cmp.Compare(missA, missB)
	}
	return cmp.Compare(g.sign*a.means[g.metric], g.sign*b.means[g.metric])
}

// checkNames refuses a metric that is not among those known, and offers those that share the most words with it.
func (g goal) checkNames(known []string, table string) error {
	words := func(name string) []string {
		return strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return r == '.' || r == '_' })
	}
	for _, metric := range g.metrics() {
		if slices.Contains(known, metric) {
			continue
		}
		shared := func(name string) int {
			return len(slices.DeleteFunc(words(metric), func(word string) bool { return !slices.Contains(words(name), word) }))
		}
		near := slices.SortedStableFunc(slices.Values(known), func(a, b string) int { return cmp.Or(shared(b)-shared(a), len(a)-len(b)) })
		return fmt.Errorf("this scenario has no metric %q; the nearest are %s, and %s lists all", metric, strings.Join(near[:min(len(near), 4)], ", "), table)
	}
	return nil
}
