package keys

import (
	"fmt"
	"path"
	"reflect"
	"strings"
)

// Schema returns the JSON Schema of the struct that defaults points at.
func Schema(defaults any) map[string]any {
	defs := definitions{}
	schema := defs.schemaOf(field{value: reflect.ValueOf(defaults).Elem()})
	schema["$defs"] = defs
	return schema
}

// definitions hold the schemas that are needed in several places: those of a Variant and of a list's items.
type definitions object

// refer defines a struct type, once, and returns a reference to it.
func (defs definitions) refer(t reflect.Type) object {
	name := strings.ToLower(path.Base(t.PkgPath()) + "." + t.Name())
	if defs[name] == nil {
		defs[name] = defs.structSchema(fresh(t))
	}
	return object{"$ref": "#/$defs/" + name}
}

type object = map[string]any

func (defs definitions) schemaOf(f field) object {
	schema := defs.typeSchema(f)
	if f.has("help") {
		schema["description"] = f.tag.Get("help")
	}
	return schema
}

func (defs definitions) typeSchema(f field) object {
	v := f.value
	switch {
	case v.Kind() == reflect.Pointer:
		return defs.typeSchema(field{tag: f.tag, value: fresh(v.Type().Elem())})
	case isEither(v.Type()):
		return object{"anyOf": []any{defs.typeSchema(field{tag: f.tag, value: v.Field(0)}), defs.typeSchema(field{value: v.Field(1)})}}
	case v.Kind() == reflect.Slice:
		item := defs.typeSchema(field{tag: f.tag, value: fresh(v.Type().Elem())})
		if isSection(v.Type().Elem()) && v.Type().Elem().Name() != "" {
			item = defs.refer(v.Type().Elem())
		}
		return object{"anyOf": []any{object{"type": "array", "items": item}, item}}
	case v.Kind() == reflect.Map:
		return object{"type": "object"}
	case isText(v.Type()) && digits.MatchString(f.tag.Get("max")): // its own bounds go without a unit
		return withBounds(f, object{"type": []string{"integer", "string"}, "pattern": `^[0-9]`})
	case isText(v.Type()):
		return object{"anyOf": []any{object{"type": "string", "pattern": `^(0|[0-9.].*[^0-9. ])$`}, object{"const": 0}}}
	case v.Kind() == reflect.Struct:
		if _, ok := variantOf(v); ok {
			return defs.refer(v.Type())
		}
		return defs.structSchema(v)
	case f.has("enum"):
		return object{"enum": f.list("enum")}
	case v.Kind() == reflect.String:
		return object{"type": []string{"string", "number"}}
	case v.Kind() == reflect.Bool:
		return object{"type": "boolean"}
	}
	schema := object{"type": "integer"}
	if f.countsPackets() {
		schema = object{"type": []string{"integer", "string"}, "pattern": `^[0-9]+ ?(p|pkts?|packets?)$`}
	}
	if v.CanFloat() {
		schema = object{"type": []string{"number", "string"}, "pattern": `^[0-9. ]+(/[0-9. ]+|%)$`}
	}
	return withBounds(f, schema)
}

func withBounds(f field, schema object) object {
	for tag, keyword := range map[string]string{"min": "minimum", "max": "maximum"} {
		if bound, ok := parseFloat(f.tag.Get(tag)); ok {
			schema[keyword] = bound
		}
	}
	return schema
}

func (defs definitions) structSchema(v reflect.Value) object {
	variant, ok := variantOf(v)
	if !ok {
		return defs.fieldsSchema(fieldsOf(v))
	}
	selector, _ := selectorOf(fieldsOf(v))
	var cases []any
	for _, choice := range variant.Choices() {
		then := defs.fieldsSchema(choose(v.Type(), choice))
		then["properties"].(object)[selector.name] = true
		cases = append(cases, object{"if": selects(selector.name, []string{choice}), "then": then})
	}
	keyed := object{
		"type": "object", "required": []string{selector.name}, "allOf": cases,
		"properties": object{selector.name: object{"enum": variant.Choices(), "description": selector.tag.Get("help")}},
	}
	// The choice alone is a shorthand for it with its defaults.
	return object{"if": object{"type": "string"}, "then": object{"enum": variant.Choices()}, "else": keyed}
}

// choose returns the keys that a Variant type has under one choice.
func choose(t reflect.Type, choice string) []field {
	v := fresh(t)
	selector, _ := selectorOf(fieldsOf(v))
	selector.value.SetString(choice)
	variant, _ := variantOf(v)
	return chosenFields(variant)
}

func (defs definitions) fieldsSchema(fields []field) object {
	properties, required, rules := object{}, []string{}, []any{}
	selector, _ := selectorOf(fields)
	for _, f := range fields {
		properties[f.name] = defs.schemaOf(f)
		if !f.has("for") {
			if f.has("required") {
				required = append(required, f.name)
			}
			continue
		}
		rule := object{"if": selects(selector.name, f.list("for")), "else": object{"properties": object{f.name: false}}}
		if f.appliesTo(selector.value.String()) {
			delete(rule["if"].(object), "required") // it applies under the selector's default
		}
		if f.has("required") {
			rule["then"] = object{"required": []string{f.name}}
		}
		rules = append(rules, rule)
	}
	schema := object{"type": "object", "properties": properties, "required": required, "additionalProperties": false}
	if len(rules) > 0 {
		schema["allOf"] = rules
	}
	return schema
}

func selects(key string, choices []string) object {
	return object{"properties": object{key: object{"enum": choices}}, "required": []string{key}}
}

// Row is one key in a reference table.
type Row struct{ Key, Default, Meaning string }

// Rows describes the keys of the struct that defaults points at, with those of
// its lists' items. Sections, which are structs themselves, get one row.
func Rows(defaults any) []Row { return rows("", reflect.ValueOf(defaults).Elem()) }

func rows(prefix string, v reflect.Value) []Row {
	var list []Row
	for _, f := range fieldsOf(v) {
		list = append(list, Row{prefix + f.name, defaultText(f), meaning(f)})
		t := f.value.Type()
		if isEither(t) {
			t = t.Field(1).Type
		}
		if t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Struct && !f.has("section") {
			list = append(list, rows(prefix+f.name+"[].", fresh(t.Elem()))...)
		}
	}
	return list
}

func defaultText(f field) string {
	switch {
	case f.has("required"):
		return "required"
	case isAbsent(f) || f.value.Kind() == reflect.Struct:
		return ""
	}
	return "`" + scalarText(reflect.Indirect(f.value)) + "`"
}

func meaning(f field) string {
	text := f.tag.Get("help")
	if f.has("enum") {
		text += fmt.Sprintf(" One of `%s`.", strings.Join(f.list("enum"), "`, `"))
	}
	if f.has("for") {
		text = fmt.Sprintf("*%s.* %s", strings.Join(f.list("for"), ", "), text)
	}
	return text
}
