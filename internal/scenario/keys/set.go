package keys

import (
	"fmt"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

var brackets = strings.NewReplacer("[", ".", "]", "")

// Set applies KEY=VALUE before decoding. KEY is a dotted path, in which a list
// takes an index from 0 unless it has one item. VALUE is YAML; null restores the default.
func (d *Document) Set(assignment string) error {
	path, text, ok := strings.Cut(assignment, "=")
	if !ok || path == "" {
		return fmt.Errorf("setting %q: write KEY=VALUE, such as transport.k=30pkt", assignment)
	}
	value, err := Parse("setting "+path, text)
	if err != nil {
		return err
	}
	clearLines(value.root)
	steps := strings.Split(brackets.Replace(strings.TrimSpace(path)), ".")
	if key := d.shorthands[canonical(steps[0])]; key != "" && len(steps) == 1 && isWord(value.root) {
		steps = append(steps, key)
	}
	if len(steps) > MaxDepth {
		return fmt.Errorf("setting %s: nested more than %d deep", path, MaxDepth)
	}
	if err := assign(&d.root, steps, value.root); err != nil {
		return fmt.Errorf("setting %s: %w", path, err)
	}
	return nil
}

// Shorthand lets a single value stand for one key of a top-level section, in the file and in Set,
// as "transport: dctcp" does for its name.
func (d *Document) Shorthand(section, key string) {
	d.shorthands[section] = key
	if i := indexOfKey(d.root, section); i >= 0 && isWord(d.root.Content[i+1]) {
		value, name := d.root.Content[i+1], scalar(key)
		name.Line = value.Line
		d.root.Content[i+1] = &yaml.Node{Kind: yaml.MappingNode, Line: value.Line, Content: []*yaml.Node{name, value}}
	}
}

// isWord reports whether a node is a single value. "name:dctcp" is not: it is a key that lacks the space after its colon.
func isWord(n *yaml.Node) bool {
	return n.Kind == yaml.ScalarNode && !isNull(n) && !strings.Contains(n.Value, ":")
}

func assign(slot **yaml.Node, steps []string, value *yaml.Node) error {
	if len(steps) == 0 {
		*slot = value
		return nil
	}
	if isNull(*slot) {
		*slot = &yaml.Node{Kind: yaml.MappingNode}
	}
	n, step := *slot, steps[0]
	switch n.Kind {
	case yaml.MappingNode:
		i := indexOfKey(n, step)
		if i < 0 {
			i = len(n.Content)
			n.Content = append(n.Content, scalar(step), &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!null"})
		} else if len(steps) == 1 {
			n.Content[i] = scalar(step)
		}
		return assign(&n.Content[i+1], steps[1:], value)
	case yaml.SequenceNode:
		i, err := strconv.Atoi(step)
		if err != nil && len(n.Content) == 1 {
			return assign(&n.Content[0], steps, value)
		}
		if err != nil || i < 0 || i >= len(n.Content) {
			return fmt.Errorf("%q is in a list of %d items; name one by its index, from 0", step, len(n.Content))
		}
		return assign(&n.Content[i], steps[1:], value)
	}
	return fmt.Errorf("%q holds a single value, with no key %q inside it", n.Value, step)
}

func clearLines(n *yaml.Node) {
	n.Line = 0
	for _, child := range n.Content {
		clearLines(child)
	}
}

func scalar(text string) *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Value: text} }

// Overridden reports whether Decode took a dotted path from Set, not from the file.
func (d *Document) Overridden(path string) bool {
	line, ok := d.lines[path]
	return ok && line == 0
}
