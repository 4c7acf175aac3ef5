package keys

import (
	"fmt"
	"reflect"
	"strings"
)

// Schema returns the JSON Schema of the struct that defaults points at.
func Schema(defaults any) map[string]any {
	return schemaOf(field{value: reflect.ValueOf(defaults).Elem()})
}

type object = map[string]any

func schemaOf(f field) object {
	schema := typeSchema(f)
	if f.has("help") {
		schema["description"] = f.tag.Get("help")
	}
	return schema
}

func typeSchema(f field) object {
	v := f.value
	switch {
	case v.Kind() == reflect.Pointer:
		return typeSchema(field{tag: f.tag, value: fresh(v.Type().Elem())})
	case isEither(v.Type()):
		return object{"anyOf": []any{typeSchema(field{tag: f.tag, value: v.Field(0)}), typeSchema(field{value: v.Field(1)})}}
	case v.Kind() == reflect.Slice:
		item := typeSchema(field{tag: f.tag, value: fresh(v.Type().Elem())})
		return object{"anyOf": []any{object{"type": "array", "items": item}, item}}
	case v.Kind() == reflect.Map:
		return object{"type": "object"}
	case isText(v.Type()):
		return object{"anyOf": []any{object{"type": "string", "pattern": `^(0|[0-9.].*[^0-9. ])$`}, object{"const": 0}}}
	case v.Kind() == reflect.Struct:
		return structSchema(v)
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
	for tag, keyword := range map[string]string{"min": "minimum", "max": "maximum"} {
		if bound, ok := parseFloat(f.tag.Get(tag)); ok {
			schema[keyword] = bound
		}
	}
	return schema
}

func structSchema(v reflect.Value) object {
	variant, ok := variantOf(v)
	if !ok {
		return fieldsSchema(fieldsOf(v))
	}
	selector, _ := selectorOf(fieldsOf(v))
	var cases []any
	for _, choice := range variant.Choices() {
		then := fieldsSchema(choose(v.Type(), choice))
		then["properties"].(object)[selector.name] = true
		cases = append(cases, object{"if": selects(selector.name, []string{choice}), "then": then})
	}
	return object{
		"type": "object", "required": []string{selector.name}, "allOf": cases,
		"properties": object{selector.name: object{"enum": variant.Choices(), "description": selector.tag.Get("help")}},
	}
}

// choose returns the keys that a Variant type has under one choice.
func choose(t reflect.Type, choice string) []field {
	v := fresh(t)
	selector, _ := selectorOf(fieldsOf(v))
	selector.value.SetString(choice)
	variant, _ := variantOf(v)
	return chosenFields(variant)
}

func fieldsSchema(fields []field) object {
	properties, required, rules := object{}, []string{}, []any{}
	selector, _ := selectorOf(fields)
	for _, f := range fields {
		properties[f.name] = schemaOf(f)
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
