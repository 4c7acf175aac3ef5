package pipeline

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
	"unique"
	"unsafe"
)

// A flat table is an index laid out again for generated Go. Its shape follows from the table's key alone,
// so the code that reads it never asks what kind of node it has reached. It starts with its first node.
//
//	grid    columns, cells...                     for leading exact words: the first picks the column, and the others the line
//	routes  below, above, cells...                for the routing table, which a window leads into
//	steps   first, count, pairs of bound and child   for the rest: the child of the last bound not above the key
//	row     outcome, arguments...
//
// Cells are positions of 16 bits. Switches with equal tables share one copy, which nothing writes.
type flat struct {
	source view
	words  unique.Handle[string]
	window window
}

// Positions in the nodes, in words. Those of a routes node are in cells.
const (
	gridColumns, gridCells = 0, 1

	routesBelow, routesAbove, routesCells = 0, 1, 2

	stepsFirst, stepsCount, stepsPairs = 0, 1, 2
)

// A window is the span of keys from low that lie between a routing table's first interval and its last: the network's
// addresses. Such a key has cell (key-base)>>shift, or else the last. So cells are spent only on the stretch that differs
// from its surroundings, such as a switch's own hosts, and switches that differ only in where that lies share their cells.
// A table that would need too many has no span, and starts with steps.
type window struct {
	low, span, base uint32
	last            uint16
	shift           uint8
}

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

// routingTable returns the id of the first table whose whole key is a prefix of up to 32 bits, or -1.
func (p *Program) routingTable() int {
	return slices.IndexFunc(p.tableList, func(t *tableSpec) bool {
		return len(t.keys) == 1 && t.keys[0].Kind == LPM && t.keys[0].Width <= 32
	})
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

// miss finds the row of a key that is not in the window.
//
//go:noinline
func (w *window) miss(table unsafe.Pointer, key uint64) uint64 {
	if w.span == 0 {
		return climb(table, key)
	}
	cells := (*[routesCells]uint16)(table)
	if key < uint64(w.low) {
		return uint64(cells[routesBelow])
	}
	return uint64(cells[routesAbove])
}

// flatten lays an index out. It gives no words for a table that must be scanned, or that outgrows its cells.
func (p *Program) flatten(id int, x view) flat {
	spec := p.tableList[id]
	if x.root() == 0 || spec.indirect || spec.hasResources() {
		return flat{source: x}
	}
	f := &flattener{spec: spec, index: x, placed: map[[2]uint64]uint64{}}
	var w window
	switch n := spec.gridWords(); {
	case n > 0:
		f.grid(n)
	case id == p.routingTable():
		w = f.routes()
	default:
		f.node(x.root(), 0)
	}
	if len(f.words) > math.MaxUint16 {
		return flat{source: x}
	}
	// The allocator starts most objects of whole cache lines on one.
	const lineWords = 8
	f.reserve(-len(f.words) & (lineWords - 1))
	return flat{x, unique.Make(string(bytesOf(f.words))), w}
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
	if ok {
		return position
	}
	if level == len(f.spec.keyWords) {
		position = f.row(at)
	} else {
		position = f.steps(at, level)
	}
	f.placed[[2]uint64{at, uint64(level)}] = position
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

// routes places the first node of the routing table.
func (f *flattener) routes() window {
	root := f.index.root()
	bounds := f.starts(root)[1:]
	n := len(bounds)
	if n < 2 {
		f.steps(root, 0)
		return window{}
	}
	// The surroundings of the stretch are the window's last interval, or its first, or both.
	options := []stretch{stretchOf(bounds[:n-1], bounds[n-2]), stretchOf(bounds[1:], bounds[0])}
	if n > 2 && f.child(root, bounds[0]) == f.child(root, bounds[n-2]) {
		options = append(options, stretchOf(bounds[1:n-1], bounds[0]))
	}
	best := slices.MinFunc(options, func(a, b stretch) int { return cmp.Compare(a.cells, b.cells) })
	if best.cells > uint64(min(256+16*n, math.MaxUint16)) {
		f.steps(root, 0)
		return window{}
	}
	keys := []uint64{routesBelow: 0, routesAbove: bounds[n-1]}
	for cell := range best.cells {
		keys = append(keys, best.base+cell<<best.shift)
	}
	keys = append(keys, best.outside)
	f.reserve(cellWords(uint64(len(keys))))
	for cell, key := range keys {
		f.setCell(0, uint64(cell), f.node(f.child(root, key), 1))
	}
	return window{uint32(bounds[0]), uint32(bounds[n-1] - bounds[0]), uint32(best.base), uint16(best.cells), uint8(best.shift)}
}

// A stretch is a window's cells. Every other key of the window has the child of the key outside.
type stretch struct{ base, shift, cells, outside uint64 }

// stretchOf returns the fewest equal cells that run from the first of some bounds to the last.
// Keys have 32 bits and words 64, so a key below the base wraps round to beyond the last cell.
func stretchOf(bounds []uint64, outside uint64) stretch {
	base, shift := bounds[0], 31
	for _, bound := range bounds {
		shift = min(shift, bits.TrailingZeros64(bound-base))
	}
	return stretch{base, uint64(shift), (bounds[len(bounds)-1] - base) >> shift, outside}
}
