package pipeline

import (
	"maps"
	"slices"
)

// facts is what is known at one point of a unit.
type facts struct {
	values  map[slot]operand // slots that equal a constant, or another slot plus a constant
	results []result         // recent arithmetic and loads whose results are still in their slots
}

// A result is an instruction in comparable form.
type result struct {
	op    opcode
	shift uint8
	a, b  operand
	mask  uint64
	dst   slot
}

// maxResults keeps facts cheap to copy. p4c's repeated expressions lie close together.
const maxResults = 24

func noFacts() *facts { return &facts{values: map[slot]operand{}} }

func (f *facts) substitute(o *operand) {
	if known, ok := f.values[o.slot]; ok {
		*o = known.plus(o.k)
	}
}

// reuse turns an instruction into a copy if a slot already holds its result.
func (f *facts) reuse(in *instr) {
	for _, r := range f.results {
		if r == (result{in.op, in.shift, in.a, in.b, in.mask, r.dst}) {
			*in = instr{op: opMove, dst: in.dst, a: r.dst.value(), mask: allOnes}
		}
	}
}

// intersect keeps only the facts that also hold on another edge into the same block.
func (f *facts) intersect(other *facts) {
	maps.DeleteFunc(f.values, func(s slot, value operand) bool {
		theirs, ok := other.values[s]
		return !ok || theirs != value
	})
	f.results = slices.DeleteFunc(f.results, func(r result) bool { return !slices.Contains(other.results, r) })
}

// propagate replaces slots by what they are known to hold, and redirects each edge past any branch whose outcome is then known.
func (u *unit) propagate() {
	atStart := make([]*facts, len(u.blocks))
	atStart[0] = noFacts()
	if u.fresh {
		for s := range u.blocks[0].liveIn.all() {
			if !slices.Contains(u.inputs, s) {
				atStart[0].values[s] = constant(0)
			}
		}
	}
	for _, b := range u.blocks {
		for _, next := range b.next {
			if next.index <= b.index {
				atStart[next.index] = noFacts() // nothing is assumed at the head of a loop
			}
		}
	}
	for _, b := range u.blocks {
		known := atStart[b.index]
		if known == nil {
			continue // unreachable
		}
		b.rewrite(known)
		targets := slices.Clone(b.next)
		for i := range b.next {
			if same := slices.Index(targets, targets[i]); same < i && b.end.op == opDispatch {
				b.next[i] = b.next[same]
				continue
			}
			onEdge := b.learn(known, i)
			next := b.thread(i, onEdge)
			switch {
			case next.index <= b.index:
			case atStart[next.index] == nil:
				maps.DeleteFunc(onEdge.values, func(s slot, _ operand) bool { return !next.liveIn.has(s) })
				atStart[next.index] = onEdge
			default:
				atStart[next.index].intersect(onEdge)
			}
		}
		atStart[b.index] = nil
	}
}

// rewrite applies facts to a block, and updates them to its end.
func (b *block) rewrite(known *facts) {
	sources := map[slot]bool{} // slots that some value may mention
	for _, value := range known.values {
		sources[value.slot] = true
	}
	kept := b.body[:0]
	for _, in := range b.body {
		in.operands(known.substitute)
		in.simplify()
		known.reuse(&in)
		if value, ok := known.values[in.dst]; in.isCopy() && (in.a == in.dst.value() || ok && value == in.a && value.isConstant()) {
			continue
		}
		kept = append(kept, in)
		if in.op.isStore() {
			known.results = slices.DeleteFunc(known.results, func(r result) bool { return r.op == opLoad })
		}
		if in.dst == 0 {
			continue
		}
		delete(known.values, in.dst)
		if sources[in.dst] {
			maps.DeleteFunc(known.values, func(_ slot, value operand) bool { return value.slot == in.dst })
		}
		known.results = slices.DeleteFunc(known.results, func(r result) bool {
			return r.dst == in.dst || r.a.slot == in.dst || r.b.slot == in.dst
		})
		switch {
		case in.a.slot == in.dst || in.b.slot == in.dst:
		case in.isCopy():
			known.values[in.dst], sources[in.a.slot] = in.a, true
		case in.op.isArithmetic() || in.op == opLoad:
			recent := known.results[max(len(known.results)-maxResults, 0):]
			known.results = append(recent, result{in.op, in.shift, in.a, in.b, in.mask, in.dst})
		}
	}
	b.body = kept
	b.end.operands(known.substitute)
	if taken := b.end.decide(); taken >= 0 {
		b.end, b.next = instr{op: opJump}, b.next[taken:taken+1]
	}
}

// learn returns the facts, with what taking an edge reveals. Each edge but the last gets a copy.
func (b *block) learn(known *facts, edge int) *facts {
	onEdge := known
	if edge < len(b.next)-1 {
		onEdge = &facts{maps.Clone(known.values), slices.Clone(known.results)}
	}
	test := b.end
	if test.op != opIfEqual || test.a.isConstant() || !test.b.isConstant() {
		return onEdge
	}
	value := test.b.k
	if edge == 1 {
		if test.n != 1 || value > 1 {
			return onEdge
		}
		value = 1 - value
	}
	onEdge.values[test.a.slot] = constant(value - test.a.k)
	return onEdge
}

// maxCopied is the most instructions that are copied to save one branch.
const maxCopied = 4

// thread takes an edge on through short blocks whose branches the facts decide, and returns the block at which it stops.
// The edge gets copies of what it passes, which keeps what is known on the usual path apart from the rare ones.
func (b *block) thread(edge int, known *facts) *block {
	link := &b.next[edge]
	for to := *link; to.index > b.index; to = *link {
		test, changed := to.end, false
		test.operands(func(o *operand) {
			changed = changed || !o.isConstant() && slices.ContainsFunc(to.body, func(in instr) bool { return in.dst == o.slot })
			known.substitute(o)
		})
		taken := test.decide()
		if taken < 0 || changed || to.next[taken].index <= to.index || len(to.body) > maxCopied || len(to.body) > 0 && test.op == opJump {
			break
		}
		if *link = to.next[taken]; len(to.body) > 0 {
			passed := &block{body: slices.Clone(to.body), end: instr{op: opJump}, next: []*block{*link}}
			for i := range passed.body {
				passed.body[i].args = slices.Clone(passed.body[i].args)
			}
			passed.rewrite(known)
			*link, link = passed, &passed.next[0]
		}
	}
	return *link
}
