package pipeline

import (
	"iter"
	"math/bits"
	"slices"
)

type slotSet []uint64

func newSlotSet(size slot) slotSet { return make(slotSet, size/64+1) }

func (s slotSet) has(x slot) bool { return s[x/64]>>(x%64)&1 != 0 }
func (s slotSet) add(x slot)      { s[x/64] |= 1 << (x % 64) }
func (s slotSet) remove(x slot)   { s[x/64] &^= 1 << (x % 64) }

// all yields the members, leaving out the zero slot.
func (s slotSet) all() iter.Seq[slot] {
	return func(yield func(slot) bool) {
		for i, word := range s {
			for ; word != 0; word &= word - 1 {
				if x := slot(64*i + bits.TrailingZeros64(word)); x != 0 && !yield(x) {
					return
				}
			}
		}
	}
}

// stepBack turns the slots live after an instruction into those live before it.
// It reports false, and changes nothing, if the instruction is dead.
func (s slotSet) stepBack(in *instr) bool {
	if !in.op.hasEffect() && !s.has(in.dst) {
		return false
	}
	s.remove(in.dst)
	in.operands(func(o *operand) { s.add(o.slot) })
	return true
}

// order drops unreachable blocks and sorts the rest so that only loops jump backwards.
func (u *unit) order() {
	seen := map[*block]bool{}
	var sorted []*block
	var visit func(*block)
	visit = func(b *block) {
		if seen[b] {
			return
		}
		seen[b] = true
		for _, next := range slices.Backward(b.next) {
			visit(next)
		}
		sorted = append(sorted, b)
	}
	visit(u.blocks[0])
	slices.Reverse(sorted)
	for i, b := range sorted {
		b.index = i
	}
	u.blocks = sorted
}

// maxLivenessBits bounds the memory that findLive may take.
const maxLivenessBits = 1 << 31

// findLive computes which slots may still be read at each block's start and end.
func (u *unit) findLive() {
	if int64(len(u.blocks))*int64(u.slots) > maxLivenessBits {
		refuse("the program is too large")
	}
	loops := false
	for _, b := range u.blocks {
		b.liveIn, b.liveOut = newSlotSet(u.slots), newSlotSet(u.slots)
		if b.end.op == opReturn {
			for _, s := range u.outputs {
				b.liveOut.add(s)
			}
		}
		loops = loops || slices.ContainsFunc(b.next, func(next *block) bool { return next.index <= b.index })
	}
	live := newSlotSet(u.slots)
	for again := true; again; {
		again = false
		for _, b := range slices.Backward(u.blocks) {
			for _, next := range b.next {
				for i, word := range next.liveIn {
					b.liveOut[i] |= word
				}
			}
			copy(live, b.liveOut)
			live.stepBack(&b.end)
			for i := range slices.Backward(b.body) {
				live.stepBack(&b.body[i])
			}
			if !slices.Equal(live, b.liveIn) {
				copy(b.liveIn, live)
				again = loops
			}
		}
	}
}

// reads returns the slots whose values at the unit's start matter.
func (u *unit) reads() []slot { return slices.Collect(u.blocks[0].liveIn.all()) }

func (u *unit) instructions() iter.Seq[*instr] {
	return func(yield func(*instr) bool) {
		for _, b := range u.blocks {
			for i := range b.body {
				if !yield(&b.body[i]) {
					return
				}
			}
			if !yield(&b.end) {
				return
			}
		}
	}
}
