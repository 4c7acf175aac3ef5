package pipeline

import "slices"

// Most programs leave every header where they found it. Their packets are rewritten in place,
// and unless a copy needs the original bytes, the packet itself is where a valid header's fields live.

// keepsShape reports whether the deparser always puts each header back where
// the parser found it, so that a packet can be rewritten in place.
func (c *compiler) keepsShape() bool {
	for i, h := range c.emitted {
		if !h.backedByPacket() || h.removed || slices.Index(c.emitted, h) != i {
			return false
		}
	}
	type visit struct {
		state string
		after int // position in the deparser of the last header extracted
	}
	seen := map[visit]bool{}
	var inOrder func(visit) bool
	inOrder = func(v visit) bool {
		state := c.states[v.state]
		if state == nil || seen[v] {
			return true
		}
		seen[v] = true
		for _, op := range state.Ops {
			switch op.Op {
			case "shift", "advance":
				return false
			case "extract", "extract_VL":
				kind, name := typed(op.Parameters[0])
				if kind != "regular" {
					return false
				}
				position := slices.Index(c.emitted, c.headers[as[string](name)])
				if position <= v.after {
					return false
				}
				v.after = position
			}
		}
		for _, t := range state.Transitions {
			if t.Type != "parse_vset" && !inOrder(visit{t.Next, v.after}) {
				return false
			}
		}
		return true
	}
	return inOrder(visit{c.startState, -1})
}

// fixSources finds the headers that are always extracted at the same place.
func (c *compiler) fixSources() {
	u := c.build(func() {
		c.move(c.cursor, constant(0))
		c.parse()
	})
	for _, h := range c.headerList {
		u.outputs = append(u.outputs, h.source)
	}
	u.optimize()
	assigned := map[slot][]*instr{}
	for in := range u.instructions() {
		assigned[in.dst] = append(assigned[in.dst], in)
	}
	for _, h := range c.headerList {
		moves := assigned[h.source]
		varies := func(in *instr) bool { return !in.isCopy() || !in.a.isConstant() || in.a != moves[0].a }
		if len(moves) > 0 && !slices.ContainsFunc(moves, varies) {
			h.start = moves[0].a
		}
	}
}

// livesInPacket reports whether a header's fields are read from the packet at each use.
// Their slots matter only while the header is invalid.
func (c *compiler) livesInPacket(h *header) bool {
	return c.writeThrough && h.start.isConstant() && h.varbit == nil && int(h.start.k)+h.size <= minHead && slices.Contains(c.emitted, h)
}

// fetch brings a field's slots up to date before they are read.
func (c *compiler) fetch(f *field) *field {
	if h := f.header; f != h.valid && c.livesInPacket(h) {
		c.when(h.valid.expr(), func() { c.loadField(f, h.start) })
	}
	return f
}

func (c *compiler) fetchAll(h *header) *header {
	for _, f := range h.fields {
		c.fetch(f)
	}
	return h
}

// flush sends a field to the packet after it is assigned.
func (c *compiler) flush(f *field) {
	if h := f.header; c.writeThrough && slices.Contains(c.emitted, h) {
		c.when(h.valid.expr(), func() { c.storeField(f, h.start) })
	}
}
