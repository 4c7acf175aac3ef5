package pipeline

import "slices"

// A processor cannot predict a branch on a packet's class or addresses, since packets of many flows take turns.
// These passes turn two common kinds of such branches into arithmetic. They are for generated Go, and come last.

// removeBranches takes the most that each slot holds.
func (u *unit) removeBranches(most []uint64) {
	for _, b := range u.blocks {
		switch test := b.end; {
		case test.op == opIfEqual && test.a.k == 0 && test.b.isConstant():
			u.tabulate(b, most[test.a.slot])
		case test.op == opIfLess:
			u.blend(b)
		}
	}
	u.straighten()
}

// compute adds an instruction to a block.
func (u *unit) compute(b *block, in instr) operand {
	in.dst, in.mask, u.slots = u.slots, allOnes, u.slots+1
	b.body = append(b.body, in)
	return in.dst.value()
}

func (b *block) jumpTo(next *block) { b.end, b.next = instr{op: opJump}, []*block{next} }

// blend rewrites a comparison that only guards some copies, as when two values are put in order.
// Go's compiler would not, if the values go on to index a table.
func (u *unit) blend(b *block) {
	arm, join := b.next[0], b.next[1]
	if len(arm.body) < 2 || arm.end.op != opJump || arm.next[0] != join ||
		slices.ContainsFunc(arm.body, func(in instr) bool { return !in.isCopy() || in.a.isConstant() }) {
		return
	}
	taken := u.compute(b, instr{op: opSub, b: u.compute(b, instr{op: opLess, a: b.end.a, b: b.end.b})})
	for _, move := range arm.body {
		change := u.compute(b, instr{op: opXor, a: move.dst.value(), b: move.a})
		change = u.compute(b, instr{op: opAnd, a: change, b: taken})
		b.body = append(b.body, instr{op: opXor, dst: move.dst, a: move.dst.value(), b: change, mask: allOnes})
	}
	b.jumpTo(join)
}

// tabulate rewrites a chain of tests of one small value, whose arms differ only in a small constant, as a look-up of that
// constant. The arms either all store the same thing at some place in the packet, or assign one slot or leave it alone.
func (u *unit) tabulate(b *block, most uint64) {
	const small, fewestTests = 255, 3
	key, cases, otherwise := b.end.a, map[uint64]*block{}, b
	for test := b.end; test.op == opIfEqual && test.a == key && test.b.isConstant() && test.b.k < small; test = otherwise.end {
		if otherwise != b && len(otherwise.body) > 0 || cases[test.b.k] != nil {
			break
		}
		cases[test.b.k], otherwise = otherwise.next[0], otherwise.next[1]
	}
	if len(cases) < fewestTests {
		return
	}
	arms := make([]*block, min(most, small)+1)
	for value := range arms {
		if arms[value] = cases[uint64(value)]; arms[value] == nil {
			arms[value] = otherwise
		}
	}
	first := slices.IndexFunc(arms, func(arm *block) bool { return len(arm.body) == 1 && arm.end.op == opJump })
	if first < 0 {
		return
	}
	model, join := arms[first].body[0], arms[first].next[0]
	isMove := model.isCopy()
	var constants, kept []operand
	for _, arm := range arms {
		if arm == join && isMove {
			constants, kept = append(constants, constant(0)), append(kept, constant(1))
			continue
		}
		if len(arm.body) != 1 || arm.end.op != opJump || arm.next[0] != join {
			return
		}
		in := arm.body[0]
		alike := in.op == model.op && in.dst == model.dst && in.b == model.b && in.mask == model.mask && in.shift == model.shift
		if !alike || !isMove && in.op != opStore64 || !in.a.isConstant() || in.a.k > small {
			return
		}
		constants, kept = append(constants, in.a), append(kept, constant(0))
	}
	index := key
	if most > small { // the last arm is that of every larger value
		index = u.compute(b, instr{op: opSub, a: key, b: u.compute(b, instr{op: opSubSat, a: key, b: constant(small)})})
	}
	if model.a = u.compute(b, instr{op: opPick, a: index, args: constants}); isMove {
		before := u.compute(b, instr{op: opMul, a: model.dst.value(), b: u.compute(b, instr{op: opPick, a: index, args: kept})})
		model.op, model.b = opOr, before
	}
	b.body = append(b.body, model)
	b.jumpTo(join)
}
