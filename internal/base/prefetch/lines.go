//go:build amd64 || arm64

package prefetch

import "unsafe"

// lines issues one prefetch for each cache line of a range. An address that is not mapped is ignored.
//
//go:noescape
func lines(start unsafe.Pointer, size uintptr)
