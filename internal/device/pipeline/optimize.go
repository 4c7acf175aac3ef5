package pipeline

import "slices"

// maxRounds bounds the optimiser. Programs settle in three to five.
const maxRounds = 10

// optimize repeats its passes until the unit stops shrinking. It leaves the liveness up to date.
func (u *unit) optimize() {
	for round, before := 0, -1; ; round++ {
		u.straighten()
		u.findLive()
		size := 0
		for _, b := range u.blocks {
			b.sweep()
			size += 1 + len(b.body)
		}
		if size == before || round == maxRounds {
			return
		}
		before = size
		u.propagate()
	}
}

// straighten skips empty blocks and joins each block to its only predecessor.
func (u *unit) straighten() {
	u.order()
	for _, b := range slices.Backward(u.blocks) {
		for i, next := range b.next {
			if len(next.body) == 0 && next.end.op == opJump {
				b.next[i] = next.next[0]
			}
		}
		if len(b.next) > 1 && !slices.ContainsFunc(b.next, func(next *block) bool { return next != b.next[0] }) {
			b.end, b.next = instr{op: opJump}, b.next[:1]
		}
	}
	u.order()
	entries := make([]int, len(u.blocks))
	for _, b := range u.blocks {
		for _, next := range b.next {
			entries[next.index]++
		}
	}
	for _, b := range u.blocks {
		for b.end.op == opJump && entries[b.next[0].index] == 1 && b.next[0].index > b.index {
			next := b.next[0]
			b.body, b.end, b.next = append(b.body, next.body...), next.end, next.next
			*next = block{end: instr{op: opReturn}, index: next.index}
		}
	}
	u.order()
}

// sweep removes dead instructions, and lets a result go straight to the slot that it is moved to.
func (b *block) sweep() {
	live := slices.Clone(b.liveOut)
	live.stepBack(&b.end)
	var kept []instr
	for i := range slices.Backward(b.body) {
		in := &b.body[i]
		if in.op == opMove && in.a.k == 0 && !in.a.isConstant() && live.has(in.dst) {
			if in.isCopy() && in.a.slot == in.dst || !live.has(in.a.slot) && redirect(b.body[:i], in) {
				continue
			}
		}
		if live.stepBack(in) {
			kept = append(kept, *in)
		}
	}
	slices.Reverse(kept)
	b.body = kept
}

// redirect makes the instruction that computes a move's source write the move's destination instead.
func redirect(before []instr, move *instr) bool {
	for i := range slices.Backward(before) {
		in := &before[i]
		if in.dst == move.a.slot {
			if in.op == opParam && move.mask != allOnes {
				return false // the assembler copies parameters without a mask
			}
			in.dst, in.mask = move.dst, in.mask&move.mask
			return true
		}
		touched := in.dst == move.dst
		in.operands(func(o *operand) { touched = touched || o.slot == move.dst || o.slot == move.a.slot })
		if touched {
			break
		}
	}
	return false
}
