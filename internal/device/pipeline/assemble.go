package pipeline

import (
	"cmp"
	"math"
	"slices"
)

// A place is the index of a word in a frame. Place 0 is always zero.
type place uint16

// places assigns frame words to the slots that outlive a unit.
type places map[slot]place

// pin gives each slot a word of its own.
func (p places) pin(slots ...slot) {
	for _, s := range slots {
		if _, ok := p[s]; !ok && s != 0 {
			p[s] = checkedPlace(len(p) + 1)
		}
	}
}

func (p places) of(slots []slot) []place {
	list := make([]place, len(slots))
	for i, s := range slots {
		list[i] = p[s]
	}
	return list
}

func checkedPlace(n int) place {
	if n >= math.MaxUint16 {
		refuse("the program is too large")
	}
	return place(n)
}

// allocate places a unit's other slots after the pinned ones, reusing words so that
// the frame spans few cache lines. It also returns the frame's size.
func (u *unit) allocate(pinned places) (where []place, size int) {
	type span struct {
		slot        slot
		first, last int
	}
	spans, now := make([]span, u.slots), 1
	touch := func(s slot) {
		if spans[s].first == 0 {
			spans[s] = span{slot: s, first: now}
		}
		spans[s].last = now
	}
	visit := func(in *instr) {
		in.operands(func(o *operand) { touch(o.slot) })
		touch(in.dst)
		now++
	}
	for _, b := range u.blocks {
		for s := range b.liveIn.all() {
			touch(s)
		}
		for i := range b.body {
			visit(&b.body[i])
		}
		visit(&b.end)
		for s := range b.liveOut.all() {
			touch(s)
		}
	}
	spans = slices.DeleteFunc(spans, func(s span) bool { return s.slot == 0 })
	slices.SortStableFunc(spans, func(a, b span) int { return cmp.Compare(a.first, b.first) })

	where = make([]place, u.slots)
	var busyUntil []int
	for _, s := range spans {
		if p, ok := pinned[s.slot]; ok {
			where[s.slot] = p
			continue
		}
		free := slices.IndexFunc(busyUntil, func(last int) bool { return last < s.first })
		if free < 0 {
			free, busyUntil = len(busyUntil), append(busyUntil, 0)
		}
		busyUntil[free], where[s.slot] = s.last, checkedPlace(len(pinned)+1+free)
	}
	return where, len(pinned) + 1 + len(busyUntil)
}

// assemble links a unit's instructions into steps. It returns the first, and the size of frame that they need.
func (u *unit) assemble(pinned places) (*step, int) {
	where, size := u.allocate(pinned)
	starts, total := make([]int, len(u.blocks)), 0
	for i, b := range u.blocks {
		starts[i] = total
		total += len(b.body) + 1
	}
	steps := make([]step, total)
	// stepAt finds the step for instruction i of a block. Jumps need none, since each step names the next.
	stepAt := func(b *block, i int) *step {
		for i == len(b.body) && b.end.op == opJump && b.next[0].index > b.index {
			b, i = b.next[0], 0
		}
		return &steps[starts[b.index]+i]
	}
	for _, b := range u.blocks {
		code := steps[starts[b.index]:]
		for i := range b.body {
			code[i] = newStep(&b.body[i], where)
			code[i].next = stepAt(b, i+1)
		}
		end := &code[len(b.body)]
		*end = newStep(&b.end, where)
		switch b.end.op {
		case opJump:
			end.next = stepAt(b.next[0], 0)
		case opIfEqual, opIfLess:
			end.jump, end.next = stepAt(b.next[0], 0), stepAt(b.next[1], 0)
		case opDispatch:
			for _, next := range b.next {
				params := leadingParams(next, &b.end, where)
				end.cases = append(end.cases, actionCase{params, stepAt(next, len(params))})
			}
			if last := len(b.body) - 1; last >= 0 && b.body[last].op == opLookup && b.body[last].dst.value() == b.end.a {
				code[last].op, code[last].cases = opApply, end.cases
			}
		}
	}
	return stepAt(u.blocks[0], 0), size
}

// leadingParams returns the parameter loads that open an action, so that the dispatch step can do them itself.
func leadingParams(action *block, dispatch *instr, where []place) []paramCopy {
	var params []paramCopy
	for _, in := range action.body {
		if in.op != opParam || in.a != dispatch.a || in.object != dispatch.object {
			break
		}
		params = append(params, paramCopy{where[in.dst], uint32(in.n)})
	}
	return params
}

func newStep(in *instr, where []place) step {
	s := step{
		op: in.op, shift: in.shift, dst: where[in.dst], mask: in.mask,
		a: where[in.a.slot], ka: in.a.k, b: where[in.b.slot], kb: in.b.k,
		object: uint32(in.object), n: uint32(in.n),
	}
	for _, o := range in.args {
		s.args = append(s.args, argument{o.k, where[o.slot]})
	}
	switch {
	case in.op == opHash:
		s.shift = uint8(hashMethodOf(in))
	case in.op == opIfEqual:
		s.op, s.mask = opIfNear, 1
	case in.op == opIfLess && in.b.isConstant():
		s.op, s.kb, s.mask = opIfNear, 0, in.b.k
	case in.op == opIfLess && in.a.isConstant():
		s.op, s.a, s.ka, s.b, s.kb, s.mask = opIfNear, s.b, s.kb, 0, in.a.k+1, ^in.a.k
	}
	return s
}
