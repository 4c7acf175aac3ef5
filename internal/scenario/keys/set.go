package keys

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

var brackets = strings.NewReplacer("[", ".", "]", "")

// Set applies KEY=VALUE before decoding. KEY is a dotted path, in which a list
// takes an index from 0, or an item's name, unless it has one item. VALUE is YAML; null restores the default.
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
	d.lastSet = value.root
	steps := strings.Split(brackets.Replace(strings.TrimSpace(path)), ".")
	if len(steps) > MaxDepth {
		return fmt.Errorf("setting %s: nested more than %d deep", path, MaxDepth)
	}
	if err := d.assign(&d.root, "", steps, value.root); err != nil {
		return fmt.Errorf("setting %s: %w", path, err)
	}
	return nil
}

// Shorthand lets a single value stand for one key of some sections, in the file and in Set,
// as "transport: dctcp" does for its name. Their paths leave out the items of lists, as in classes.transport.
func (d *Document) Shorthand(key string, sections ...string) {
	for _, section := range sections {
		d.shorthands[section] = key
	}
}

// spelledOut returns a section's node as keys and values, if it is a shorthand.
func (d *Document) spelledOut(path string, n *yaml.Node) *yaml.Node {
	if !isWord(n) {
		return n
	}
	key := d.shorthandAt(path)
	if key == "" {
		return n
	}
	name := scalar(key)
	name.Line = n.Line
	return &yaml.Node{Kind: yaml.MappingNode, Line: n.Line, Content: []*yaml.Node{name, n}}
}

func (d *Document) shorthandAt(path string) string {
	return d.shorthands[canonical(listIndex.ReplaceAllString(path, ""))]
}

// isWord reports whether a node is a single value. "name:dctcp" is not: it is a key that lacks the space after its colon.
func isWord(n *yaml.Node) bool {
	return n.Kind == yaml.ScalarNode && !isNull(n) && !strings.Contains(n.Value, ":")
}

// assign follows steps from a slot, whose own path leaves out the items of lists.
func (d *Document) assign(slot **yaml.Node, path string, steps []string, value *yaml.Node) error {
	if key := d.shorthandAt(path); key != "" && len(steps) == 0 && isWord(value) {
		steps = []string{key}
	}
	if len(steps) == 0 {
		*slot = value
		return nil
	}
	*slot = d.spelledOut(path, *slot)
	if isNull(*slot) {
		*slot = &yaml.Node{Kind: yaml.MappingNode}
	}
	n, step := *slot, steps[0]
	switch n.Kind {
	case yaml.MappingNode:
		i := indexOfKey(n, step)
		if i < 0 && step == "0" && len(steps) > 1 { // a list of one may go without its dash
			return d.assign(slot, path, steps[1:], value)
		}
		if i < 0 {
			i = len(n.Content)
			n.Content = append(n.Content, scalar(step), &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!null"})
		} else if len(steps) == 1 {
			n.Content[i] = scalar(step)
		}
		return d.assign(&n.Content[i+1], join(path, step), steps[1:], value)
	case yaml.SequenceNode:
		i, err := strconv.Atoi(step)
		if err != nil && len(steps) > 1 {
			if named := slices.IndexFunc(n.Content, func(item *yaml.Node) bool { return isNamed(item, step) }); named >= 0 {
				i, err = named, nil
			}
		}
		if err != nil && len(n.Content) == 1 {
			return d.assign(&n.Content[0], path, steps, value)
		}
		if err != nil || i < 0 || i >= len(n.Content) {
			return fmt.Errorf("%q is in a list of %d items; name one by its index, from 0", step, len(n.Content))
		}
		return d.assign(&n.Content[i], path, steps[1:], value)
	}
	return fmt.Errorf("%q holds a single value, with no key %q inside it", n.Value, step)
}

func isNamed(item *yaml.Node, name string) bool {
	i := indexOfKey(item, "name")
	return i >= 0 && item.Content[i+1].Value == name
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

// LastSet returns the full dotted path at which Decode took the last Set's value, or "" if it was no single value of a declared key.
func (d *Document) LastSet() string { return d.lastPath }
