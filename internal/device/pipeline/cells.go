package pipeline

import (
	"fmt"
	"math/rand/v2"
	"unsafe"
)

// A program declares registers and counters for all the ports that a switch could have, and most switches use the first few.
// So every array is cut into this many equal parts, and a switch keeps only as many of them as it has written to, the same
// number of each array. An array then starts at its base times that number. The cells of the other parts are zero.
const parts = 64

// partOf returns how many cells one part of an array has.
func partOf(size int) int { return (size + parts - 1) / parts }

// addArray makes room for an array whose cells have some words each.
func (p *Program) addArray(size, words int) {
	p.arrays = append(p.arrays, array{base: p.cells, size: size})
	p.partWords = append(p.partWords, words*partOf(size))
	p.cells += words * partOf(size)
}

// keep grows the switch's memory to hold this many parts.
func (s *Switch) keep(kept uint64) {
	if kept <= s.kept {
		return
	}
	// Large allocations start on a page, so the same cell of every switch would compete for one cache set.
	const lineWords, pageLines = 8, 64
	stagger := lineWords * rand.IntN(pageLines)
	cells, base := make([]uint64, stagger+s.program.cells*int(kept))[stagger:], 0
	for _, words := range s.program.partWords {
		copy(cells[base*int(kept):], s.cells[base*int(s.kept):][:words*int(s.kept)])
		base += words
	}
	s.cells, s.kept = cells, kept
	s.locateArrays()
}

// ExpectPorts makes room at once for the ports up to a number, in arrays that have cells for each port. It only saves growing later.
func (s *Switch) ExpectPorts(highest int) { s.reach(Drop, uint64(highest)) }

// reach makes room for a cell, and reports whether its array has it at all.
//
//go:noinline
func (s *Switch) reach(size uint32, index uint64) bool {
	if index < uint64(size) {
		s.keep(index*parts/uint64(size) + 1)
	}
	return index < uint64(size)
}

// has reports whether a cell is in memory.
func (s *Switch) has(size uint32, index uint64) bool {
	return index < s.cellsKept(size)
}

func (s *Switch) cellsKept(size uint32) uint64 { return (uint64(size)*s.kept + parts - 1) / parts }

// register and counter find a cell that the switch has, and so need no check of bounds.

func (s *Switch) register(base uint32, index uint64) *uint64 {
	return (*uint64)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(s.cells)), 8*(uint64(base)*s.kept+index)))
}

func (s *Switch) counter(base uint32, index uint64) *[2]uint64 {
	return (*[2]uint64)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(s.cells)), 8*(uint64(base)*s.kept+2*index)))
}

func (s *Switch) read(base, size uint32, index, outOfRange uint64) uint64 {
	if s.has(size, index) {
		return *s.register(base, index)
	}
	if index < uint64(size) {
		return 0
	}
	return outOfRange
}

// write and count take a cell that the switch has or has reached. That test is left to the caller, so that they can be inlined.

func (s *Switch) write(base uint32, index, value uint64) { *s.register(base, index) = value }

func (s *Switch) count(base uint32, index, bytes uint64) {
	cell := s.counter(base, index)
	cell[0]++
	cell[1] += bytes
}

func (s *Switch) counted(c *array, index uint64) (packets, bytes uint64) {
	if !s.has(uint32(c.size), index) {
		return 0, 0
	}
	cell := s.counter(uint32(c.base), index)
	return cell[0], cell[1]
}

// UsedCells returns the stretches of register and counter memory that packets
// have written so far, for a caller that loads them into the cache ahead of time.
func (s *Switch) UsedCells() (stretches [][]uint64) {
	const lineWords = 8
	start, last := -1, 0
	for i, cell := range s.cells {
		if start >= 0 && i > last+lineWords {
			stretches, start = append(stretches, s.cells[start:last+1]), -1
		}
		if cell != 0 {
			if last = i; start < 0 {
				start = i
			}
		}
	}
	if start >= 0 {
		stretches = append(stretches, s.cells[start:last+1])
	}
	return stretches
}

func cellOf(arrays map[string]*array, kind, name string, index int) (*array, error) {
	a, err := find(arrays, kind, name)
	if err == nil && (index < 0 || index >= a.size) {
		err = fmt.Errorf("%s %s has %d cells, so there is no cell %d", kind, name, a.size, index)
	}
	return a, err
}

// Register reads one cell of a register array, or its low 64 bits if it is wider.
// Here and elsewhere, a name is the full P4 name or an unambiguous suffix.
func (s *Switch) Register(name string, index int) (uint64, error) {
	r, err := cellOf(s.program.registers, "register", name, index)
	if err != nil {
		return 0, err
	}
	return s.read(uint32(r.base), uint32(r.size), uint64(index), 0), nil
}

// Counter reads one cell of a counter array.
func (s *Switch) Counter(name string, index int) (packets, bytes uint64, err error) {
	c, err := cellOf(s.program.counters, "counter", name, index)
	if err != nil {
		return 0, 0, err
	}
	packets, bytes = s.counted(c, uint64(index))
	return packets, bytes, nil
}

// SetCounter writes one cell of a counter array.
func (s *Switch) SetCounter(name string, index int, packets, bytes uint64) error {
	c, err := cellOf(s.program.counters, "counter", name, index)
	if err == nil {
		s.reach(uint32(c.size), uint64(index))
		*s.counter(uint32(c.base), uint64(index)) = [2]uint64{packets, bytes}
	}
	return err
}
