package pipeline

import "math/bits"

// A slot is a 64-bit variable. Slot 0 is always zero.
type slot int32

// An operand is a slot plus a constant, so constants and offsets cost no instruction.
type operand struct {
	slot slot
	k    uint64
}

func constant(k uint64) operand         { return operand{k: k} }
func (s slot) value() operand           { return operand{slot: s} }
func (o operand) isConstant() bool      { return o.slot == 0 }
func (o operand) plus(k uint64) operand { return operand{o.slot, o.k + k} }

const allOnes = ^uint64(0)

// ones returns a mask of the low n bits.
func ones(n int) uint64 { return allOnes >> (64 - min(max(n, 0), 64)) }

type opcode uint8

// Every result is ANDed with the instruction's mask.
const (
	// Arithmetic on a and b, as evaluate defines it.
	opMove opcode = iota
	opAdd
	opSub
	opSubSat
	opMul
	opMulHigh
	opDiv
	opMod
	opAnd
	opOr
	opXor
	opShl
	opShr
	opSar
	opLess

	// Reads, which may be removed when nothing uses their result.
	opLoad     // the packet's 8 bytes at a, shifted right
	opLoadBits // b bits of the packet, from bit a
	opRead     // cell a of the n that start at object, or b if there is no such cell
	opHash     // algorithm object over args, which are pairs of value and width; if n is 1, also over the packet from a to b
	opLookup   // the row of table object that matches args
	opSelect   // the member of group row a that hash b picks
	opParam    // word n of row a, which has shift bits
	opPick     // the constant args[a], which is a byte; only generated Go has it

	// Effects.
	opRandom    // a number from a to b
	opMeter     // the colour that cell a of meter array object gives to b bytes, or args[0] if there is no such cell
	opMeterRow  // the same for the entry of row a, in table object
	opWrite     // b to cell a of the n that start at object
	opCount     // b bytes in counter a of the n that start at object
	opCountRow  // b bytes for the entry of row a, in table object
	opStore8    // b, shifted left, under mask, to the output's byte at a
	opStore16   // the same for 2 bytes
	opStore64   // the same for 8 bytes
	opStoreBits // args[0] bits of b to the output, from bit a
	opCopy      // args[0] bytes from the packet at b to the output at a
	opWatch     // nothing; in a trial, it keeps args for the compiler to look at

	// Ends of blocks.
	opJump
	opIfEqual  // to the first successor if a == b, else to the second; n is 1 if a can only be 0 or 1
	opIfLess   // the same for a < b; a is known to be at least n
	opDispatch // to the successor that row a of table object names
	opReturn   // a and b
	opFault    // gives up on the packet, for reason n

	// Only the assembler makes these.
	opApply  // opLookup, opDispatch and the action's opParams in one step
	opIfNear // a test that holds if a-b is below the mask; it stands for opIfEqual and most opIfLess
)

func (op opcode) isArithmetic() bool { return op <= opLess }
func (op opcode) isStore() bool      { return op >= opStore8 && op <= opCopy }
func (op opcode) hasEffect() bool    { return op >= opRandom }

// evaluate computes an arithmetic operation.
func evaluate(op opcode, a, b uint64) uint64 {
	switch op {
	case opAdd:
		return a + b
	case opSub:
		return a - b
	case opSubSat:
		return a - min(a, b)
	case opMul:
		return a * b
	case opMulHigh:
		high, _ := bits.Mul64(a, b)
		return high
	case opDiv:
		return a / max(b, 1)
	case opMod:
		return a % max(b, 1)
	case opAnd:
		return a & b
	case opOr:
		return a | b
	case opXor:
		return a ^ b
	case opShl:
		return a << b
	case opShr:
		return a >> b
	case opSar:
		return uint64(int64(a) >> b)
	case opLess:
		return borrow(a, b)
	}
	return a
}

// borrow is 1 if a < b and 0 if not, without a branch.
func borrow(a, b uint64) uint64 {
	_, less := bits.Sub64(a, b, 0)
	return less
}

type instr struct {
	op        opcode
	shift     uint8
	dst       slot // 0 if there is no result
	a, b      operand
	args      []operand
	mask      uint64
	object, n int
}

// operands calls f for everything that the instruction reads.
func (in *instr) operands(f func(*operand)) {
	f(&in.a)
	f(&in.b)
	for i := range in.args {
		f(&in.args[i])
	}
}

type block struct {
	body []instr
	end  instr
	next []*block

	index           int // in unit.blocks
	liveIn, liveOut slotSet
}

// A unit is one piece of the pipeline, compiled as a whole.
type unit struct {
	blocks  []*block // the entry is first
	slots   slot
	fresh   bool   // every slot but the inputs starts at zero
	inputs  []slot // of a fresh unit
	outputs []slot // read after it returns
}

// maxInstructions bounds the work that one program can ask of the compiler.
const maxInstructions = 1 << 18

func (c *compiler) newBlock() *block {
	c.spend()
	return &block{end: instr{op: opReturn}}
}

func (c *compiler) spend() {
	if c.size++; c.size > maxInstructions {
		refuse("the program is too large")
	}
}

func (c *compiler) emit(in instr) {
	c.spend()
	c.here.body = append(c.here.body, in)
}

// compute emits an instruction into a new slot, unless its result is already at hand.
func (c *compiler) compute(in instr) operand {
	if in.simplify(); in.isCopy() {
		return in.a
	}
	in.dst = c.newSlot()
	c.emit(in)
	return in.dst.value()
}

func (c *compiler) op(op opcode, a, b operand) operand {
	return c.compute(instr{op: op, a: a, b: b, mask: allOnes})
}

func (c *compiler) move(dst slot, from operand) {
	c.emit(instr{op: opMove, dst: dst, a: from, mask: allOnes})
}

// moveAll assigns as if at once, so that the two lists may overlap.
func (c *compiler) moveAll(dst []slot, from []operand) {
	if len(dst) != len(from) {
		refuse("malformed program: an assignment between different types")
	}
	if len(dst) == 1 {
		c.move(dst[0], from[0])
		return
	}
	saved := c.newSlots(len(dst))
	for i := range dst {
		c.move(saved[i], from[i])
	}
	for i := range dst {
		c.move(dst[i], saved[i].value())
	}
}

func values(slots []slot) []operand {
	list := make([]operand, len(slots))
	for i, s := range slots {
		list[i] = s.value()
	}
	return list
}

// finish ends the current block. Code that follows is unreachable until c.here is set.
func (c *compiler) finish(end instr, next ...*block) {
	c.here.end, c.here.next = end, next
	c.here = c.newBlock()
}

func (c *compiler) jump(to *block) { c.finish(instr{op: opJump}, to) }

// enter falls through into a block.
func (c *compiler) enter(b *block) {
	c.jump(b)
	c.here = b
}

func (c *compiler) ifElse(condition *expr, then, otherwise func()) {
	yes, no, join := c.newBlock(), c.newBlock(), c.newBlock()
	c.branch(condition, yes, no)
	c.here = yes
	then()
	c.jump(join)
	c.here = no
	otherwise()
	c.enter(join)
}

func (c *compiler) when(condition *expr, then func()) { c.ifElse(condition, then, func() {}) }
