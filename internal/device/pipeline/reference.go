package pipeline

import "slices"

// A ref names a field, header or union. Through a stack's index it may name
// several, each under its own condition, and none when the index is out of range.
type ref[T any] []candidate[T]

type candidate[T any] struct {
	when   *expr // nil means always
	target T
}

func only[T any](target T) ref[T] { return ref[T]{{target: target}} }

// inside follows a reference one level down.
func inside[T, U any](r ref[T], part func(T) U) ref[U] {
	parts := make(ref[U], len(r))
	for i, option := range r {
		parts[i] = candidate[U]{option.when, part(option.target)}
	}
	return parts
}

// read gives the value of whatever r names, and zero if it names nothing.
func read[T any](r ref[T], value func(T) *expr) *expr {
	e := number(0)
	for _, option := range r {
		if option.when == nil {
			return value(option.target)
		}
		e = choice(option.when, value(option.target), e)
	}
	return e
}

// update emits code that acts on whatever r names.
func update[T any](c *compiler, r ref[T], act func(T)) {
	switch {
	case len(r) == 0:
	case r[0].when == nil:
		act(r[0].target)
	default:
		c.ifElse(r[0].when, func() { act(r[0].target) }, func() { update(c, r[1:], act) })
	}
}

func (s *stack) count() *expr { return unsigned(32, s.next.value()) }
func (s *stack) last() *expr  { return binaryExpr("-", s.count(), number(1)) }

func (s *stack) element(index *expr) ref[*union] {
	if i, ok := index.small(); ok && i < len(s.elements) {
		return only(s.elements[i])
	}
	var r ref[*union]
	for i, u := range s.elements {
		r = append(r, candidate[*union]{binaryExpr("==", index, number(i)), u})
	}
	return r
}

func soleMember(u *union) *header { return at(u.members, 0) }

func memberNamed(name any) func(*union) *header {
	return func(u *union) *header { return at(u.members, slices.Index(u.names, as[string](name))) }
}

func fieldNamed(name any) func(*header) *field {
	return func(h *header) *field { return at(h.fields, h.fieldIndex(as[string](name))) }
}

// refKind returns the type of a value, looking through the operators that yield references.
func refKind(kind string, value any) string {
	if kind == "expression" {
		switch as[map[string]any](value)["op"] {
		case "access_field":
			return "field"
		case "dereference_header_stack", "access_union_header":
			return "header"
		case "dereference_union_stack":
			return "header_union"
		}
	}
	return kind
}

func (c *compiler) stack(v any) *stack {
	if kind, _ := typed(v); kind == "header_union_stack" {
		return named(c.unionStacks, "stack", nameOf(v))
	}
	return named(c.stacks, "stack", nameOf(v))
}

func (c *compiler) unionRef(kind string, value any) ref[*union] {
	if kind == "expression" {
		o := as[map[string]any](value)
		return c.stack(o["left"]).element(c.expr(o["right"]))
	}
	return only(named(c.unions, "header union", as[string](value)))
}

func (c *compiler) headerRef(kind string, value any) ref[*header] {
	if kind != "expression" {
		return only(named(c.headers, "header", as[string](value)))
	}
	if o := as[map[string]any](value); o["op"] == "access_union_header" {
		return inside(c.unionRef(typed(o["left"])), func(u *union) *header { return at(u.members, asInt(o["right"])) })
	}
	return inside(c.unionRef(kind, value), soleMember)
}

func (c *compiler) fieldRef(kind string, value any) ref[*field] {
	switch kind {
	case "field":
		return only(c.field(value))
	case "stack_field":
		path := as[[]any](value)
		s := named(c.stacks, "stack", as[string](at(path, 0)))
		return inside(inside(s.element(s.last()), soleMember), fieldNamed(at(path, 1)))
	case "union_stack_field":
		path := as[[]any](value)
		s := named(c.unionStacks, "stack", as[string](at(path, 0)))
		return inside(inside(s.element(s.last()), memberNamed(at(path, 1))), fieldNamed(at(path, 2)))
	case "expression":
		o := as[map[string]any](value)
		return inside(c.headerRef(typed(o["left"])), func(h *header) *field {
			if i := asInt(o["right"]); i != len(h.fields) {
				return at(h.fields, i)
			}
			return h.valid // BMv2 keeps it after the last field
		})
	}
	refuse("values of type %q are not supported", kind)
	return nil
}
