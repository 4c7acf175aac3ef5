package pipeline

import "math/big"

// This file lowers unbounded arithmetic to 64-bit words. A value is a list of
// words in two's complement, the least significant first. Only the words that
// the consumer asks for are computed, so (a+b)&mask stays a single addition.

// size is the number of words that hold e exactly.
func (e *expr) size() int {
	if e.signed {
		return wordsFor(e.bits + 1)
	}
	return wordsFor(e.bits)
}

func (c *compiler) word(e *expr) operand { return c.words(e, 1)[0] }

// words computes the low n words of e.
func (c *compiler) words(e *expr, n int) []operand {
	c.spend()
	if n > wordsFor(2*maxBits) {
		refuse("an expression needs more than %d bits", 2*maxBits)
	}
	low := c.lowWords(e, min(n, e.size()))
	if len(low) == n {
		return low
	}
	all := append(make([]operand, 0, n), low...)
	for fill := c.fill(low, e.signed); len(all) < n; {
		all = append(all, fill)
	}
	return all
}

// fill returns the word that extends x to the left: its sign or zero extension.
func (c *compiler) fill(x []operand, signed bool) operand {
	if !signed {
		return constant(0)
	}
	return c.op(opSar, x[len(x)-1], constant(63))
}

var bitwise = map[string]opcode{"&": opAnd, "|": opOr, "^": opXor, "/": opDiv, "%": opMod}

func (c *compiler) lowWords(e *expr, n int) []operand {
	switch e.op {
	case "words":
		if e.field != nil {
			c.fetch(e.field) // only now, since a condition may not get as far as this operand
		}
		return e.words[:n]
	case "const":
		out := make([]operand, n)
		for i := range out {
			word := new(big.Int).Rsh(e.k, uint(64*i))
			out[i] = constant(word.And(word, bigOnes(64)).Uint64())
		}
		return out
	case "&", "|", "^", "/", "%":
		if e.op == "&" && e.b.covers(e.a) {
			return c.words(e.a, n)
		}
		a, b, out := c.words(e.a, n), c.words(e.b, n), make([]operand, n)
		for i := range out {
			out[i] = c.op(bitwise[e.op], a[i], b[i])
		}
		return out
	case "+":
		return c.add(c.words(e.a, n), c.words(e.b, n))
	case "-":
		return c.subtract(c.words(e.a, n), c.words(e.b, n))
	case "*":
		return c.multiply(c.words(e.a, n), c.words(e.b, n))
	case "<<":
		return c.shift(c.words(e.a, n), e.b, opShl)
	case ">>":
		needed := e.a.size()
		if by, ok := e.b.small(); ok {
			needed = min(needed, wordsFor(64*n+by))
		}
		if e.signed {
			return c.shift(c.words(e.a, needed), e.b, opSar)[:n]
		}
		return c.shift(c.words(e.a, needed), e.b, opShr)[:n]
	case "two_comp_mod":
		out := append([]operand(nil), c.words(e.a, n)...)
		if spare := 64*n - e.bits - 1; spare > 0 {
			by := constant(uint64(spare))
			out[n-1] = c.op(opSar, c.op(opShl, out[n-1], by), by)
		}
		return out
	case "sat_cast", "usat_cast":
		return c.saturate(e, n)
	case "?":
		out := c.newSlots(n)
		c.ifElse(e.c, func() { c.moveAll(out, c.words(e.a, n)) }, func() { c.moveAll(out, c.words(e.b, n)) })
		return values(out)
	case "not":
		if e.a.op == "not" && e.a.a.isFlag() {
			return c.words(e.a.a, n)
		}
	}
	return c.lowWords(choice(e, number(1), number(0)), n)
}

// covers reports whether e is a constant that has a one wherever x can.
func (e *expr) covers(x *expr) bool {
	if e.op != "const" || x.signed || x.bits > maxBits {
		return false
	}
	all := bigOnes(x.bits)
	return new(big.Int).And(e.k, all).Cmp(all) == 0
}

// computed returns e as a leaf, so that using it twice does not compute it twice.
func (c *compiler) computed(e *expr) *expr {
	return &expr{op: "words", words: c.words(e, e.size()), bits: e.bits, signed: e.signed}
}

func (c *compiler) saturate(e *expr, n int) []operand {
	x := e.a
	if !e.signed && x.op == "-" && !x.a.signed && !x.b.signed && x.bits <= min(64, e.bits) {
		return []operand{c.op(opSubSat, c.word(x.a), c.word(x.b))}
	}
	x = c.computed(x)
	low, high := number(0), bigNumber(bigOnes(e.bits))
	if e.signed {
		low = bigNumber(new(big.Int).Not(high.k))
	}
	return c.words(choice(binaryExpr(">", x, high), high, choice(binaryExpr("<", x, low), low, x)), n)
}

func (c *compiler) add(a, b []operand) []operand {
	out, carry := make([]operand, len(a)), constant(0)
	for i := range out {
		sum := c.op(opAdd, a[i], b[i])
		out[i] = c.op(opAdd, sum, carry)
		if i+1 < len(out) {
			carry = c.op(opOr, c.op(opLess, sum, a[i]), c.op(opLess, out[i], sum))
		}
	}
	return out
}

func (c *compiler) subtract(a, b []operand) []operand {
	out, owed := make([]operand, len(a)), constant(0)
	for i := range out {
		difference := c.op(opSub, a[i], b[i])
		out[i] = c.op(opSub, difference, owed)
		if i+1 < len(out) {
			owed = c.op(opOr, c.op(opLess, a[i], b[i]), c.op(opLess, difference, owed))
		}
	}
	return out
}

func (c *compiler) multiply(a, b []operand) []operand {
	n := len(a)
	product := make([]operand, n)
	for i := range a {
		low, high := make([]operand, n), make([]operand, n+1)
		for j := range n - i {
			low[i+j], high[i+j+1] = c.op(opMul, a[i], b[j]), c.op(opMulHigh, a[i], b[j])
		}
		product = c.add(c.add(product, low), high[:n])
	}
	return product
}

// shift moves x by an amount. Op is opShl, opShr or opSar.
func (c *compiler) shift(x []operand, amount *expr, op opcode) []operand {
	if by, ok := amount.small(); ok {
		return c.shiftBy(x, by, op)
	}
	if len(x) == 1 && amount.size() == 1 {
		return []operand{c.op(op, x[0], c.word(amount))}
	}
	// A barrel shifter: one conditional stage for each bit of the amount.
	amount = c.computed(amount)
	out, width := c.newSlots(len(x)), 64*len(x)
	c.moveAll(out, x)
	stage := func(condition *expr, by int) {
		c.when(condition, func() { c.moveAll(out, c.shiftBy(values(out), by, op)) })
	}
	for by := 1; by < width; by *= 2 {
		stage(binaryExpr("&", amount, number(by)), by)
	}
	stage(binaryExpr(">=", amount, number(width)), width)
	return values(out)
}

func (c *compiler) shiftBy(x []operand, by int, op opcode) []operand {
	if len(x) == 1 {
		return []operand{c.op(op, x[0], constant(uint64(by)))}
	}
	fill := c.fill(x, op == opSar)
	word := func(i int) operand {
		if i < 0 || i >= len(x) {
			return fill
		}
		return x[i]
	}
	near, far := constant(uint64(by%64)), constant(uint64(64-by%64))
	out := make([]operand, len(x))
	for i := range out {
		if op == opShl {
			out[i] = c.op(opOr, c.op(opShl, word(i-by/64), near), c.op(opShr, word(i-by/64-1), far))
		} else {
			out[i] = c.op(opOr, c.op(opShr, word(i+by/64), near), c.op(opShl, word(i+by/64+1), far))
		}
	}
	return out
}

// truncated computes e modulo 2^width.
func (c *compiler) truncated(e *expr, width int) []operand {
	return c.words(binaryExpr("&", e, bigNumber(bigOnes(width))), wordsFor(width))
}

// branch goes to yes if e is not zero, and to no otherwise.
func (c *compiler) branch(e *expr, yes, no *block) {
	switch e.op {
	case "not":
		c.branch(e.a, no, yes)
	case "and", "or":
		second := c.newBlock()
		if e.op == "and" {
			c.branch(e.a, second, no)
		} else {
			c.branch(e.a, yes, second)
		}
		c.here = second
		c.branch(e.b, yes, no)
	case "==":
		c.compare(opIfEqual, e.a, e.b, yes, no)
	case "!=":
		c.compare(opIfEqual, e.a, e.b, no, yes)
	case "<":
		c.compare(opIfLess, e.a, e.b, yes, no)
	case ">":
		c.compare(opIfLess, e.b, e.a, yes, no)
	case "<=":
		c.compare(opIfLess, e.b, e.a, no, yes)
	case ">=":
		c.compare(opIfLess, e.a, e.b, no, yes)
	default:
		c.compare(opIfEqual, e, number(0), no, yes)
	}
}

func (c *compiler) compare(op opcode, x, y *expr, yes, no *block) {
	both := expr{bits: max(x.bits, y.bits), signed: x.signed || y.signed}
	n := both.size()
	a, b := c.words(x, n), c.words(y, n)
	for i := n - 1; i >= 0; i-- {
		test := instr{op: op, a: a[i], b: b[i]}
		if op == opIfLess && both.signed && i == n-1 {
			test.a, test.b = a[i].plus(1<<63), b[i].plus(1<<63) // turns signed order into unsigned
		}
		if op == opIfEqual && x.isFlag() {
			test.n = 1
		}
		if i == 0 {
			c.finish(test, yes, no)
			return
		}
		tied, differ := c.newBlock(), c.newBlock()
		c.finish(instr{op: opIfEqual, a: a[i], b: b[i]}, tied, differ)
		c.here = differ
		c.finish(test, yes, no)
		c.here = tied
	}
}
