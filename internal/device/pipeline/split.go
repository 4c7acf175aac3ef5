package pipeline

import (
	"fmt"
	"slices"
)

// A program that is not Direct only because its egress must wait for the queue still makes one packet of one,
// and rewrites it in place. It needs no Held packets: it runs in two halves, and a few words pass between them.

// passageWords is the room for what egress reads of ingress's work. A program that needs more uses Held packets.
const passageWords = 5

// A Passage is what travels with a packet from Admit to Release. The caller fills in the QueueState between the two.
type Passage struct {
	QueueState
	// Cut is how many bytes ingress has had truncated. Egress still sees the whole frame, as on BMv2.
	Cut   int
	words [passageWords]uint64
}

// Splits reports whether Admit and Release can stand in for Ingress and Egress, for a frame of which
// so many bytes are known. They are much quicker. A Direct program does not split, since it has Forward.
func (s *Switch) Splits(known int) bool { return s.admit != nil && known >= minHead }

// Admit parses a packet, runs the ingress control and rewrites head in place. Its other
// arguments and its results are as for Forward, but head must be no longer than length.
func (s *Switch) Admit(head []byte, length, port int, now uint64, p *Passage) (out, queue int) {
	return s.admit(s, head, length, port, now, p)
}

func (s *Switch) interpretAdmit(head []byte, length, port int, now uint64, p *Passage) (out, queue int) {
	*p = Passage{}
	a, b := s.runHalf(&s.program.admit, head, uint64(uint32(length)), uint64(port), now, p)
	return int(a), int(b)
}

// Release runs the egress control and the deparser on the head that Admit left. It reports false if the program drops the packet.
func (s *Switch) Release(head []byte, length int, now uint64, p *Passage) bool {
	return s.release(s, head, length, now, p)
}

func (s *Switch) interpretRelease(head []byte, length int, now uint64, p *Passage) bool {
	result, _ := s.runHalf(&s.program.release, head, uint64(uint32(length)), 0, now, p)
	return result != Drop
}

// inputNames are the inputs of inPlaceCode as generated Go names them, in their order in the interpreter's frame.
// A Direct program has only the first three.
var inputNames = func() []string {
	names := []string{
		"uint64(uint32(size))", "uint64(port)", "now", "p.EnqueuedAt", "uint64(p.EnqueueDepth)", "uint64(p.DequeueDepth)", "uint64(p.Cut)",
	}
	for i := range passageWords {
		names = append(names, fmt.Sprintf("p.words[%d]", i))
	}
	return names
}()

// Positions in inputNames.
const (
	inputLength = iota
	inputPort
	inputNow
	inputEnqueuedAt
	inputEnqueueDepth
	inputDequeueDepth
	inputCut
	inputWords
)

func (s *Switch) runHalf(code *inPlaceCode, head []byte, length, port, now uint64, p *Passage) (uint64, uint64) {
	s.begin(now)
	s.packet, s.output = head, head
	clear(s.frame[:code.zeroed])
	inputs := s.frame[1:] // after the place that is always zero
	inputs[inputLength], inputs[inputPort], inputs[inputNow], inputs[inputEnqueuedAt] = length, port, now, p.EnqueuedAt
	inputs[inputEnqueueDepth], inputs[inputDequeueDepth] = uint64(p.EnqueueDepth), uint64(p.DequeueDepth)
	words := (*[passageWords]uint64)(inputs[inputWords:])
	inputs[inputCut], *words = uint64(p.Cut), p.words
	a, b := s.run(code.start, frameOf(s.frame))
	p.Cut, p.words = int(inputs[inputCut]), *words
	return a, b
}

// compileHalves compiles the code of Admit and Release, unless too much would have to pass between them.
func (c *compiler) compileHalves() {
	c.minLength = minHead
	std := c.std
	half := func(emit func(inputs []slot)) *unit {
		var inputs []slot
		u := c.build(func() {
			inputs = append([]slot{c.length}, c.newSlots(len(inputNames)-1)...)
			emit(inputs)
		})
		u.inputs = inputs
		return u
	}
	leave := func(inputs []slot) {
		now, enqueuedAt := inputs[inputNow].value(), inputs[inputEnqueuedAt].value()
		c.assign(std.egressTime, unsigned(64, now))
		c.assign(std.enqueueTime, unsigned(64, enqueuedAt))
		c.assign(std.queueTime, unsigned(64, c.op(opSub, now, enqueuedAt)))
		c.assign(std.enqueueDepth, inputs[inputEnqueueDepth].expr())
		c.assign(std.dequeueDepth, inputs[inputDequeueDepth].expr())
		c.enterEgress()
		c.returnIfDropped()
		c.deparse()
	}

	enter := func(inputs []slot) {
		c.enterIngress(inputs[inputPort], inputs[inputNow])
		c.returnIfDropped()
	}

	// A trial of the second half finds what it reads. What is the same for every packet that is admitted need not travel.
	var settled []instr
	resume := func(inputs []slot) {
		for _, move := range settled {
			c.emit(move)
		}
		leave(inputs)
	}
	reads := func() []slot {
		trial := half(resume)
		trial.optimize()
		return slices.DeleteFunc(trial.reads(), func(s slot) bool { return slices.Contains(trial.inputs, s) })
	}
	wanted := reads()
	settled = half(func(inputs []slot) {
		enter(inputs)
		c.emit(instr{op: opWatch, args: values(wanted)})
	}).constantsOf(wanted)
	carried, fits := c.pack(reads())
	if !fits {
		return
	}

	admit := half(func(inputs []slot) {
		enter(inputs)
		var words [passageWords]operand
		for _, part := range carried {
			words[part.word] = c.op(opOr, words[part.word], c.op(opShl, part.slot.value(), constant(uint64(part.shift))))
		}
		for i, word := range words {
			if word != constant(0) {
				c.move(inputs[inputWords+i], word)
			}
		}
		limit := c.requests.truncate
		c.when(limit.expr(), func() {
			c.move(inputs[inputCut], c.op(opSubSat, c.length.value(), c.op(opSub, limit.value(), constant(1))))
		})
		c.finish(instr{op: opReturn, a: std.egressSpec.words[0].value(), b: std.priority.words[0].value()})
	})
	admit.outputs = admit.inputs[inputCut:]
	release := half(func(inputs []slot) {
		for _, part := range carried {
			shifted := c.op(opShr, inputs[inputWords+part.word].value(), constant(uint64(part.shift)))
			c.move(part.slot, c.op(opAnd, shifted, constant(ones(part.width))))
		}
		resume(inputs)
	})
	c.program.admit, c.program.release = c.link(admit, admitForm), c.link(release, releaseForm)
}

// constantsOf returns a move for each slot that holds one constant whenever the unit reaches its opWatch of them.
func (u *unit) constantsOf(slots []slot) (moves []instr) {
	u.fresh = true
	u.optimize()
	for i, s := range slots {
		var seen []operand
		for in := range u.instructions() {
			if in.op == opWatch {
				seen = append(seen, in.args[i])
			}
		}
		if seen = slices.Compact(seen); len(seen) == 1 && seen[0].isConstant() {
			moves = append(moves, instr{op: opMove, dst: s, a: seen[0], mask: allOnes})
		}
	}
	return moves
}

// A packedSlot says where in a Passage's words a slot travels.
type packedSlot struct {
	slot               slot
	word, shift, width int
}

// pack gives as many slots as it can a word of their own, which needs no shift or mask.
func (c *compiler) pack(slots []slot) (packed []packedSlot, fits bool) {
	widths := map[slot]int{}
	for _, f := range c.fields {
		for i := 0; f.chunks == nil && i < len(f.words); i++ {
			_, widths[f.words[i]] = f.wordAt(i)
		}
	}
	for alone := min(len(slots), passageWords); alone >= 0 && !fits; alone-- {
		packed, fits = firstFit(slots, alone, widths)
	}
	return packed, fits
}

// firstFit gives each slot but the first few as many bits as its field has, in the first word with room for them.
func firstFit(slots []slot, alone int, widths map[slot]int) (packed []packedSlot, fits bool) {
	var used [passageWords]int
	for i, s := range slots {
		width, isField := widths[s]
		if !isField || i < alone {
			width = 64
		}
		word := slices.IndexFunc(used[:], func(bits int) bool { return bits+width <= 64 })
		if word < 0 {
			return nil, false
		}
		packed = append(packed, packedSlot{s, word, used[word], width})
		used[word] += width
	}
	return packed, true
}
