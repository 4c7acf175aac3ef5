package pipeline

import (
	"math"
	"math/bits"
	"slices"
	"unique"
	"unsafe"
)

// A flat table is an index laid out again for generated Go. Its shape follows from the table's key alone,
// so the code that reads it never asks what kind of node it has reached. It starts with its first node.
//
//	grid    columns, cells...                       for leading exact words: the first picks the column, and the others the line
//	window  low, span, base, shift, last, steps, cells...   for a prefix: cell (key-base)>>shift, or else the last; steps if key-low >= span
//	steps   first, count, then pairs of bound and child     for the rest: the child of the last bound not above the key
//	row     outcome, arguments...
//
// Cells are positions of 16 bits. Switches with equal tables share one copy, which nothing writes.
type flat struct {
	source view
	words  unique.Handle[string]
}

// Positions of words in the nodes.
const (
	gridColumns, gridCells = 0, 1

	windowLow, windowSpan, windowBase, windowShift, windowLast, windowSteps, windowCells = 0, 1, 2, 3, 4, 5, 6

	stepsFirst, stepsCount, stepsPairs = 0, 1, 2
)

// A grid has at most 2^16 columns and 2^8 lines.
const maxColumnBits, maxLineBits = 16, 8

// gridWords counts the leading words of the key that a grid stands for.
func (t *tableSpec) gridWords() (n int) {
	room := maxColumnBits
	for n < len(t.keys) && t.keys[n].Kind == Exact && t.keys[n].Width <= room {
		if room -= t.keys[n].Width; n == 0 {
			room = maxLineBits
		}
		n++
	}
	return n
}

// hasWindow reports whether a word of the key is part of a prefix.
func (t *tableSpec) hasWindow(level int) bool {
	for _, key := range t.keys {
		if level -= wordsFor(key.Width); level < 0 {
			return key.Kind == LPM
		}
	}
	return false
}

// flatOutcome is an outcome without the difference between a hit and a miss, unless the program can tell.
func (t *tableSpec) flatOutcome(o int) int {
	if action := o / 2; t.next(action, true) == t.next(action, false) {
		return outcome(action, false)
	}
	return o
}

// climb finds a key's child in a steps node.
//
//go:noinline
func climb(steps unsafe.Pointer, key uint64) uint64 {
	x, at := view{steps}, uint64(stepsPairs)
	for n := x.word(stepsCount); n > 1; n -= n / 2 {
		at += n &^ 1 & (borrow(key, x.word(at+n&^1)) - 1)
	}
	return x.word(at + 1)
}

// flatten lays an index out. It gives no words for a table that must be scanned, or that outgrows its cells.
func flatten(spec *tableSpec, x view) flat {
	if x.root() == 0 || spec.indirect || spec.hasResources() {
		return flat{source: x}
	}
	f := &flattener{spec: spec, index: x, placed: map[[2]uint64]uint64{}}
	if n := spec.gridWords(); n > 0 {
		f.grid(n)
	} else {
		f.node(x.root(), 0)
	}
	if len(f.words) > math.MaxUint16 {
		return flat{source: x}
	}
	// The allocator starts most objects of whole cache lines on one.
	const lineWords = 8
	f.reserve(-len(f.words) & (lineWords - 1))
	return flat{x, unique.Make(string(bytesOf(f.words)))}
}

// start is nil if the table has no flat form.
func (t flat) start() unsafe.Pointer {
	if t.words == (unique.Handle[string]{}) {
		return nil
	}
	return unsafe.Pointer(unsafe.StringData(t.words.Value()))
}

type flattener struct {
	spec   *tableSpec
	index  view
	words  []uint64
	placed map[[2]uint64]uint64 // by position in the index, and level
}

func (f *flattener) reserve(words int) (position uint64) {
	f.words = append(f.words, make([]uint64, words)...)
	return uint64(len(f.words) - words)
}

func cellWords(cells uint64) int { return int(cells+3) / 4 }

func (f *flattener) setCell(first, cell, child uint64) {
	(*[4]uint16)(unsafe.Pointer(&f.words[first+cell/4]))[cell%4] = uint16(child)
}

// child goes down from a node of the index.
func (f *flattener) child(node, key uint64) uint64 {
	if f.index.isDense(node) {
		return f.index.pick(node, key)
	}
	return f.index.search(node, key)
}

// starts returns the keys at which a node of the index changes its child. The first is 0.
func (f *flattener) starts(node uint64) []uint64 {
	x, starts := f.index, []uint64{0}
	for i := range x.word(node+1)>>8 + 1 {
		key := x.word(node) + i<<(x.word(node+1)&63)
		if !x.isDense(node) {
			key = x.word(node + 2 + min(i, x.word(node+1)>>8-1))
		}
		if f.child(node, key) != f.child(node, starts[len(starts)-1]) {
			starts = append(starts, key)
		}
	}
	return starts
}

// grid places the first node. Its last column serves every key beyond the others.
func (f *flattener) grid(words int) {
	root, lines := f.index.root(), uint64(1)
	columns := slices.Max(f.starts(root)) + 1
	for _, w := range f.spec.keyWords[1:words] {
		lines <<= w.width
	}
	f.reserve(gridCells + cellWords(columns*lines))
	f.words[gridColumns] = columns
	var fill func(node uint64, level int, line, column uint64)
	fill = func(node uint64, level int, line, column uint64) {
		if level == words {
			f.setCell(gridCells, line*columns+column, f.node(node, level))
			return
		}
		width := f.spec.keyWords[level].width
		for key := range uint64(1) << width {
			fill(f.child(node, key), level+1, line<<width|key, column)
		}
	}
	for column := range columns {
		fill(f.child(root, column), 1, 0, column)
	}
}

// node places a node or a row of the index, with all that is below it, and returns its position.
func (f *flattener) node(at uint64, level int) uint64 {
	position, ok := f.placed[[2]uint64{at, uint64(level)}]
	switch {
	case ok:
	case level == len(f.spec.keyWords):
		position = f.row(at)
	case f.spec.hasWindow(level):
		position = f.window(at, level)
	default:
		position = f.steps(at, level)
	}
	if !ok {
		f.placed[[2]uint64{at, uint64(level)}] = position
	}
	return position
}

func (f *flattener) row(at uint64) uint64 {
	o, size := int(f.index.word(at)), 1
	if o/2 < len(f.spec.actions) {
		for _, p := range f.spec.actions[o/2].Params {
			size += wordsFor(p.Width)
		}
	}
	position := f.reserve(size)
	for i := range uint64(size) {
		f.words[position+i] = f.index.word(at + i)
	}
	f.words[position] = uint64(f.spec.flatOutcome(o))
	return position
}

func (f *flattener) steps(node uint64, level int) uint64 {
	starts := f.starts(node)
	position := f.reserve(stepsPairs + 2*len(starts))
	f.words[position+stepsFirst], f.words[position+stepsCount] = append(starts, allOnes)[1], uint64(len(starts))
	for i, start := range starts {
		child, pair := f.node(f.child(node, start), level+1), position+stepsPairs+2*uint64(i)
		f.words[pair], f.words[pair+1] = start, child
	}
	return position
}

// window covers the keys between the first interval and the last, which in a routing table are the network's
// addresses. Cells are spent only on the stretch that differs from its surroundings, such as a switch's own hosts.
func (f *flattener) window(node uint64, level int) uint64 {
	var best stretch
	starts := f.starts(node)[1:]
	if n := len(starts); n > 1 && starts[n-1] <= math.MaxUint32 {
		first, last := f.child(node, starts[0]), f.child(node, starts[n-2])
		options := []stretch{stretchOf(starts[:n-1], starts[n-2]), stretchOf(starts[1:], starts[0])}
		if first == last && n > 2 {
			options = append(options, stretchOf(starts[1:n-1], starts[0]))
		}
		best = slices.MinFunc(options, func(a, b stretch) int { return int(a.cells) - int(b.cells) })
		if best.low, best.span = starts[0], starts[n-1]-starts[0]; best.cells > uint64(256+16*n) {
			best = stretch{}
		}
	}
	position := f.reserve(windowCells + cellWords(best.cells+1))
	for cell := range best.cells + 1 {
		key := best.base + cell<<best.shift
		if cell == best.cells {
			key = best.outside
		}
		f.setCell(position+windowCells, cell, f.node(f.child(node, key), level+1))
	}
	steps := f.steps(node, level)
	copy(f.words[position:], []uint64{
		windowLow: best.low, windowSpan: best.span, windowBase: best.base, windowShift: best.shift, windowLast: best.cells, windowSteps: steps,
	})
	return position
}

// A stretch is a window's cells. Every other key of the window has the child of the key outside.
type stretch struct{ low, span, base, shift, cells, outside uint64 }

// stretchOf returns the fewest equal cells that run from the first of some bounds to the last.
// Keys have 32 bits, so one below the base wraps round to beyond the last cell.
func stretchOf(bounds []uint64, outside uint64) stretch {
	base, shift := bounds[0], 31
	for _, bound := range bounds {
		shift = min(shift, bits.TrailingZeros64(bound-base))
	}
	return stretch{base: base, shift: uint64(shift), cells: (bounds[len(bounds)-1] - base) >> shift, outside: outside}
}
