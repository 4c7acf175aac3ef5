package reproduce

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/scenario"
)

// Verdict is how a measurement compares with its band, or with the direction that the paper gives.
type Verdict string

// The verdicts. A figure that has neither a band nor a direction is Reported.
const (
	Holds    Verdict = "holds"
	Differs  Verdict = "differs"
	Reported Verdict = "reported"
)

// Figure is one measurement of a claim.
type Figure struct {
	Text    string  `json:"text"`
	Verdict Verdict `json:"verdict"`
	// Direction is set if the figure is judged by which way it points, and not by its size.
	Direction Direction `json:"direction,omitempty"`
}

// Fault says how the figure differs from the paper. It is empty if it does not.
func (f Figure) Fault() string {
	if f.Verdict != Differs {
		return ""
	}
	return cmp.Or(string(f.Direction), "outside the band")
}

// Result is a claim as measured.
type Result struct {
	ID       string  `json:"id"`
	Paper    string  `json:"paper"`
	Measured string  `json:"measured"`
	Verdict  Verdict `json:"verdict"`

	Title  string `json:"title"`
	Source string `json:"source"`
	Setup  string `json:"setup"`
	Band   string `json:"band,omitempty"`
	// Direction says which of the paper's comparisons must come out the same way.
	Direction string   `json:"direction,omitempty"`
	Figures   []Figure `json:"figures"`
	// Hindsight names what was chosen with results in hand, if anything was.
	Hindsight string `json:"hindsight,omitempty"`
	// Reduced says how the runs fell short of the paper's scale, if they did.
	Reduced string `json:"reduced,omitempty"`
	Cause   string `json:"cause,omitempty"`
	// Evidence is what the experiments that isolate a cause measured.
	Evidence []string `json:"evidence,omitempty"`
	Note     string   `json:"note,omitempty"`

	claim *Claim
	runs  []*results.Run
}

// check is what a judge reads runs from and writes figures to.
// It keeps the first error and returns harmless values after it, so that judges need no error paths.
type check struct {
	claim    *Claim
	scale    Scale
	runs     map[string]*results.Run
	figures  []Figure
	evidence []string
	err      error
}

// run returns the finished run whose name the arguments spell.
func (c *check) run(format string, args ...any) *results.Run {
	name := fmt.Sprintf(format, args...)
	if run := c.runs[name]; run != nil {
		return run
	}
	c.fail(fmt.Errorf("there is no run %q", name))
	return &results.Run{}
}

// scenario returns the scenario of the run whose name the arguments spell.
func (c *check) scenario(format string, args ...any) *scenario.Scenario {
	run, err := c.claim.Find(fmt.Sprintf(format, args...), c.scale)
	s, parseErr := run.Scenario()
	if c.fail(cmp.Or(err, parseErr)) {
		return scenario.Defaults()
	}
	return s
}

// each returns the values, at this scale, of one of the claim's own parameters.
func (c *check) each(parameter string) []string {
	values := c.claim.Settings.parameters(c.scale)[parameter]
	if len(values) == 0 {
		c.fail(fmt.Errorf("there is no parameter %q", parameter))
	}
	return values
}

// expect records a figure that the band covers.
func (c *check) expect(inBand bool, format string, args ...any) {
	verdict := Differs
	if inBand {
		verdict = Holds
	}
	c.figures = append(c.figures, Figure{Text: fmt.Sprintf(format, args...), Verdict: verdict})
}

// compare records a figure for which the paper says which way it points.
func (c *check) compare(direction Direction, format string, args ...any) {
	c.expect(direction == Same, format, args...)
	c.figures[len(c.figures)-1].Direction = direction
}

// report records a figure that has neither a band nor a direction.
func (c *check) report(format string, args ...any) {
	c.figures = append(c.figures, Figure{Text: fmt.Sprintf(format, args...), Verdict: Reported})
}

// explain records what an experiment that isolates a cause measured.
func (c *check) explain(format string, args ...any) {
	c.evidence = append(c.evidence, fmt.Sprintf(format, args...))
}

// fail keeps err, and reports whether there was one.
func (c *check) fail(err error) bool {
	c.err = cmp.Or(c.err, err)
	return err != nil
}

// value returns a figure of a run, which must have been measured.
func (c *check) value(figure *float64) float64 {
	if figure == nil {
		c.fail(errors.New("a run did not measure a figure that the claim needs"))
		return math.NaN()
	}
	return *figure
}

// count is value for a counter.
func (c *check) count(counter *uint64) uint64 {
	if counter == nil {
		c.fail(errors.New("a run did not read a counter that the claim needs"))
		return 0
	}
	return *counter
}

// table reads one of a run's tables, as in table(c, run.Flows).
func table[Row any](c *check, read func() ([]Row, error)) []Row {
	rows, err := read()
	c.fail(err)
	return rows
}

// evaluate judges a claim by its finished runs.
func (c *Claim) evaluate(scale Scale, runs map[string]*results.Run) (Result, error) {
	check := &check{claim: c, scale: scale, runs: runs}
	c.judge(check)
	r := Result{
		ID: c.ID, Paper: c.Paper, Verdict: Reported, Title: c.Title, Source: c.Source, Setup: c.Setup, Band: c.Band,
		Direction: c.Direction, Figures: check.figures, Hindsight: c.hindsight(), Evidence: check.evidence, Note: c.Note, claim: c,
	}
	if compared := slices.ContainsFunc(r.Figures, func(f Figure) bool { return f.Direction != "" }); compared != (c.Direction != "") {
		check.fail(errors.New("the claim must state a direction exactly when its judge checks one"))
	}
	var texts []string
	for _, figure := range r.Figures {
		texts = append(texts, figure.Text)
	}
	r.Measured = strings.Join(texts, "; ")
	has := func(v Verdict) bool {
		return slices.ContainsFunc(r.Figures, func(f Figure) bool { return f.Verdict == v })
	}
	if has(Differs) {
		r.Verdict, r.Cause = Differs, cmp.Or(c.Cause, "None has been recorded.")
	} else if has(Holds) {
		r.Verdict = Holds
	}
	if scale == Reduced {
		r.Reduced = c.Reduction
	}
	return r, check.err
}
