package pipeline

import (
	"math/bits"
	"slices"
)

// narrow removes the masks and tests that the widths of values make needless, and returns the most that each slot ever holds.
// It is for generated Go, in which a mask costs an instruction. It knows nothing of a unit with a loop.
func (u *unit) narrow() (most []uint64) {
	most = make([]uint64, u.slots)
	for _, b := range u.blocks {
		if slices.ContainsFunc(b.next, func(next *block) bool { return next.index <= b.index }) {
			return slices.Repeat([]uint64{allOnes}, len(most))
		}
	}
	for _, s := range u.inputs {
		most[s] = allOnes
	}
	length := u.inputs[inputLength]
	most[length] = ones(32)
	for _, b := range u.blocks {
		if test := b.end; test.op == opIfLess && test.a == length.value() && test.b.isConstant() && test.b.k <= minHead {
			b.jumpTo(b.next[1])
		}
	}
	// Blocks are in order, so every assignment that can reach an instruction has been seen before it.
	for in := range u.instructions() {
		if in.dst == 0 {
			continue
		}
		unmasked := in.most(most)
		most[in.dst] = max(most[in.dst], min(unmasked, in.mask))
		if possible := ones(bits.Len64(unmasked)); in.mask&possible == possible {
			in.mask = allOnes
		}
	}
	return most
}

// most bounds an instruction's result before its mask.
func (in *instr) most(most []uint64) uint64 {
	sum := func(a, b uint64) uint64 {
		total, carry := bits.Add64(a, b, 0)
		return total | -carry
	}
	product := func(a, b uint64) uint64 {
		if high, low := bits.Mul64(a, b); high == 0 {
			return low
		}
		return allOnes
	}
	a, b := sum(most[in.a.slot], in.a.k), sum(most[in.b.slot], in.b.k)
	switch byConstant := in.b.isConstant() && b < 64; {
	case in.op == opShr && byConstant:
		return a >> b
	case in.op == opShl && byConstant:
		return product(a, 1<<b)
	}
	switch in.op {
	case opMove, opSubSat, opShr, opDiv, opMod:
		return a
	case opAdd:
		return sum(a, b)
	case opMul:
		return product(a, b)
	case opAnd:
		return min(a, b)
	case opOr, opXor:
		return ones(bits.Len64(a | b))
	case opParam:
		return ones(int(in.shift))
	case opHash:
		return ones(algorithm(in.object).width())
	case opRandom:
		return max(a, b)
	}
	return allOnes
}
