package pipeline

// Primitives on whole headers, unions and stacks.

func (c *compiler) setValid(h *header) {
	if h.union != nil {
		for _, other := range h.union.members {
			if other != h {
				c.setInvalid(other)
			}
		}
	}
	c.move(h.valid.words[0], constant(1))
}

func (c *compiler) setInvalid(h *header) {
	h.removed = true
	c.move(h.valid.words[0], constant(0))
}

func (c *compiler) addHeader(h *header) {
	h.built = true
	c.when(not(h.valid.expr()), func() {
		for _, f := range h.fields {
			c.moveAll(f.words, make([]operand, len(f.words)))
		}
		c.setValid(h)
		c.move(c.currentLength, c.op(opAdd, c.currentLength.value(), h.bytes()))
	})
}

func (c *compiler) removeHeader(h *header) {
	c.when(h.valid.expr(), func() {
		c.setInvalid(h)
		c.move(c.currentLength, c.op(opSub, c.currentLength.value(), h.bytes()))
	})
}

func sameShape(a, b *header) {
	same := len(a.fields) == len(b.fields)
	for i := 0; same && i < len(a.fields); i++ {
		same = a.fields[i].width == b.fields[i].width && (a.fields[i] == a.varbit) == (b.fields[i] == b.varbit)
	}
	if !same {
		refuse("malformed program: headers %s and %s have different types", a.name, b.name)
	}
}

func (c *compiler) copyHeader(to, from *header) {
	sameShape(to, from)
	to.built = true
	c.ifElse(from.valid.expr(), func() {
		c.moveAll(to.contents(), values(c.fetchAll(from).contents()))
		c.setValid(to)
	}, func() { c.setInvalid(to) })
}

func (c *compiler) copyVarbit(to, from *field) {
	if from.chunks == nil || to.width != from.width {
		refuse("varbit field %s can only be assigned a varbit field of its own size", to.name)
	}
	to.written = true
	c.moveAll(to.words, values(from.words))
	c.moveAll(to.chunks, values(from.chunks))
	c.move(to.header.extra, from.header.extra.value())
}

func (c *compiler) copyUnion(to, from *union) {
	for i, h := range to.members {
		c.copyHeader(h, at(from.members, i))
	}
}

func (c *compiler) copyStack(to, from *stack) {
	c.move(to.next, from.next.value())
	for i, u := range to.elements {
		c.copyUnion(u, at(from.elements, i))
	}
}

func (c *compiler) push(s *stack, n int) {
	size := len(s.elements)
	n = min(n, size)
	for i := size - 1; i >= n; i-- {
		c.swap(s.elements[i], s.elements[i-n])
	}
	c.invalidate(s.elements[:n])
	room := c.op(opSubSat, constant(uint64(size-n)), s.next.value())
	c.move(s.next, c.op(opSub, constant(uint64(size)), room))
}

func (c *compiler) pop(s *stack, n int) {
	size := len(s.elements)
	n = min(n, size)
	for i := range size - n {
		c.swap(s.elements[i], s.elements[i+n])
	}
	c.invalidate(s.elements[size-n:])
	c.move(s.next, c.op(opSubSat, s.next.value(), constant(uint64(n))))
}

// swap is how BMv2 shifts a stack, which shows in the fields of the elements left invalid.
func (c *compiler) swap(a, b *union) {
	for i, x := range a.members {
		y := at(b.members, i)
		sameShape(x, y)
		x.built, y.built = true, true
		xs, ys := append(x.contents(), x.valid.words...), append(y.contents(), y.valid.words...)
		c.moveAll(append(xs, ys...), append(values(ys), values(xs)...))
	}
}

func (c *compiler) invalidate(elements []*union) {
	for _, u := range elements {
		for _, h := range u.members {
			c.setInvalid(h)
		}
	}
}
