// Package reproduce measures the papers' claims and sets the results beside the papers' own.
//
// A claim is a file, claims/ID.yaml, and a judge that is registered under the same ID.
// The file names ordinary scenarios, in scenarios/, and the keys that each run changes in them.
// A rival transport that several claims set up alike is in baselines/.
package reproduce

import (
	"bytes"
	"cmp"
	"embed"
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/tinyq/tinyq/internal/report"
)

//go:embed baselines claims scenarios
var files embed.FS

// Claim is something that a paper says, and how to measure it.
type Claim struct {
	ID    string `yaml:"-"`
	Title string `yaml:"title"`
	// Source is the paper and its figure, table or section.
	Source string `yaml:"source"`
	// Paper is what the paper found, and Band what we accept as the same.
	Paper string `yaml:"paper"`
	Band  string `yaml:"band"`
	// Direction lists what the paper says is faster, fairer or rising. It counts whether or not the size has a band.
	Direction string `yaml:"direction"`
	// Hindsight names what was chosen with results in hand, apart from the baselines.
	Hindsight string `yaml:"hindsight"`
	// Setup says what is run, and what we chose where the paper is silent.
	Setup string `yaml:"setup"`
	// Reduction says how the default scale falls short of the paper's.
	Reduction string `yaml:"reduction"`
	// Cause says why the result differs. It is shown only when it does.
	Cause string `yaml:"cause"`
	// Note is shown whatever the verdict.
	Note string `yaml:"note"`
	// Plots are the topics that the HTML page draws; by default the queue and completion times.
	// PlotRuns names the runs that it draws them for; by default all.
	Plots    []report.Topic `yaml:"plots"`
	PlotRuns []string       `yaml:"plot_runs"`

	// The claim's own settings hold for all its variants. A computation has no variants.
	Settings settings  `yaml:",inline"`
	Variants []variant `yaml:"variants"`

	judge func(*check)
}

// papers are the prefixes of the claims' IDs, in the order of the report.
var papers = []string{"tbtcp", "dctcp", "xpass", "aeolus", "rdtcp"}

var registered []Claim

// register adds the claim of claims/ID.yaml. Each paper's claims are listed in the order of these calls.
func register(id string, judge func(*check)) {
	registered = append(registered, Claim{ID: id, judge: judge})
}

func paperOf(id string) string {
	paper, _, _ := strings.Cut(id, "-")
	return paper
}

// Select returns the claims with these IDs, or all. A paper's prefix, such as tbtcp, stands for all of its claims.
func Select(ids ...string) ([]*Claim, error) {
	all := slices.Clone(registered)
	slices.SortStableFunc(all, func(a, b Claim) int {
		return cmp.Compare(slices.Index(papers, paperOf(a.ID)), slices.Index(papers, paperOf(b.ID)))
	})
	for _, id := range ids {
		if !slices.ContainsFunc(all, func(c Claim) bool { return c.answersTo(id) }) {
			return nil, unknownClaim(id, all)
		}
	}
	var claims []*Claim
	for _, c := range all {
		if len(ids) > 0 && !slices.ContainsFunc(ids, c.answersTo) {
			continue
		}
		if err := c.load(); err != nil {
			return nil, fmt.Errorf("claim %s: %w", c.ID, err)
		}
		claims = append(claims, &c)
	}
	return claims, nil
}

func (c *Claim) answersTo(id string) bool {
	return strings.EqualFold(id, c.ID) || strings.EqualFold(id, paperOf(c.ID))
}

// hindsight names all that the claim takes from choices made with results in hand. Every file in baselines/ is one.
func (c *Claim) hindsight() string {
	var choices []string
	for _, v := range c.Variants {
		if choice := "The baseline " + v.Baseline.name + "."; v.Baseline.name != "" && !slices.Contains(choices, choice) {
			choices = append(choices, choice)
		}
	}
	return strings.TrimSpace(strings.Join(append(choices, c.Hindsight), " "))
}

func unknownClaim(id string, all []Claim) error {
	var siblings []string
	for _, c := range all {
		if c.answersTo(paperOf(id)) {
			siblings = append(siblings, c.ID)
		}
	}
	if len(siblings) > 0 {
		return fmt.Errorf("there is no claim %q; choose from %s", id, strings.Join(siblings, ", "))
	}
	return fmt.Errorf("there is no claim %q; name a paper (%s), or see tinyq reproduce --list", id, strings.Join(papers, ", "))
}

func (c *Claim) load() error {
	text, err := files.ReadFile("claims/" + c.ID + ".yaml")
	if err != nil {
		return err
	}
	c.Plots = []report.Topic{report.Queue, report.Completion}
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	decoder.KnownFields(true)
	if err := decoder.Decode(c); err != nil {
		return err
	}
	for _, prose := range []*string{&c.Title, &c.Source, &c.Paper, &c.Band, &c.Direction, &c.Hindsight, &c.Setup, &c.Reduction, &c.Cause, &c.Note} {
		*prose = strings.Join(strings.Fields(*prose), " ")
	}
	return nil
}
