package pipeline

import "unsafe"

// A step is an instruction ready to run. Its opcode says what the fields mean.
type step struct {
	op        opcode
	shift     uint8
	dst, a, b place
	ka, kb    uint64
	mask      uint64
	next      *step
	jump      *step
	object, n uint32
	args      []argument
	cases     []actionCase
}

type argument struct {
	k     uint64
	place place
}

type actionCase struct {
	params []paramCopy
	start  *step
}

type paramCopy struct {
	to   place
	word uint32
}

// A frame holds one packet's slots. It is not bounds-checked: the assembler
// chooses both the places and the frame's size.
type frame struct{ base unsafe.Pointer }

func frameOf(words []uint64) frame { return frame{unsafe.Pointer(&words[0])} }

func (f frame) at(p place) *uint64    { return (*uint64)(unsafe.Add(f.base, 8*uintptr(p))) }
func (f frame) get(a argument) uint64 { return *f.at(a.place) + a.k }

// run executes steps until one returns. They read s.packet and write s.output.
//
// A step costs about one indirect jump, so the way to speed is fewer steps. A chain of closures
// measured four times slower, and an array of steps with a counter no faster than these links.
func (s *Switch) run(in *step, f frame) (uint64, uint64) {
	for {
		a, b := *f.at(in.a)+in.ka, *f.at(in.b)+in.kb
		// A jump through the switch's table costs more than most steps do, so the usual test stays out of it.
		if in.op == opIfNear {
			if a-b < in.mask {
				in = in.jump
			} else {
				in = in.next
			}
			continue
		}
		var result uint64
		switch in.op {
		case opMove:
			result = a
		case opAdd:
			result = a + b
		case opSub:
			result = a - b
		case opSubSat:
			result = a - min(a, b)
		case opMul:
			result = a * b
		case opAnd:
			result = a & b
		case opOr:
			result = a | b
		case opXor:
			result = a ^ b
		case opShl:
			result = a << b
		case opShr:
			result = a >> b
		case opMod:
			result = a % max(b, 1)

		case opLoad:
			result = load(s.packet, a) >> (in.shift & 63)
		case opRead:
			result = s.read(in.object, in.n, a, b)
		case opParam:
			result = s.views[in.object].word(a + uint64(in.n))
		case opRandom:
			result = s.random(a, b)
		case opHash:
			result = s.hash(in, f, a, b)

		case opWrite:
			if s.has(in.n, a) || s.reach(in.n, a) {
				s.write(in.object, a, b)
			}
		case opCount:
			if s.has(in.n, a) || s.reach(in.n, a) {
				s.count(in.object, a, b)
			}
		case opStore8:
			store8(s.output, a, b<<(in.shift&63), in.mask)
		case opStore16:
			store16(s.output, a, b<<(in.shift&63), in.mask)

		case opIfLess:
			if a < b {
				in = in.jump
			} else {
				in = in.next
			}
			continue
		case opApply:
			in = s.dispatch(in, f, s.lookup(in, f))
			continue
		case opDispatch:
			in = s.dispatch(in, f, a)
			continue
		case opReturn:
			return a, b
		case opFault:
			s.fail(fault(in.n))
			return Drop, 0
		default:
			result = s.runRare(in, f, a, b)
		}
		// A step without a result has result 0, which it writes to place 0.
		*f.at(in.dst) = result & in.mask
		in = in.next
	}
}

// runRare keeps the steps that few packets take out of run's loop.
func (s *Switch) runRare(in *step, f frame, a, b uint64) uint64 {
	switch in.op {
	case opLoadBits:
		return loadBits(s.packet, a, b)
	case opLookup:
		return s.lookup(in, f)
	case opSelect:
		return s.views[in.object].member(a, b)
	case opMeter:
		return s.meter(int(in.object), a, b, f.get(in.args[0]))
	case opMeterRow:
		return s.meterRow(int(in.object), a, b, f.get(in.args[0]))
	case opCountRow:
		s.countRow(int(in.object), a, b)
	case opStore64:
		store64(s.output, a, b<<in.shift, in.mask)
	case opStoreBits:
		storeBits(s.output, a, b, f.get(in.args[0]))
	case opCopy:
		copyPadded(s.output[a:a+f.get(in.args[0])], s.packet, b)
	case opJump:
	default:
		return evaluate(in.op, a, b)
	}
	return 0
}

func (s *Switch) lookup(in *step, f frame) uint64 {
	x := s.views[in.object]
	at := x.root()
	if at == 0 {
		s.key = s.key[:0]
		for _, word := range in.args {
			s.key = append(s.key, f.get(word))
		}
		return s.tables[in.object].scan(s.key...)
	}
	for _, word := range in.args {
		if x.isDense(at) {
			at = x.pick(at, f.get(word))
		} else {
			at = x.search(at, f.get(word))
		}
	}
	return at
}

// dispatch loads a row's parameters and returns the first step of its action.
func (s *Switch) dispatch(in *step, f frame, row uint64) *step {
	*f.at(in.dst) = row & in.mask
	x := s.views[in.object]
	action := &in.cases[x.word(row)]
	for _, p := range action.params {
		*f.at(p.to) = x.word(row + uint64(p.word))
	}
	return action.start
}
