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
