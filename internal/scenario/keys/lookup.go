package keys

import "reflect"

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
