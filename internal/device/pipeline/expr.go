package pipeline

import "math/big"

// An expr is a tree over BMv2's unbounded signed integers. Each node knows a
// bound on its value, which tells words.go how many machine words it needs.
type expr struct {
	op      string // the JSON's operator, "const" or "words"
	a, b, c *expr  // c is the condition of "?"
	k       *big.Int
	words   []operand
	field   *field // whose words they are, if any

	bits   int  // the value is below 2^bits
	signed bool // and at least -2^bits; otherwise at least 0
}

// unbounded stands for any bound that is too large to evaluate in full.
const unbounded = 4 * maxBits

func bigNumber(k *big.Int) *expr {
	return &expr{op: "const", k: k, bits: k.BitLen(), signed: k.Sign() < 0}
}

func number(k int) *expr { return bigNumber(big.NewInt(int64(k))) }

// unsigned is a value already in words, which is known to fit in bits.
func unsigned(bits int, words ...operand) *expr {
	return &expr{op: "words", words: words, bits: bits}
}

func (s slot) expr() *expr { return unsigned(64, s.value()) }

func (f *field) expr() *expr {
	if f.header.metadata && f == f.header.valid {
		return number(1)
	}
	raw := unsigned(f.width, values(f.words)...)
	raw.field = f
	if f.signed && f.width > 0 {
		return binaryExpr("two_comp_mod", raw, number(f.width))
	}
	return raw
}

func (e *expr) isFlag() bool { return e.bits <= 1 && !e.signed }

// small returns the value of a constant that is used as a count or an index.
func (e *expr) small() (int, bool) {
	if e.op != "const" || e.signed || e.bits > 30 {
		return 0, false
	}
	return int(e.k.Int64()), true
}

func not(e *expr) *expr { return &expr{op: "not", a: e, bits: 1} }

func choice(condition, a, b *expr) *expr {
	return &expr{op: "?", c: condition, a: a, b: b, bits: max(a.bits, b.bits), signed: a.signed || b.signed}
}

func binaryExpr(op string, a, b *expr) *expr {
	e := &expr{op: op, a: a, b: b, bits: max(a.bits, b.bits), signed: a.signed || b.signed}
	switch op {
	case "==", "!=", "<", "<=", ">", ">=", "and", "or":
		e.bits, e.signed = 1, false
	case "|", "^":
	case "&":
		for _, side := range []*expr{a, b} {
			if !side.signed {
				e.bits, e.signed = min(e.bits, side.bits), false
			}
		}
	case "+":
		e.bits++
	case "-":
		if e.signed {
			e.bits++
		}
		e.signed = true
	case "*":
		e.bits = a.bits + b.bits
		if e.signed {
			e.bits++
		}
	case "/", "%":
		if e.signed || e.bits > 64 {
			refuse("operator %s on signed values or on more than 64 bits is not supported", op)
		}
	case "<<":
		e.bits, e.signed = a.bits+1<<min(b.bits, 20), a.signed
		if by, ok := b.small(); ok {
			e.bits = a.bits + by
		}
	case ">>":
		e.bits, e.signed = a.bits, a.signed
		if by, ok := b.small(); ok && a.bits < unbounded {
			e.bits = max(a.bits-by, 0)
		}
	case "two_comp_mod", "sat_cast", "usat_cast":
		width, ok := b.small()
		if !ok || width < 1 || width > maxBits {
			refuse("%s needs a constant width of at most %d bits", op, maxBits)
		}
		if e.bits, e.signed = width, op != "usat_cast"; e.signed {
			e.bits--
		}
	default:
		refuse("operator %q is not supported", op)
	}
	e.bits = min(e.bits, unbounded)
	return e
}

// expr reads a value from the JSON.
func (c *compiler) expr(v any) *expr {
	return c.typedExpr(typed(v))
}

func (c *compiler) typedExpr(kind string, value any) *expr {
	switch kind {
	case "hexstr":
		return bigNumber(parseHex(as[string](value)))
	case "bool":
		if as[bool](value) {
			return number(1)
		}
		return number(0)
	case "runtime_data", "local":
		return at(c.params, asInt(value))
	case "lookahead":
		return c.lookahead(value)
	case "expression":
		if operation := as[map[string]any](value); operation["op"] != "access_field" {
			return c.operation(operation)
		}
	}
	return read(c.fieldRef(kind, value), (*field).expr)
}

func (c *compiler) operation(o map[string]any) *expr {
	op, left, right := as[string](o["op"]), o["left"], o["right"]
	switch op {
	case "b2d":
		return c.expr(right)
	case "d2b":
		return not(not(c.expr(right)))
	case "not":
		return not(c.expr(right))
	case "~":
		return binaryExpr("^", c.expr(right), number(-1))
	case "?":
		return choice(c.expr(o["cond"]), c.expr(left), c.expr(right))
	case "valid":
		return read(c.headerRef(typed(right)), func(h *header) *expr { return h.valid.expr() })
	case "valid_union":
		return read(c.unionRef(typed(right)), (*union).isValid)
	case "size_stack":
		return c.stack(right).count()
	case "last_stack_index":
		return binaryExpr("&", c.stack(right).last(), bigNumber(bigOnes(64)))
	case "==", "!=":
		if equal := c.sameHeaders(left, right); equal != nil {
			if op == "!=" {
				return not(equal)
			}
			return equal
		}
	case "-":
		if left == nil {
			return binaryExpr(op, number(0), c.expr(right))
		}
	}
	if left == nil {
		refuse("operator %q is not supported", op)
	}
	return binaryExpr(op, c.expr(left), c.expr(right))
}

// sameHeaders compares two headers or unions. It returns nil for other operands.
func (c *compiler) sameHeaders(left, right any) *expr {
	switch kind, value := typed(left); refKind(kind, value) {
	case "header":
		return read(c.headerRef(kind, value), func(a *header) *expr {
			return read(inside(c.headerRef(typed(right)), c.fetchAll), c.fetchAll(a).equals)
		})
	case "header_union":
		return read(c.unionRef(kind, value), func(a *union) *expr {
			return read(c.unionRef(typed(right)), func(b *union) *expr {
				equal := number(0)
				for i, h := range a.members {
					equal = binaryExpr("or", equal, c.fetchAll(h).equals(c.fetchAll(at(b.members, i))))
				}
				return equal
			})
		})
	}
	return nil
}

// equals is false for two invalid headers, as on BMv2; p4c adds that case itself.
func (h *header) equals(other *header) *expr {
	equal := binaryExpr("and", h.valid.expr(), other.valid.expr())
	theirs := other.contents()
	for i, s := range h.contents() {
		equal = binaryExpr("and", equal, binaryExpr("==", s.expr(), at(theirs, i).expr()))
	}
	return equal
}

func (u *union) isValid() *expr {
	valid := number(0)
	for _, h := range u.members {
		valid = binaryExpr("or", valid, h.valid.expr())
	}
	return valid
}
