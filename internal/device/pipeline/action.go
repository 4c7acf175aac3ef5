package pipeline

// maxActionLoops bounds the backward jumps in one run of an action.
const maxActionLoops = 1 << 20

// action inlines an action's body. After an exit statement it goes to the end of the control.
func (c *compiler) action(a *actionJSON, params []*expr) {
	c.params = params
	blocks := make([]*block, len(a.Primitives)+1)
	for i := range blocks {
		blocks[i] = c.newBlock()
	}
	exited, loops := c.newSlot(), c.newSlot()
	c.move(exited, constant(0))
	c.move(loops, constant(0))
	for i, p := range a.Primitives {
		c.enter(blocks[i])
		jump := func(target any) {
			to := c.count(target, "the target of a jump")
			if to <= i {
				c.move(loops, loops.value().plus(1))
				c.faultIf(binaryExpr(">", loops.expr(), number(maxActionLoops)), faultLoop)
			}
			c.jump(blocks[min(to, len(a.Primitives))])
		}
		switch p.Op {
		case "_jump":
			jump(at(p.Parameters, 0))
		case "_jump_if_zero":
			c.when(not(c.expr(at(p.Parameters, 0))), func() { jump(at(p.Parameters, 1)) })
		case "exit":
			c.move(exited, constant(1)) // BMv2 finishes the action first
		default:
			c.primitive(p)
		}
	}
	c.enter(blocks[len(a.Primitives)])
	c.when(unsigned(1, exited.value()), func() { c.jump(c.controlEnd) })
	c.params = nil
}

// count reads an argument that must be a small constant.
func (c *compiler) count(v any, what string) int {
	n, ok := c.expr(v).small()
	if !ok {
		refuse("%s must be a constant", what)
	}
	return n
}

func (c *compiler) faultIf(condition *expr, reason fault) {
	c.when(condition, func() { c.finish(instr{op: opFault, n: int(reason)}) })
}

func (c *compiler) assign(f *field, e *expr) {
	if f == f.header.valid {
		refuse("malformed program: an assignment to %s", f.name)
	}
	f.written = true
	c.moveAll(f.words, c.truncated(e, f.width))
	c.flush(f)
}

// set assigns to the field that an argument names.
func (c *compiler) set(target any, e *expr) {
	update(c, c.fieldRef(typed(target)), func(f *field) {
		if f.chunks != nil {
			refuse("varbit field %s can only be assigned another varbit field", f.name)
		}
		c.assign(f, e)
	})
}

// P4_14's arithmetic primitives.
var arithmetic = map[string]string{
	"add": "+", "subtract": "-", "bit_and": "&", "bit_or": "|", "bit_xor": "^", "shift_left": "<<", "shift_right": ">>",
}

func (c *compiler) primitive(p primitiveJSON) {
	arg := func(i int) any { return at(p.Parameters, i) }
	value := func(i int) *expr { return c.expr(arg(i)) }
	switch p.Op {
	case "assign", "modify_field", "assign_VL":
		if to := c.fieldRef(typed(arg(0))); len(to) > 0 && to[0].target.chunks != nil {
			updatePair(c, to, c.fieldRef(typed(arg(1))), c.copyVarbit)
		} else {
			c.set(arg(0), value(1))
		}
	case "add", "subtract", "bit_and", "bit_or", "bit_xor", "shift_left", "shift_right":
		c.set(arg(0), binaryExpr(arithmetic[p.Op], value(1), value(2)))
	case "add_to_field":
		c.set(arg(0), binaryExpr("+", value(0), value(1)))
	case "subtract_from_field":
		c.set(arg(0), binaryExpr("-", value(0), value(1)))

	case "add_header":
		update(c, c.headerRef(typed(arg(0))), c.addHeader)
	case "remove_header":
		update(c, c.headerRef(typed(arg(0))), c.removeHeader)
	case "assign_header", "copy_header":
		updatePair(c, c.headerRef(typed(arg(0))), c.headerRef(typed(arg(1))), c.copyHeader)
	case "assign_union":
		updatePair(c, c.unionRef(typed(arg(0))), c.unionRef(typed(arg(1))), c.copyUnion)
	case "assign_header_stack", "assign_union_stack":
		c.copyStack(c.stack(arg(0)), c.stack(arg(1)))
	case "push":
		c.push(c.stack(arg(0)), c.count(arg(1), "the count of push_front"))
	case "pop":
		c.pop(c.stack(arg(0)), c.count(arg(1), "the count of pop_front"))

	case "mark_to_drop", "drop":
		c.assign(c.std.egressSpec, number(Drop))
		c.move(c.std.mcastGroup.words[0], constant(0)) // not a write that could start a multicast
	case "clone_ingress_pkt_to_egress", "clone_egress_pkt_to_egress":
		c.request(c.requests.clone, c.truncated(value(0), 15)[0].plus(1))
		c.request(c.requests.cloneList, c.fieldList(p.Parameters, 1))
	case "resubmit":
		c.request(c.requests.resubmit, c.fieldList(p.Parameters, 0))
	case "recirculate":
		c.request(c.requests.recirculate, c.fieldList(p.Parameters, 0))
	case "truncate":
		c.truncates = true
		limit, previous := c.truncated(value(0), 32)[0].plus(1), c.requests.truncate.expr()
		c.when(binaryExpr("or", not(previous), binaryExpr("<", unsigned(64, limit), previous)), func() {
			c.move(c.requests.truncate, limit)
		})

	case "modify_field_with_hash_based_offset":
		hash := c.calculate(named(c.calculations, "calculation", nameOf(arg(2))))
		reduced := c.op(opMod, c.word(hash), c.word(value(3)))
		c.set(arg(0), unsigned(64, c.op(opAdd, reduced, c.word(value(1)))))
	case "modify_field_rng_uniform":
		low, high := c.word(value(1)), c.word(value(2))
		c.when(binaryExpr("<=", unsigned(64, low), unsigned(64, high)), func() {
			c.set(arg(0), unsigned(64, c.compute(instr{op: opRandom, a: low, b: high, mask: allOnes})))
		})
	case "register_read":
		c.readRegister(arg(0), named(c.program.registers, "register", nameOf(arg(1))), c.index(value(2)))
	case "register_write":
		r, index := named(c.program.registers, "register", nameOf(arg(0))), c.index(value(1))
		for i, word := range c.truncated(value(2), r.width) {
			c.emit(instr{op: opWrite, a: index, b: word, object: r.base + i*partOf(r.size), n: r.size})
		}
	case "count":
		counter := named(c.program.counters, "counter", nameOf(arg(0)))
		c.emit(instr{op: opCount, a: c.index(value(1)), b: c.length.value(), object: counter.base, n: counter.size})
	case "execute_meter":
		m := named(c.program.meters, "meter", nameOf(arg(0)))
		colour := instr{op: opMeter, a: c.index(value(1)), b: c.length.value(), args: []operand{c.word(value(2))}, object: m.base, mask: allOnes}
		c.set(arg(2), unsigned(64, c.compute(colour)))

	case "assert", "assume":
		c.faultIf(not(value(0)), faultAssert)
	case "no_op", "log_msg", "generate_digest":
		// Like a BMv2 that has no log and no digest subscriber.
	default:
		refuse("primitive %q is not supported", p.Op)
	}
}

// index is an array index, which BMv2 takes as 32 bits.
func (c *compiler) index(e *expr) operand { return c.truncated(e, 32)[0] }

// readRegister leaves the target as it is when the index is out of range.
func (c *compiler) readRegister(target any, r *array, index operand) {
	update(c, c.fieldRef(typed(target)), func(f *field) {
		words := make([]operand, wordsFor(r.width))
		for i := range words {
			in := instr{op: opRead, a: index, object: r.base + i*partOf(r.size), n: r.size, mask: allOnes}
			if i < len(f.words) {
				in.b = c.fetch(f).words[i].value()
			}
			words[i] = c.compute(in)
		}
		c.assign(f, unsigned(min(max(r.width, f.width), 64*len(words)), words...))
	})
}

// request records a request, such as for a clone. The code in held.go acts on it after the control ends.
func (c *compiler) request(s slot, value operand) {
	c.redirects = true
	c.move(s, value)
}

// fieldList returns the position in Program.fieldLists of the list that argument i names.
// Position 0 means no request, and position 1 is the empty list.
func (c *compiler) fieldList(args []any, i int) operand {
	if i < len(args) {
		id := c.count(args[i], "a field list")
		for position, list := range c.src.FieldLists {
			if list.ID == id {
				return constant(uint64(position + 2))
			}
		}
	}
	return constant(1)
}

func updatePair[T any](c *compiler, to, from ref[T], act func(to, from T)) {
	update(c, to, func(dst T) {
		update(c, from, func(src T) { act(dst, src) })
	})
}
