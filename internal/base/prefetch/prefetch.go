// Package prefetch asks the processor to load memory before it is needed. It never changes a result.
package prefetch

import "unsafe"

// Value starts to load all of *p into the cache.
func Value[T any](p *T) { lines(unsafe.Pointer(p), unsafe.Sizeof(*p)) }

// Slice starts to load all of s into the cache.
func Slice[T any](s []T) {
	if len(s) > 0 {
		lines(unsafe.Pointer(&s[0]), uintptr(len(s))*unsafe.Sizeof(s[0]))
	}
}

// Behind starts to load the first size bytes of what an interface holds a pointer to.
func Behind(value any, size uintptr) {
	lines((*[2]unsafe.Pointer)(unsafe.Pointer(&value))[1], size)
}

// Each starts to load the first 128 bytes behind one pointer field of every item. first is that field of the first item, which must exist.
func Each[T, U any](items []T, first **U) {
	pairs(unsafe.Pointer(first), uintptr(len(items)), unsafe.Sizeof(items[0]))
}
