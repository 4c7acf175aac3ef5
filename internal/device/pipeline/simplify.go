package pipeline

import "math/bits"

func (in *instr) isCopy() bool { return in.op == opMove && in.mask == allOnes }

// simplify folds constants and identities within one instruction.
func (in *instr) simplify() {
	if !in.op.isArithmetic() {
		return
	}
	switch in.op {
	case opAdd, opMul, opMulHigh, opAnd, opOr, opXor:
		if in.a.isConstant() {
			in.a, in.b = in.b, in.a
		}
	}
	become := func(a operand) { in.op, in.a, in.b = opMove, a, operand{} }
	switch k := in.b.k; {
	case !in.b.isConstant():
	case in.a.isConstant():
		become(constant(evaluate(in.op, in.a.k, k) & in.mask))
		in.mask = allOnes
	case in.op == opAdd:
		become(in.a.plus(k))
	case in.op == opSub:
		become(in.a.plus(-k))
	case in.op == opAnd:
		in.mask &= k
		become(in.a)
	case in.op == opMod && k&(k-1) == 0:
		in.mask &= max(k, 1) - 1
		become(in.a)
	case k == 0 && (in.op == opMul || in.op == opMulHigh || in.op == opLess),
		k >= 64 && (in.op == opShl || in.op == opShr):
		become(constant(0))
		in.mask = allOnes
	case k == 0, k == 1 && (in.op == opMul || in.op == opDiv):
		become(in.a)
	case in.op == opMul && k&(k-1) == 0:
		in.op, in.b = opShl, constant(uint64(bits.TrailingZeros64(k)))
	}
	if in.mask == 0 {
		become(constant(0))
		in.mask = allOnes
	}
}

// decide returns the successor that a block's end must take, or -1.
func (in *instr) decide() int {
	taken := false
	switch {
	case in.op == opJump:
		return 0
	case in.op == opIfEqual && in.a.slot == in.b.slot:
		taken = in.a.k == in.b.k
	case in.op == opIfLess && in.a.isConstant() && in.b.isConstant():
		taken = in.a.k < in.b.k
	case in.op == opIfLess && in.b.isConstant() && in.b.k <= uint64(in.n):
	default:
		return -1
	}
	if taken {
		return 0
	}
	return 1
}
