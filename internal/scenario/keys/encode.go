package keys

import (
	"bytes"
	"encoding"
	"encoding/json"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Encode writes every key that applies and has a value, so that Decode gives the same struct back.
// It writes the text itself: the library's encoder takes kilobytes of memory for each item of a list.
func Encode(source any) ([]byte, error) {
	var e encoder
	e.block(present(reflect.ValueOf(source).Elem()), "", "")
	return e.Bytes(), e.err
}

type encoder struct {
	bytes.Buffer
	err error
}

// block writes one key to a line. The first line starts with lead and the rest with indent.
func (e *encoder) block(fields []field, lead, indent string) {
	for _, f := range fields {
		e.WriteString(lead + f.name + ":")
		lead = indent
		switch v := concrete(f.value); {
		case isSection(v.Type()):
			e.WriteByte('\n')
			e.block(present(v), indent+"  ", indent+"  ")
		case v.Kind() == reflect.Slice && isSection(v.Type().Elem()):
			e.WriteByte('\n')
			for i := range v.Len() {
				if f.has("section") {
					e.block(present(v.Index(i)), indent+"  - ", indent+"    ")
				} else {
					e.line(indent+"  - ", v.Index(i))
				}
			}
		default:
			e.line(" ", v)
		}
	}
}

func (e *encoder) line(lead string, v reflect.Value) {
	e.WriteString(lead)
	e.inline(v)
	e.WriteByte('\n')
}

func (e *encoder) inline(v reflect.Value) {
	switch v = concrete(v); {
	case isSection(v.Type()):
		fields := present(v)
		e.list('{', '}', len(fields), func(i int) {
			e.WriteString(fields[i].name + ": ")
			e.inline(fields[i].value)
		})
	case v.Kind() == reflect.Slice:
		e.list('[', ']', v.Len(), func(i int) { e.inline(v.Index(i)) })
	case v.Kind() == reflect.Map:
		text, err := json.Marshal(v.Interface()) // JSON is YAML
		if e.Write(text); err != nil {
			e.err = err
		}
	default:
		text := scalarText(v)
		if !plainText.MatchString(text) || strings.EqualFold(text, "null") {
			text = strconv.Quote(text)
		}
		e.WriteString(text)
	}
}

var plainText = regexp.MustCompile(`^-?[\w./][\w./+-]*$`)

func (e *encoder) list(open, end byte, length int, item func(i int)) {
	e.WriteByte(open)
	for i := range length {
		if i > 0 {
			e.WriteString(", ")
		}
		item(i)
	}
	e.WriteByte(end)
}

// concrete looks through a pointer, and takes the half of an Either that is set.
func concrete(v reflect.Value) reflect.Value {
	switch v = reflect.Indirect(v); {
	case !isEither(v.Type()):
		return v
	case v.Field(1).Len() > 0:
		return v.Field(1)
	}
	return v.Field(0)
}

func isSection(t reflect.Type) bool { return t.Kind() == reflect.Struct && !isText(t) }

func scalarText(v reflect.Value) string {
	if marshaler, ok := v.Interface().(encoding.TextMarshaler); ok {
		if text, err := marshaler.MarshalText(); err == nil {
			return string(text)
		}
	}
	return fmt.Sprint(v.Interface())
}

// present returns the keys of a struct that apply and have a value.
func present(v reflect.Value) []field {
	fields := applicable(fieldsOf(v))
	if variant, ok := variantOf(v); ok {
		fields = append(fields, applicable(chosenFields(variant))...)
	}
	return slices.DeleteFunc(fields, isAbsent)
}

func applicable(fields []field) []field {
	selector, ok := selectorOf(fields)
	return slices.DeleteFunc(fields, func(f field) bool { return ok && !f.appliesTo(selector.value.String()) })
}

// isAbsent reports whether a field holds "not given": nothing, or a zero that its own bounds forbid.
func isAbsent(f field) bool {
	switch f.value.Kind() {
	case reflect.Slice, reflect.Map, reflect.String:
		return f.value.Len() == 0
	case reflect.Pointer, reflect.Struct:
		return f.value.IsZero()
	}
	if !f.value.IsZero() || !f.has("min") {
		return false
	}
	least := reflect.New(f.value.Type()).Elem()
	return parseScalar(least, f.tag.Get("min")) == nil && number(least) > 0
}
