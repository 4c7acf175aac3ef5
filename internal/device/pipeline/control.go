package pipeline

// control compiles the graph of tables and conditions of ingress or egress.
type control struct {
	*compiler
	json   *controlJSON
	blocks map[string]*block
	open   map[string]bool // nodes on the path being compiled
}

func (c *compiler) control(name string) {
	for i := range c.src.Pipelines {
		if json := &c.src.Pipelines[i]; json.Name == name {
			c.controlEnd = c.newBlock()
			(&control{c, json, map[string]*block{}, map[string]bool{}}).goTo(json.Start)
			c.here = c.controlEnd
			return
		}
	}
	refuse("there is no %s control; only the v1model architecture is supported", name)
}

func (c *control) goTo(node string) {
	if node == "" {
		c.jump(c.controlEnd)
		return
	}
	if c.open[node] {
		refuse("control %s loops through %s, which is not supported", c.json.Name, node)
	}
	if b, ok := c.blocks[node]; ok {
		c.jump(b)
		return
	}
	c.blocks[node], c.open[node] = c.newBlock(), true
	c.enter(c.blocks[node])
	if condition, ok := c.conditionals[node]; ok {
		c.ifElse(c.expr(condition.Expression), func() { c.goTo(condition.True) }, func() { c.goTo(condition.False) })
	} else {
		c.apply(named(c.program.tables, "table or condition", node))
	}
	c.open[node] = false
}

func (c *control) apply(t *tableSpec) {
	if t.id < 0 {
		c.applyConstant(t)
		return
	}
	row := c.compute(instr{op: opLookup, object: t.id, args: c.key(t), mask: allOnes})
	if t.counted {
		c.emit(instr{op: opCountRow, object: t.id, a: row, b: c.length.value()})
	}
	if t.meter != nil {
		target := c.fetch(c.field(t.meter.Result))
		colour := instr{op: opMeterRow, object: t.id, a: row, b: c.length.value(), args: values(target.words[:1]), mask: allOnes}
		c.assign(target, unsigned(64, c.compute(colour)))
	}
	if t.indirect {
		hash := constant(0)
		for _, profile := range c.json.Profiles {
			if profile.Name == t.json.Profile && profile.Selector != nil {
				hash = c.word(c.calculate(profile.Selector))
			}
		}
		row = c.compute(instr{op: opSelect, object: t.id, a: row, b: hash, mask: allOnes})
	}

	dispatch := c.here
	cases := make([]*block, outcome(len(t.actions), true)+1)
	for action := range len(t.actions) + 1 {
		for _, hit := range []bool{false, true} {
			next := t.next(action, hit)
			if hit && next == t.next(action, false) {
				cases[outcome(action, true)] = cases[outcome(action, false)]
				continue
			}
			c.here = c.newBlock()
			cases[outcome(action, hit)] = c.here
			if action < len(t.actions) {
				c.action(t.actions[action], c.rowParams(t, action, row))
			}
			c.goTo(next)
		}
	}
	if t.defaultCall.action < len(t.actions) && !t.indirect {
		// Such a table always runs some action, so the optimiser need not allow for none.
		cases = cases[:outcome(len(t.actions), false)]
	}
	c.here = dispatch
	c.finish(instr{op: opDispatch, object: t.id, a: row}, cases...)
}

// applyConstant inlines a table that has no key and a fixed action. p4c wraps plain statements in these.
func (c *control) applyConstant(t *tableSpec) {
	call := t.defaultCall
	var params []*expr
	args := call.args
	for _, p := range t.actions[call.action].Params {
		words := make([]operand, wordsFor(p.Width))
		for i := range words {
			words[i] = constant(args[i])
		}
		params, args = append(params, unsigned(p.Width, words...)), args[len(words):]
	}
	c.action(t.actions[call.action], params)
	c.goTo(t.next(call.action, false))
}

func (c *control) rowParams(t *tableSpec, action int, row operand) []*expr {
	var params []*expr
	position := t.firstArg()
	for _, p := range t.actions[action].Params {
		words := make([]operand, wordsFor(p.Width))
		for i := range words {
			words[i] = c.compute(instr{op: opParam, object: t.id, a: row, n: position, shift: uint8(min(64, p.Width-64*i)), mask: allOnes})
			position++
		}
		params = append(params, unsigned(p.Width, words...))
	}
	return params
}

// key returns the words of a table's key, each field's most significant first.
func (c *control) key(t *tableSpec) []operand {
	var key []operand
	for _, k := range t.keyWords {
		f, h := c.fetch(k.field), k.field.header
		word := f.words[k.word].value()
		switch {
		case f == h.valid:
			word = c.word(f.expr())
		case f.written || h.built || h.removed:
			word = c.op(opMul, word, c.word(h.valid.expr())) // the key of an invalid header is zero
		}
		if k.mask != ones(k.width) {
			word = c.op(opAnd, word, constant(k.mask))
		}
		key = append(key, word)
	}
	return key
}
