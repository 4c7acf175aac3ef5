//go:build amd64 || arm64

package prefetch

import "unsafe"

// lines issues one prefetch for each cache line of a range. An address that is not mapped is ignored.
//
//go:noescape
func lines(start unsafe.Pointer, size uintptr)

// pairs prefetches two cache lines behind each of count pointers, which are stride bytes apart, unless it is nil. count is not 0.
//
//go:noescape
func pairs(first unsafe.Pointer, count, stride uintptr)
