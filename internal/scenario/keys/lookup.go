package keys

import (
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// Lookup returns the value of one of a struct's keys. It reports false
// if there is no such key of type T, or if it does not apply or has no value.
func Lookup[T any](source any, name string) (value T, ok bool) {
	for _, f := range present(reflect.ValueOf(source).Elem()) {
		if f.name == name {
			value, ok = concrete(f.value).Interface().(T)
		}
	}
	return value, ok
}

// Present returns the names of a struct's keys that apply and have a value.
func Present(source any) []string { return names(present(reflect.ValueOf(source).Elem())) }

// At returns the value at a full dotted path, such as traffic.0.load, or nil if there is none.
func At(source any, path string) any {
	v := reflect.ValueOf(source).Elem()
	for step := range strings.SplitSeq(path, ".") {
		if index, err := strconv.Atoi(step); err == nil && v.Kind() == reflect.Slice && index >= 0 && index < v.Len() {
			v = concrete(v.Index(index))
			continue
		}
		if !isSection(v.Type()) {
			return nil
		}
		fields := present(v)
		i := slices.IndexFunc(fields, func(f field) bool { return canonical(f.name) == canonical(step) })
		if i < 0 {
			return nil
		}
		v = concrete(fields[i].value)
	}
	return v.Interface()
}
