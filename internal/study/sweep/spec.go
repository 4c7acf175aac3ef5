package sweep

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Spec is a sweep as the user wrote it.
type Spec struct {
	// Scenario is the file's path.
	Scenario string
	// Set holds KEY=VALUE for every point.
	Set []string
	// Variants are each NAME:KEY=VALUE,KEY=VALUE or a transport's name.
	Variants []string
	// Vary holds KEY=A,B,C.
	Vary []string
	// Seeds is how many seeds to run, counting up from the scenario's. 0 means one, or those that Vary lists.
	Seeds int
}

// MaxPoints bounds a sweep.
const MaxPoints = 100_000

const (
	variantColumn = "variant"
	seedKey       = "seed"
)

// A dimension is a column of the results: a varied key, or the variants.
type dimension struct {
	name    string
	choices []choice
}

type choice struct {
	label     string
	overrides []string
}

// dimensions returns the columns of the sweep. Seeds that Vary lists are no column, since figures are averaged over them.
func (s Spec) dimensions() (dimensions []dimension, seeds []choice, err error) {
	setBy := map[string]string{}
	if len(s.Variants) > 0 {
		d := dimension{name: variantColumn}
		for _, text := range s.Variants {
			variant, err := parseVariant(text)
			if err != nil {
				return nil, nil, err
			}
			for _, override := range variant.overrides {
				key, _, _ := strings.Cut(override, "=")
				setBy[strings.TrimSpace(key)] = "the variant " + variant.label
			}
			d.choices = append(d.choices, variant)
		}
		if label, ok := repeated(d.choices); ok {
			return nil, nil, fmt.Errorf("two variants are named %s; give each its own name", label)
		}
		dimensions = append(dimensions, d)
	}
	for _, text := range s.Vary {
		d, err := parseVary(text)
		if err != nil {
			return nil, nil, err
		}
		for key, by := range setBy {
			if key == d.name || strings.HasPrefix(key, d.name+".") {
				return nil, nil, fmt.Errorf("--vary %s would undo the %s that %s sets; keep one", d.name, key, by)
			}
		}
		setBy[d.name] = "another --vary"
		if d.name == seedKey {
			seeds = d.choices
		} else {
			dimensions = append(dimensions, d)
		}
	}
	switch {
	case s.Seeds < 0 || s.Seeds > MaxPoints:
		return nil, nil, fmt.Errorf("--seeds %d: give a count from 1 to %d", s.Seeds, MaxPoints)
	case s.Seeds > 0 && seeds != nil:
		return nil, nil, errors.New("--seeds and --vary seed both choose the seeds; keep one")
	case s.Seeds == 0 && seeds == nil && dimensions == nil:
		return nil, nil, errors.New("nothing varies; add --vary KEY=A,B, --variant or --seeds")
	}
	points := max(1, s.Seeds, len(seeds))
	for _, d := range dimensions {
		if points *= len(d.choices); points > MaxPoints {
			return nil, nil, fmt.Errorf("the sweep has more than %d points; split it", MaxPoints)
		}
	}
	return dimensions, seeds, nil
}

func parseVary(text string) (dimension, error) {
	key, list, ok := strings.Cut(text, "=")
	d := dimension{name: strings.TrimSpace(key)}
	if !ok || d.name == "" {
		return d, fmt.Errorf("--vary %s: write KEY=A,B, such as transport.k=20pkt,65pkt", text)
	}
	for _, value := range splitList(list) {
		if value == "" {
			return d, fmt.Errorf("--vary %s has an empty value; remove it, or write null for the default", text)
		}
		d.choices = append(d.choices, choice{label: value, overrides: []string{d.name + "=" + value}})
	}
	if label, ok := repeated(d.choices); ok {
		return d, fmt.Errorf("--vary %s lists %s twice", d.name, label)
	}
	return d, nil
}

func parseVariant(text string) (choice, error) {
	name, list, hasSettings := strings.Cut(text, ":")
	c := choice{label: strings.TrimSpace(name), overrides: splitList(list)}
	if !hasSettings && c.label != "" && !strings.ContainsAny(name, "=,") {
		c.overrides = []string{"transport.name=" + strconv.Quote(c.label)}
	}
	if c.label == "" || slices.ContainsFunc(c.overrides, func(o string) bool { return !strings.Contains(o, "=") }) {
		return c, fmt.Errorf("--variant %s: write one transport's name, or NAME:KEY=VALUE,KEY=VALUE such as low:transport.name=dctcp,transport.k=20pkt", text)
	}
	return c, nil
}

func repeated(choices []choice) (label string, found bool) {
	seen := map[string]bool{}
	for _, c := range choices {
		if seen[c.label] {
			return c.label, true
		}
		seen[c.label] = true
	}
	return "", false
}

// splitList splits at the commas that are outside YAML's brackets and quotes.
func splitList(text string) (items []string) {
	var quote byte
	depth, start := 0, 0
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case quote == '"' && c == '\\':
			i++
		case quote != 0:
			if c == quote {
				quote = 0
			}
		case (c == '"' || c == '\'') && (i == 0 || strings.IndexByte(" ,:=[{'", text[i-1]) >= 0):
			quote = c
		case c == '[' || c == '{':
			depth++
		case c == ']' || c == '}':
			depth--
		case c == ',' && depth == 0:
			items, start = append(items, strings.TrimSpace(text[start:i])), i+1
		}
	}
	return append(items, strings.TrimSpace(text[start:]))
}
