package pipeline

// calculate emits a hash or checksum over a list of fields.
func (c *compiler) calculate(calc *calculationJSON) *expr {
	algorithm, ok := algorithms[calc.Algo]
	if !ok {
		refuse("hash algorithm %q is not supported", calc.Algo)
	}
	in := instr{op: opHash, object: int(algorithm), mask: allOnes}
	var fields []*field
	flush := func() {
		in.args = append(in.args, c.hashInput(fields)...)
		fields = nil
	}
	for _, input := range calc.Input {
		switch input.Type {
		case "field":
			fields = append(fields, c.field(input.Value))
		case "header":
			fields = append(fields, named(c.headers, "header", as[string](input.Value)).fields...)
		case "hexstr":
			flush()
			checkWidth("a constant in a hash", input.Width)
			words := c.truncated(c.typedExpr(input.Type, input.Value), input.Width)
			for i := len(words) - 1; i >= 0; i-- {
				in.args = append(in.args, words[i], constant(uint64(min(64, input.Width-64*i))))
			}
		case "payload":
			in.n, in.a, in.b = 1, c.cursor.value(), c.length.value()
		default:
			refuse("hash input of type %q is not supported", input.Type)
		}
	}
	flush()
	return unsigned(algorithm.width(), c.compute(in))
}

// hashInput returns pairs of value and width. As on BMv2, the fields of an invalid header are left out.
func (c *compiler) hashInput(fields []*field) []operand {
	var parts []operand
	for len(fields) > 0 {
		f, h := fields[0], fields[0].header
		add := func(value, width operand) {
			parts = append(parts, value, c.op(opMul, c.word(h.valid.expr()), width))
		}
		taken, width := c.packetRun(fields)
		switch {
		case taken > 1:
			add(c.load(h.start, f.offset, width), constant(uint64(width)))
		case f == h.varbit:
			for i, word := range f.words {
				add(word.value(), f.chunks[i].value())
			}
		case f == h.valid:
			add(c.word(f.expr()), constant(1))
		default:
			for i := len(f.words) - 1; i >= 0; i-- {
				_, width := f.wordAt(i)
				add(c.fetch(f).words[i].value(), constant(uint64(width)))
			}
		}
		fields = fields[max(taken, 1):]
	}
	return parts
}

// packetRun counts the leading fields that one load from the packet can supply.
func (c *compiler) packetRun(fields []*field) (count, width int) {
	first := fields[0]
	h := first.header
	if !h.backedByPacket() {
		return 0, 0
	}
	for _, f := range fields {
		fixed := f != h.valid && (h.varbit == nil || f.offset < h.varbit.offset)
		stale := f.written && !c.livesInPacket(h)
		if f.header != h || !fixed || stale || f.offset != first.offset+width || first.offset%8+width+f.width > 64 {
			break
		}
		count, width = count+1, width+f.width
	}
	return count, width
}

func (c *compiler) verifyChecksums() {
	failed := c.newSlot()
	c.move(failed, constant(0))
	for _, sum := range c.src.Checksums {
		if sum.Verify == nil || *sum.Verify {
			c.withChecksum(sum, func(target *field, value *expr) {
				wrong := binaryExpr("and", target.header.valid.expr(), binaryExpr("!=", value, target.expr()))
				c.when(wrong, func() { c.move(failed, constant(1)) })
			})
		}
	}
	c.assign(c.std.checksumError, unsigned(1, failed.value()))
}

func (c *compiler) updateChecksums() {
	for _, sum := range c.src.Checksums {
		if sum.Update == nil || *sum.Update {
			c.withChecksum(sum, c.assign)
		}
	}
}

// withChecksum computes a checksum when its condition holds.
func (c *compiler) withChecksum(sum checksumJSON, use func(target *field, value *expr)) {
	if sum.Type != "generic" {
		refuse("checksums of type %q are not supported", sum.Type)
	}
	condition := number(1)
	if sum.Condition != nil {
		condition = c.expr(sum.Condition)
	}
	c.when(condition, func() {
		use(c.field(sum.Target), c.calculate(named(c.calculations, "calculation", sum.Calculation)))
	})
}
