package pipeline

// deparse emits the checksum updates and the deparser. It returns the length
// of the headers in the output, unless the packet is rewritten in place.
func (c *compiler) deparse() operand {
	c.updateChecksums()
	if c.writeThrough {
		return constant(0)
	}
	if c.program.inPlace {
		for _, h := range c.emitted {
			c.when(h.valid.expr(), func() { c.storeFields(h, h.start) })
		}
		return constant(0)
	}
	end := c.newSlot()
	c.move(end, constant(0))
	for _, h := range c.emitted {
		c.when(h.valid.expr(), func() {
			if h.backedByPacket() {
				c.emit(instr{op: opCopy, a: end.value(), b: h.start, args: []operand{h.bytes()}})
			}
			c.storeFields(h, end.value())
			c.move(end, c.op(opAdd, end.value(), h.bytes()))
		})
	}
	return end.value()
}

// measure works out the frame's length, for the queue that it is about to join.
func (c *compiler) measure() {
	length := c.length.value()
	if !c.program.inPlace {
		length = c.op(opSub, length, c.cursor.value())
		for _, h := range c.emitted {
			length = c.op(opAdd, length, c.op(opMul, c.word(h.valid.expr()), h.bytes()))
		}
	}
	c.move(c.frameLength, length)
	if limit := c.requests.truncate; c.truncates {
		c.when(binaryExpr("and", limit.expr(), binaryExpr("<=", limit.expr(), c.frameLength.expr())), func() {
			c.move(c.frameLength, c.op(opSub, limit.value(), constant(1)))
		})
	}
}

// bytes is the header's present size.
func (h *header) bytes() operand { return h.extra.value().plus(uint64(h.size)) }

// storeFields writes the fields that the output does not hold already.
func (c *compiler) storeFields(h *header, base operand) {
	backed := h.backedByPacket()
	for _, f := range h.fields {
		switch {
		case backed && !f.written:
		case f == h.varbit:
			start := c.op(opShl, base, constant(3))
			for i, word := range f.words {
				c.emit(instr{op: opStoreBits, a: start.plus(uint64(f.offset + 64*i)), b: word.value(), args: values(f.chunks[i : i+1])})
			}
			base = c.op(opAdd, base, h.extra.value())
		default:
			c.storeField(f, base)
		}
	}
}

func (c *compiler) storeField(f *field, base operand) {
	for i, word := range f.words {
		offset, width := f.wordAt(i)
		c.store(base, offset, width, word.value())
	}
}

// store uses the narrowest access that fits, since overlapping wide ones stall the processor.
func (c *compiler) store(base operand, offset, width int, value operand) {
	op, span, end := opStore64, 64, offset%8+width
	switch {
	case end > 64:
		c.store(base, offset, width-8, c.op(opShr, value, constant(8)))
		c.store(base, offset+width-8, 8, value)
		return
	case end <= 8:
		op, span = opStore8, 8
	case end <= 16:
		op, span = opStore16, 16
	}
	c.emit(instr{op: op, a: base.plus(uint64(offset / 8)), b: value, shift: uint8(span - end), mask: ones(width) << (span - end)})
}
