package pipeline

import (
	"crypto/sha256"
	"fmt"
	"unsafe"
)

// The code behind Forward, Admit and Release, which is either generated Go or the interpreter.
type (
	forwardCode = func(s *Switch, head []byte, length, port int, now uint64) (out, queue int)
	admitCode   = func(s *Switch, head []byte, length, port int, now uint64, p *Passage) (out, queue int)
	releaseCode = func(s *Switch, head []byte, length int, now uint64, p *Passage) bool
)

// natives is filled by native_gen.go. Its key is the hash of the very Go that a program translates
// to, so code that is stale, through a change to the P4 or to this compiler, is never picked.
var natives = map[string]any{}

func fingerprint(source string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(source)))[:32] }

// maxNativeObjects is the most tables, and the most arrays, that a program can have and still be translated.
const maxNativeObjects = 24

// An engine is all that generated Go reads of a Switch. Tables and arrays
// alternate, so that those of a small program lie in its first two cache lines.
type engine struct {
	forward forwardCode
	admit   admitCode // nil unless the program splits
	release releaseCode
	window  window // of the routing table
	stale   bool   // some table has changed since its index was built; the interpreter then takes a packet, and rebuilds it
	objects [maxNativeObjects]struct {
		table unsafe.Pointer // the start of its flat form
		array unsafe.Pointer // its first cell
		cells uint64         // how many of the array's are in memory
	}
	flats []flat
	seed  uint64
}

// locateArrays follows a change to the memory of registers and counters.
func (s *Switch) locateArrays() {
	for id, a := range s.program.arrays[:min(len(s.program.arrays), maxNativeObjects)] {
		if a.size > 0 {
			s.objects[id].array, s.objects[id].cells = unsafe.Pointer(s.register(uint32(a.base), 0)), s.cellsKept(uint32(a.size))
		}
	}
}

// interpret hands all packets to the interpreter.
func (s *Switch) interpret() {
	s.forward, s.release = (*Switch).interpretForward, (*Switch).interpretRelease
	if s.program.admit.start != nil {
		s.admit = (*Switch).interpretAdmit
	}
}

// chooseEngine follows a change to the indexes. Generated Go runs if there is some, and every table has a flat form.
func (s *Switch) chooseEngine() {
	s.interpret()
	p := s.program
	if p.forward.native == nil && (p.admit.native == nil || p.release.native == nil) {
		return
	}
	if s.flats == nil {
		s.flats = make([]flat, len(s.views))
	}
	for id, x := range s.views {
		if s.flats[id].source != x {
			s.flats[id] = p.flatten(id, x)
		}
		if s.objects[id].table = s.flats[id].start(); s.objects[id].table == nil {
			return
		}
	}
	if id := p.routingTable(); id >= 0 {
		s.window = s.flats[id].window
	}
	if p.forward.native != nil {
		s.forward = p.forward.native.(forwardCode)
	} else {
		s.admit, s.release = p.admit.native.(admitCode), p.release.native.(releaseCode)
	}
}

// writeAny and countAny serve a cell that may not be in memory, and the counting of drops.
// Go's compiler takes a path with a call to be unlikely, and keeps it out of the way of the others.

//go:noinline
func (s *Switch) writeAny(base, size uint32, index, value uint64) {
	if s.has(size, index) || s.reach(size, index) {
		s.write(base, index, value)
	}
}

//go:noinline
func (s *Switch) countAny(base, size uint32, index, bytes uint64) {
	if s.has(size, index) || s.reach(size, index) {
		s.count(base, index, bytes)
	}
}
