package pipeline

import (
	"cmp"
	"math/bits"
	"slices"
	"unique"
	"unsafe"
)

// An index is a table laid out for lookup: a decision tree with one level for each word
// of the key, whose leaves are rows. Exact values, prefixes and ranges are all intervals,
// so one kind of tree serves them. Word 0 is the root's position, or 0 if the table must be scanned.
//
//	dense node   base, last<<8 | shift, children...           child (key-base)>>shift, or else the last
//	sorted node  first, count<<8 | sorted, bounds..., children...   the child of the last bound not above the key
//	row          outcome, [entry number], arguments...
//	group row    groupRow | count, entry number, rows...
//
// Equal rows and nodes are stored once, and switches whose indexes are equal share
// one copy. That keeps a large network's tables in the processor's cache.
type index []uint64

const (
	sorted   = 0x80
	groupRow = 1 << 63
)

// A view reads an index without bounds checks: every position comes from the index itself.
type view struct{ base unsafe.Pointer }

func (x view) word(at uint64) uint64    { return *(*uint64)(unsafe.Add(x.base, 8*at)) }
func (x view) root() uint64             { return x.word(0) }
func (x view) isDense(node uint64) bool { return x.word(node+1)&sorted == 0 }

// pick goes down from a dense node. Like search, it avoids branches on the key, which the processor would often mispredict.
func (x view) pick(node, key uint64) uint64 {
	n := (*[2]uint64)(unsafe.Add(x.base, 8*node))
	past, inside := bits.Sub64((key-n[0])>>(n[1]&63), n[1]>>8, 0)
	return x.word(node + 2 + n[1]>>8 + past&-inside)
}

// search goes down from a sorted node.
func (x view) search(node, key uint64) uint64 {
	count, at := x.word(node+1)>>8, node+2
	if key >= x.word(node) { // most queues are below the first threshold
		for n := count; n > 1; n -= n / 2 {
			at += n / 2 & (borrow(key, x.word(at+n/2)) - 1)
		}
	}
	return x.word(at + count)
}

// member resolves a group row to the row that a hash picks.
func (x view) member(row, hash uint64) uint64 {
	if x.word(row)&groupRow == 0 {
		return row
	}
	return x.word(row + 2 + hash%(x.word(row)&^groupRow))
}

type scannedEntry struct {
	*entry
	row uint64
}

// scan tries the entries one by one. It serves tables that no small tree describes, such as those with scattered masks.
func (t *Table) scan(key ...uint64) uint64 {
	last := len(t.scanned) - 1
next:
	for _, e := range t.scanned[:last] {
		for i, word := range key {
			a, b := e.condition(i)
			if t.spec.keyWords[i].isRange {
				if word < a || word > b {
					continue next
				}
			} else if word&b != a {
				continue next
			}
		}
		return e.row
	}
	return t.scanned[last].row
}

type indexBuilder struct {
	spec   *tableSpec
	words  index
	stored map[string]uint64
	miss   uint64
	budget int // entries that may still be sorted into intervals
}

func (t *Table) buildIndex() view {
	b := &indexBuilder{spec: t.spec, words: index{0}, stored: map[string]uint64{}, budget: 1<<16 + 64*len(t.entries)}
	b.miss = b.row(&t.miss, 0)
	entries := make([]scannedEntry, 0, len(t.byKey)+1)
	for i := range t.entries {
		if e := &t.entries[i]; e.key != "" {
			entries = append(entries, scannedEntry{e, b.row(e, i+1)})
		}
	}
	slices.SortStableFunc(entries, func(x, y scannedEntry) int { return cmp.Compare(y.priority(), x.priority()) })
	rows := len(b.words)
	root := b.node(entries, 0)
	if b.words[0], t.scanned = root, nil; b.budget < 0 {
		b.words[0], b.words, t.scanned = 0, b.words[:rows], append(entries, scannedEntry{row: b.miss})
	}
	t.shared = unique.Make(string(bytesOf(b.words)))
	// The allocator aligns an object whose size is a multiple of 8 to 8 bytes.
	return view{unsafe.Pointer(unsafe.StringData(t.shared.Value()))}
}

func bytesOf(words []uint64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(&words[0])), 8*len(words))
}

// store adds a row or a node, unless the same words are there already, and returns its position.
func (b *indexBuilder) store(words []uint64) uint64 {
	position, ok := b.stored[string(bytesOf(words))]
	if !ok {
		position = uint64(len(b.words))
		b.stored[string(bytesOf(words))], b.words = position, append(b.words, words...)
	}
	return position
}

// row stores an entry's action. Entries are numbered from 1, and 0 is the miss.
func (b *indexBuilder) row(e *entry, number int) uint64 {
	if e.extras == nil || e.group == nil || len(e.group.calls) == 0 {
		return b.callRow(e.call, number)
	}
	words := []uint64{groupRow | uint64(len(e.group.calls)), 0}
	if b.spec.hasResources() {
		words[1] = uint64(number)
	}
	for _, member := range e.group.calls {
		c, _ := b.spec.encodeCall(member) // on an error, no action
		words = append(words, b.callRow(c, number))
	}
	return b.store(words)
}

func (b *indexBuilder) callRow(c call, number int) uint64 {
	words := append(make([]uint64, 0, 16), uint64(outcome(c.action, number != 0)))
	if b.spec.hasResources() {
		words = append(words, uint64(number))
	}
	return b.store(append(words, c.args...))
}

// interval returns the values of a key word that an entry matches, if they are contiguous.
func (w *keyWord) interval(e *entry, level int) (low, high uint64, ok bool) {
	a, b := e.condition(level)
	if w.isRange {
		return a, b, true
	}
	free := ones(bits.TrailingZeros64(b)) & ones(w.width)
	return a, a | free, w.mask&^b&^free == 0
}

// node builds the tree for entries, best first, that match the key's earlier words.
func (b *indexBuilder) node(entries []scannedEntry, level int) uint64 {
	if level == len(b.spec.keyWords) {
		if len(entries) == 0 {
			return b.miss
		}
		return entries[0].row
	}
	w := &b.spec.keyWords[level]
	bounds := append(make([]uint64, 0, 2*len(entries)+1), 0)
	for _, e := range entries {
		low, high, ok := w.interval(e.entry, level)
		if !ok {
			b.budget = -1
			return 0
		}
		if bounds = append(bounds, low); high != ones(w.width) {
			bounds = append(bounds, high+1)
		}
	}
	slices.Sort(bounds)
	bounds = slices.Compact(bounds)

	leaves := level+1 == len(b.spec.keyWords)
	matching := make([][]scannedEntry, len(bounds))
	for j, e := range entries {
		low, high, _ := w.interval(e.entry, level)
		for i, _ := slices.BinarySearch(bounds, low); i < len(bounds) && bounds[i] <= high; i++ {
			if b.budget--; b.budget < 0 {
				return 0
			}
			if matching[i] == nil {
				matching[i] = entries[j : j+1 : j+1]
			} else if !leaves {
				matching[i] = append(matching[i], e)
			}
		}
	}
	var starts, children []uint64
	for i, bound := range bounds {
		if child := b.node(matching[i], level+1); i == 0 || child != children[len(children)-1] {
			starts, children = append(starts, bound), append(children, child)
		}
	}
	return b.store(layOut(starts, children))
}

// layOut makes a dense node if that is not much larger than a sorted one. Starts[0] is 0.
func layOut(starts, children []uint64) []uint64 {
	last, first := len(starts)-1, 0
	if last > 0 && children[0] == children[last] {
		first = 1 // keys below the base wrap round to the last child
	}
	base, shift := starts[first], 63
	for _, start := range starts[first:] {
		shift = min(shift, bits.TrailingZeros64(start-base))
	}
	cells := (starts[last] - base) >> shift
	wraps := first == 0 || -base>>shift >= cells
	if cells > uint64(64+4*len(starts)) || !wraps {
		return slices.Concat([]uint64{starts[1], uint64(len(starts))<<8 | sorted}, starts, children)
	}
	node := []uint64{base, cells<<8 | uint64(shift)}
	for i := first; i < last; i++ {
		for range (starts[i+1] - starts[i]) >> shift {
			node = append(node, children[i])
		}
	}
	return append(node, children[last])
}
