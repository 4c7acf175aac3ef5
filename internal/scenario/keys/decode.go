package keys

import (
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/tinyq/tinyq/internal/scenario/ambiguity"
)

// Decode fills the struct that target points at. Keys that are left out keep their values.
func (d *Document) Decode(target any) error {
	return d.decode(d.root, "", field{value: reflect.ValueOf(target).Elem()})
}

func (d *Document) decode(n *yaml.Node, path string, f field) error {
	v := f.value
	switch {
	case v.Kind() == reflect.Pointer:
		if v.IsNil() {
			v.Set(fresh(v.Type().Elem()).Addr())
		}
		f.value = v.Elem()
		return d.decode(n, path, f)
	case isEither(v.Type()):
		if f.value = v.Field(0); n.Kind == yaml.SequenceNode {
			f.value = v.Field(1)
		}
		return d.decode(n, path, f)
	case v.Kind() == reflect.Map:
		if countValues(n) > maxMapValues {
			return d.errorAt(n, path, "holds more than %d keys and values", maxMapValues)
		}
		if err := n.Decode(v.Addr().Interface()); err != nil {
			return d.errorAt(n, path, "expected keys and values")
		}
		return nil
	case v.Kind() == reflect.Slice:
		return d.decodeList(n, path, f)
	case v.Kind() == reflect.Struct && !isText(v.Type()):
		return d.decodeStruct(d.spelledOut(path, n), path, v)
	case n.Kind != yaml.ScalarNode:
		return d.errorAt(n, path, "expected a single value, not a list or more keys")
	}
	if err := setScalar(f, n.Value); err != nil {
		return d.errorAt(n, path, "%v", err)
	}
	if n == d.lastSet {
		d.lastPath = path
	}
	d.warnIfAmbiguous(n, path, v)
	return nil
}

var listIndex = regexp.MustCompile(`\.\d+`)

// warnIfAmbiguous warns once for each key and unit, however many items of a list repeat them.
func (d *Document) warnIfAmbiguous(n *yaml.Node, path string, v reflect.Value) {
	warning := ambiguity.Warning(v.Interface(), n.Value)
	if warning == "" {
		return
	}
	if kind := listIndex.ReplaceAllString(path, "") + " " + strings.TrimLeft(n.Value, "0123456789., "); !d.doubted[kind] {
		d.doubted[kind] = true
		d.Warnings = append(d.Warnings, d.errorAt(n, path, "%s", warning).Error())
	}
}

// maxMapValues bounds a map of free keys, which the library decodes in quadratic time.
const maxMapValues = 1000

func countValues(n *yaml.Node) int {
	count := 1
	for _, child := range n.Content {
		count += countValues(child)
	}
	return count
}

func (d *Document) decodeList(n *yaml.Node, path string, f field) error {
	items := n.Content
	if n.Kind != yaml.SequenceNode {
		items = []*yaml.Node{n} // a list of one may go without its dash
	}
	list := reflect.MakeSlice(f.value.Type(), len(items), len(items))
	for i, item := range items {
		itemPath := join(path, strconv.Itoa(i))
		d.lines[itemPath] = item.Line
		list.Index(i).Set(fresh(list.Type().Elem()))
		if err := d.decode(item, itemPath, field{tag: f.tag, value: list.Index(i)}); err != nil {
			return err
		}
	}
	f.value.Set(list)
	return nil
}

// A selection is a selector key and its value, which decides which of its sibling keys apply.
type selection struct {
	key, choice string
	// overridden means that Set changed it, so the file's keys may no longer fit.
	overridden bool
}

func (d *Document) decodeStruct(n *yaml.Node, path string, v reflect.Value) error {
	fields := fieldsOf(v)
	if n.Kind != yaml.MappingNode {
		return d.errorAt(n, path, "expected keys (%s), each followed by a colon and a space", strings.Join(names(fields), ", "))
	}
	variant, isVariant := variantOf(v)
	selected, err := d.decodeSelector(n, path, fields, variant)
	if err != nil {
		return err
	}
	if isVariant {
		chosen := chosenFields(variant)
		inner, err := d.decodeSelector(n, path, chosen, nil)
		if err != nil {
			return err
		}
		fields = append(fields, chosen...)
		selected = selection{inner.key, inner.choice, inner.overridden || selected.overridden}
	}
	seen := map[string]int{}
	for i := 0; i < len(n.Content); i += 2 {
		key, name := n.Content[i], canonical(n.Content[i].Value)
		if line, twice := seen[name]; twice {
			return d.errorAt(key, join(path, name), "already given on line %d; keep one", line)
		}
		seen[name] = key.Line
		if err := d.decodeKey(key, n.Content[i+1], path, fields, selected); err != nil {
			return err
		}
	}
	for _, f := range fields {
		if f.has("required") && f.appliesTo(selected.choice) && !d.Given(join(path, f.name)) {
			return d.errorAt(n, path, "add the key %q. %s", f.name, f.tag.Get("help"))
		}
	}
	return nil
}

func (d *Document) decodeSelector(n *yaml.Node, path string, fields []field, variant Variant) (selection, error) {
	f, ok := selectorOf(fields)
	if !ok {
		return selection{}, nil
	}
	choices := f.list("enum")
	if variant != nil {
		choices = variant.Choices()
	}
	i := indexOfKey(n, f.name)
	if i < 0 || isNull(n.Content[i+1]) {
		if f.has("required") {
			return selection{}, d.errorAt(n, path, "add the key %q, one of %s", f.name, strings.Join(choices, ", "))
		}
		return selection{key: f.name, choice: f.value.String()}, nil
	}
	value := n.Content[i+1]
	choice, err := pick(value.Value, choices)
	if err != nil {
		return selection{}, d.errorAt(value, join(path, f.name), "%v", err)
	}
	f.value.SetString(choice)
	return selection{f.name, choice, value.Line == 0}, nil
}

func (d *Document) decodeKey(key, value *yaml.Node, parent string, fields []field, selected selection) error {
	name := canonical(key.Value)
	path := join(parent, name)
	i := slices.IndexFunc(fields, func(f field) bool { return canonical(f.name) == name })
	switch {
	case (i < 0 || !fields[i].appliesTo(selected.choice)) && selected.overridden && key.Line > 0:
		d.Warnings = append(d.Warnings, fmt.Sprintf("%s:%d: %s is ignored: it does not apply to what was set in its place", d.file, key.Line, path))
		return nil
	case i < 0:
		valid := slices.DeleteFunc(slices.Clone(fields), func(f field) bool { return !f.appliesTo(selected.choice) })
		return d.errorAt(key, join(parent, key.Value), "unknown key; %s", suggest(name, names(valid)))
	case isNull(value):
		return nil
	case !fields[i].appliesTo(selected.choice):
		return d.errorAt(key, path, "does not apply when %s is %s; remove it, or set %s to %s",
			selected.key, selected.choice, selected.key, strings.Join(fields[i].list("for"), " or "))
	}
	d.lines[join(parent, fields[i].name)] = key.Line
	if fields[i].has("selector") {
		return nil
	}
	return d.decode(value, path, fields[i])
}

func names(fields []field) []string {
	list := make([]string, len(fields))
	for i, f := range fields {
		list[i] = f.name
	}
	return list
}
