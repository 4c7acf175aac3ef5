package pipeline

import "math/big"

// maxParserLoops bounds how often one packet may return to an earlier parser state.
const maxParserLoops = 1 << 16

// parser compiles the parser's states into blocks.
type parser struct {
	*compiler
	blocks map[string]*block
	open   map[string]bool // states on the path being compiled; a transition to one closes a loop
	loops  slot
	done   *block
	code   slot // the error so far
}

// parse emits the parser and the checksum verification.
func (c *compiler) parse() {
	p := &parser{
		compiler: c, blocks: map[string]*block{}, open: map[string]bool{},
		loops: c.newSlot(), done: c.newBlock(), code: c.newSlot(),
	}
	c.move(p.loops, constant(0))
	c.move(p.code, c.word(c.errorCode("NoError")))
	p.transition(c.startState)
	c.here = p.done
	c.assign(c.std.parserError, unsigned(32, p.code.value()))
	c.verifyChecksums()
}

func (c *compiler) errorCode(name string) *expr {
	for _, e := range c.src.Errors {
		if e[0] == name {
			return number(asInt(e[1]))
		}
	}
	return number(len(c.src.Errors)) // one that the program cannot name
}

// reject ends parsing with an error. As on BMv2, the packet goes on to ingress.
func (p *parser) reject(code *expr) {
	p.move(p.code, p.truncated(code, 32)[0])
	p.jump(p.done)
}

func (p *parser) rejectIf(condition, code *expr) { p.when(condition, func() { p.reject(code) }) }

func (p *parser) transition(name string) {
	if name == "" {
		p.jump(p.done)
		return
	}
	if p.open[name] {
		p.move(p.loops, p.loops.value().plus(1))
		p.rejectIf(binaryExpr(">", p.loops.expr(), number(maxParserLoops)), p.errorCode("ParserTimeout"))
	}
	if b, ok := p.blocks[name]; ok {
		p.jump(b)
		return
	}
	state := named(p.states, "parser state", name)
	p.blocks[name], p.open[name] = p.newBlock(), true
	p.enter(p.blocks[name])
	for _, op := range state.Ops {
		p.operation(op)
	}
	p.selectNext(state)
	p.open[name] = false
}

func (p *parser) selectNext(state *stateJSON) {
	keys, widths, total := make([]*expr, len(state.Key)), make([]int, len(state.Key)), 0
	for i, k := range state.Key {
		if k.Type == "lookahead" {
			keys[i] = p.lookahead(k.Value)
		} else {
			keys[i] = p.computed(read(p.fieldRef(k.Type, k.Value), func(f *field) *expr {
				return unsigned(f.width, values(p.fetch(f).words)...)
			}))
		}
		widths[i] = (keys[i].bits + 7) &^ 7 // the JSON pads each part of the key to whole bytes
		total += widths[i]
	}
	fallback := ""
	for _, t := range state.Transitions {
		if t.Type == "parse_vset" {
			continue // P4Runtime on BMv2 cannot fill a value set, so it never matches
		}
		if t.Type == "default" || t.Value == "default" {
			fallback = t.Next
			continue
		}
		value, mask := parseHex(t.Value), bigOnes(total)
		if t.Mask != "" {
			mask = parseHex(t.Mask)
		}
		value.And(value, mask)
		match, below := number(1), total
		for i, key := range keys {
			below -= widths[i]
			part := func(n *big.Int) *expr {
				bits := new(big.Int).Rsh(n, uint(below))
				return bigNumber(bits.And(bits, bigOnes(widths[i])))
			}
			match = binaryExpr("and", match, binaryExpr("==", binaryExpr("&", key, part(mask)), part(value)))
		}
		p.when(match, func() { p.transition(t.Next) })
	}
	p.transition(fallback)
}

func (p *parser) operation(op primitiveJSON) {
	args := op.Parameters
	switch op.Op {
	case "extract":
		p.extractTo(at(args, 0), nil)
	case "extract_VL":
		p.extractTo(at(args, 0), p.wholeBytes(p.expr(at(args, 1))))
	case "set":
		if kind, value := typed(at(args, 1)); kind == "lookahead" {
			// BMv2 checks that the width fits in the packet, but leaves the offset out of that check.
			p.need(constant(uint64(asInt(at(as[[]any](value), 1))+7) / 8))
		}
		p.primitive(primitiveJSON{"assign", args})
	case "verify":
		p.rejectIf(not(p.expr(at(args, 0))), p.expr(at(args, 1)))
	case "shift":
		p.skip(p.truncated(p.expr(at(args, 0)), 32)[0])
	case "advance":
		p.skip(p.word(p.wholeBytes(p.expr(at(args, 0)))))
	case "primitive":
		call := as[map[string]any](at(args, 0))
		p.primitive(primitiveJSON{as[string](call["op"]), as[[]any](call["parameters"])})
	default:
		refuse("parser operation %q is not supported", op.Op)
	}
}

// wholeBytes turns a number of bits into bytes, and rejects the packet if some are left over.
func (p *parser) wholeBytes(bits *expr) *expr {
	bits = unsigned(32, p.truncated(bits, 32)...)
	p.rejectIf(binaryExpr("&", bits, number(7)), p.errorCode("ParserInvalidArgument"))
	return p.computed(binaryExpr(">>", bits, number(3)))
}

// need rejects the packet unless that many bytes are left.
func (p *parser) need(bytes operand) {
	short, enough := p.newBlock(), p.newBlock()
	p.finish(instr{op: opIfLess, a: p.length.value(), b: p.op(opAdd, p.cursor.value(), bytes), n: p.minLength}, short, enough)
	p.here = short
	p.reject(p.errorCode("PacketTooShort"))
	p.here = enough
}

func (p *parser) skip(bytes operand) {
	p.need(bytes)
	p.move(p.cursor, p.op(opAdd, p.cursor.value(), bytes))
}

func (p *parser) extractTo(target any, extra *expr) {
	var s *stack
	member := soleMember
	switch kind, value := typed(target); kind {
	case "regular":
		p.extract(named(p.headers, "header", as[string](value)), extra)
		return
	case "stack":
		s = named(p.stacks, "stack", as[string](value))
	case "union_stack":
		path := as[[]any](value)
		s, member = named(p.unionStacks, "stack", as[string](at(path, 0))), memberNamed(at(path, 1))
	default:
		refuse("extraction into a %q is not supported", kind)
	}
	p.rejectIf(binaryExpr(">=", s.count(), number(len(s.elements))), p.errorCode("StackOutOfBounds"))
	update(p.compiler, inside(s.element(s.count()), member), func(h *header) { p.extract(h, extra) })
	p.move(s.next, s.next.value().plus(1))
}

// extract loads every field of a header. The optimiser keeps only those that are read.
func (p *parser) extract(h *header, extra *expr) {
	if (extra != nil) != (h.varbit != nil) {
		refuse("header %s: a varbit field needs extract with a length, and only it", h.name)
	}
	size := constant(uint64(h.size))
	if extra != nil {
		size = p.op(opAdd, p.word(extra), size)
	}
	p.need(size)
	if extra != nil {
		p.rejectIf(binaryExpr(">", extra, number(h.varbit.width/8)), p.errorCode("HeaderTooShort"))
		p.move(h.extra, p.word(extra))
	}
	p.move(h.source, p.cursor.value())
	base := p.cursor.value()
	for _, f := range h.fields {
		if f == h.varbit {
			p.extractVarbit(f, base)
			base = p.op(opAdd, base, h.extra.value())
			continue
		}
		if !p.livesInPacket(h) {
			p.loadField(f, base)
		}
	}
	p.move(p.cursor, p.op(opAdd, p.cursor.value(), size))
	p.setValid(h)
}

func (p *parser) extractVarbit(f *field, base operand) {
	start, left := p.op(opShl, base, constant(3)), p.op(opShl, f.header.extra.value(), constant(3))
	for i, word := range f.words {
		rest := p.op(opSubSat, left, constant(64))
		p.move(f.chunks[i], p.op(opSub, left, rest))
		p.emit(instr{op: opLoadBits, dst: word, a: start.plus(uint64(f.offset + 64*i)), b: f.chunks[i].value(), mask: allOnes})
		left = rest
	}
}

func (c *compiler) loadField(f *field, base operand) {
	for i, word := range f.words {
		offset, width := f.wordAt(i)
		c.move(word, c.load(base, offset, width))
	}
}

// load reads up to 64 bits, at a bit offset from the packet's byte base.
func (c *compiler) load(base operand, offset, width int) operand {
	end := offset%8 + width
	if end > 64 {
		high, low := c.load(base, offset, width-8), c.load(base, offset+width-8, 8)
		return c.op(opOr, c.op(opShl, high, constant(8)), low)
	}
	return c.compute(instr{op: opLoad, a: base.plus(uint64(offset / 8)), shift: uint8(64 - end), mask: ones(width)})
}

func (c *compiler) lookahead(value any) *expr {
	pair := as[[]any](value)
	f := field{offset: asInt(at(pair, 0)), width: asInt(at(pair, 1))}
	checkWidth("a lookahead's offset", f.offset)
	checkWidth("a lookahead", f.width)
	words := make([]operand, wordsFor(f.width))
	for i := range words {
		offset, width := f.wordAt(i)
		words[i] = c.load(c.cursor.value(), offset, width)
	}
	return unsigned(f.width, words...)
}
