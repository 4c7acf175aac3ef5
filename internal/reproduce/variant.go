package reproduce

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/tinyq/tinyq/internal/scenario"
)

// Scale is how large the runs are.
type Scale string

// The scales.
const (
	Reduced Scale = "reduced"
	Full    Scale = "full"
)

// settings choose a scenario and change it. The claim's apply before the variant's, and Reduced after both.
type settings struct {
	// Scenario names a file in scenarios/, without its extension.
	Scenario string `yaml:"scenario"`
	// Set gives the paper's scale, as --set would.
	Set     overrides `yaml:"set"`
	Reduced overrides `yaml:"reduced"`
	// Each lists the values of parameters, which a variant's name and keys use as $name or ${name}.
	// A variant runs once for every combination of the parameters that its name uses.
	Each        map[string][]string `yaml:"each"`
	ReducedEach map[string][]string `yaml:"reduced_each"`
}

// variant is one of a claim's runs, or a family of them.
type variant struct {
	Name string `yaml:"name"`
	// Baseline replaces the scenario's transport, before any key is set.
	Baseline baseline `yaml:"baseline"`
	Settings settings `yaml:",inline"`
	// Only, if set, is the one scale that has this variant.
	Only Scale `yaml:"only"`
}

// baseline is written as the name of a file in baselines/, without its extension.
type baseline struct {
	name string
	set  overrides
}

func (b *baseline) UnmarshalYAML(n *yaml.Node) error {
	text, err := files.ReadFile("baselines/" + n.Value + ".yaml")
	if err != nil {
		return fmt.Errorf("line %d: there is no baseline %q", n.Line, n.Value)
	}
	b.name = n.Value
	return yaml.Unmarshal(text, &b.set)
}

// overrides are written as a mapping, and kept in order as KEY=VALUE.
type overrides []string

func (o *overrides) UnmarshalYAML(n *yaml.Node) error {
	if n.Kind != yaml.MappingNode {
		return fmt.Errorf("line %d: write a mapping, such as {traffic.flows: 50}", n.Line)
	}
	for pair := range slices.Chunk(n.Content, 2) {
		value, err := yaml.Marshal(cmp.Or(pair[1].Alias, pair[1]))
		if err != nil {
			return err
		}
		*o = append(*o, pair[0].Value+"="+string(value))
	}
	return nil
}

// Run is one scenario of a claim.
type Run struct {
	Name      string
	file      string
	overrides []string
}

// Scenario returns the run's scenario, with nothing derived yet.
func (r Run) Scenario() (*scenario.Scenario, error) {
	text, err := files.ReadFile(r.file)
	if err != nil {
		return nil, err
	}
	return scenario.Parse(r.file, string(text), append(slices.Clone(r.overrides), fmt.Sprintf("name=%q", r.Name))...)
}

// Runs lists the claim's scenarios at a scale.
func (c *Claim) Runs(scale Scale) []Run {
	var runs []Run
	for _, v := range c.Variants {
		if v.Only != "" && v.Only != scale {
			continue
		}
		set := slices.Concat(v.Baseline.set, c.Settings.Set, v.Settings.Set)
		if scale == Reduced {
			set = slices.Concat(set, c.Settings.Reduced, v.Settings.Reduced)
		}
		parameters := c.Settings.parameters(scale)
		maps.Copy(parameters, v.Settings.parameters(scale))
		for _, chosen := range combinations(v.Name, parameters) {
			run := Run{
				Name: expand(v.Name, chosen),
				file: "scenarios/" + expand(cmp.Or(v.Settings.Scenario, c.Settings.Scenario), chosen) + ".yaml",
			}
			for _, override := range set {
				run.overrides = append(run.overrides, expand(override, chosen))
			}
			runs = append(runs, run)
		}
	}
	return runs
}

// Find returns the run of that name.
func (c *Claim) Find(name string, scale Scale) (Run, error) {
	var names []string
	for _, run := range c.Runs(scale) {
		if strings.EqualFold(run.Name, name) {
			return run, nil
		}
		names = append(names, run.Name)
	}
	if len(names) == 0 {
		return Run{}, fmt.Errorf("%s is a computation, and has no scenario", c.ID)
	}
	return Run{}, fmt.Errorf("%s has no run %q at the %s scale; choose from %s", c.ID, name, scale, strings.Join(names, ", "))
}

func (s *settings) parameters(scale Scale) map[string][]string {
	parameters := map[string][]string{}
	maps.Copy(parameters, s.Each)
	if scale == Reduced {
		maps.Copy(parameters, s.ReducedEach)
	}
	return parameters
}

// combinations gives values to the parameters that name uses, the first of them changing slowest.
func combinations(name string, parameters map[string][]string) []map[string]string {
	all := []map[string]string{{}}
	os.Expand(name, func(parameter string) string {
		if parameters[parameter] == nil {
			return ""
		}
		var longer []map[string]string
		for _, chosen := range all {
			for _, value := range parameters[parameter] {
				chosen = maps.Clone(chosen)
				chosen[parameter] = value
				longer = append(longer, chosen)
			}
		}
		all = longer
		return ""
	})
	return all
}

// expand leaves an unknown parameter in place, where the scenario's reader will refuse it.
func expand(text string, chosen map[string]string) string {
	return os.Expand(text, func(parameter string) string { return cmp.Or(chosen[parameter], "$"+parameter) })
}

// Scenarios returns the text of each scenario of the claim ID, or of the one named ID/RUN.
func Scenarios(name string, scale Scale) (documents []string, err error) {
	id, only, named := strings.Cut(name, "/")
	claims, err := Select(id)
	if err != nil {
		return nil, err
	}
	for _, c := range claims {
		runs := c.Runs(scale)
		if named || len(runs) == 0 && len(claims) == 1 {
			run, err := c.Find(only, scale)
			if err != nil {
				return nil, err
			}
			runs = []Run{run}
		}
		for _, run := range runs {
			s, err := run.Scenario()
			if err != nil {
				return nil, err
			}
			text, err := s.YAML()
			if err != nil {
				return nil, err
			}
			documents = append(documents, fmt.Sprintf("# %s/%s\n%s", c.ID, run.Name, text))
		}
	}
	return documents, nil
}
