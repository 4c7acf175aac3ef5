// Package keys maps YAML onto tagged structs, strictly and with line numbers.
// The same tags give the JSON Schema and the reference page.
//
// A field with a yaml tag is a key, and an embedded struct adds its own. The other tags:
//
//	help      one or two sentences for the reference; a whole number whose help speaks of packets may end in pkt
//	required  the key must be given
//	min, max  bounds, written as a value would be
//	enum      the values allowed, in any letter case
//	selector  the key's value decides which of its siblings apply
//	for       the selector's values under which the key applies
//	section   the reference describes the items of this list apart
package keys

import (
	"cmp"
	"encoding"
	"reflect"
	"slices"
	"strings"
)

// Variant is a struct whose selector also picks a second struct of keys, as a transport's name does.
type Variant interface {
	// Choices lists the selector's values.
	Choices() []string
	// Chosen returns a pointer to the keys that the selector picks, at their defaults when first asked for.
	Chosen() any
}

// Defaulter is a list item or an optional section whose defaults are not zero.
type Defaulter interface{ SetDefaults() }

// Either is a struct with two exported fields: the first takes a single value and the second a list.
type Either interface{ Either() }

type field struct {
	name  string
	tag   reflect.StructTag
	value reflect.Value
}

func (f field) has(tag string) bool {
	_, ok := f.tag.Lookup(tag)
	return ok
}

func (f field) list(tag string) []string {
	if !f.has(tag) {
		return nil
	}
	return strings.Split(f.tag.Get(tag), ",")
}

func (f field) appliesTo(choice string) bool {
	return !f.has("for") || slices.Contains(f.list("for"), choice)
}

// countsPackets reports whether a key is a whole number of packets, and so may be written as 10pkt.
func (f field) countsPackets() bool {
	return f.value.CanInt() && !isText(f.value.Type()) && strings.Contains(strings.ToLower(f.tag.Get("help")), "packets")
}

// countsPayload reports whether a key is the size of a message, not of a queue. Only the former has its bounds written in bytes.
func (f field) countsPayload() bool {
	bound, inBytes := strings.CutSuffix(cmp.Or(f.tag.Get("min"), f.tag.Get("max")), "B")
	return inBytes && digits.MatchString(bound)
}

// fieldsOf returns the keys of an addressable struct, in order.
func fieldsOf(v reflect.Value) []field {
	var fields []field
	for i := range v.NumField() {
		declared := v.Type().Field(i)
		name, _, _ := strings.Cut(declared.Tag.Get("yaml"), ",")
		switch {
		case declared.Anonymous && declared.Type.Kind() == reflect.Struct && name == "":
			fields = append(fields, fieldsOf(v.Field(i))...)
		case declared.IsExported() && name != "" && name != "-":
			fields = append(fields, field{name, declared.Tag, v.Field(i)})
		}
	}
	return fields
}

func selectorOf(fields []field) (field, bool) {
	i := slices.IndexFunc(fields, func(f field) bool { return f.has("selector") })
	if i < 0 {
		return field{}, false
	}
	return fields[i], true
}

func variantOf(v reflect.Value) (Variant, bool) {
	variant, ok := v.Addr().Interface().(Variant)
	return variant, ok
}

func chosenFields(variant Variant) []field { return fieldsOf(reflect.ValueOf(variant.Chosen()).Elem()) }

func isText(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

func isEither(t reflect.Type) bool { return t.Implements(reflect.TypeFor[Either]()) }

// fresh returns an addressable value of type t at its defaults.
func fresh(t reflect.Type) reflect.Value {
	v := reflect.New(t)
	if d, ok := v.Interface().(Defaulter); ok {
		d.SetDefaults()
	}
	return v.Elem()
}

func join(path, key string) string {
	if path == "" {
		return key
	}
	return path + "." + key
}
