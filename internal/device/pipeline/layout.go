package pipeline

import "slices"

// maxBits bounds the width of any field or intermediate value.
const maxBits = 1 << 14

// A field lives in one slot for each 64 bits, the least significant first.
// Signed fields hold their raw bits.
//
// A varbit field is cut into chunks in packet order instead, and each chunk
// has a second slot for the number of bits that it holds.
type field struct {
	name    string
	header  *header
	offset  int // in bits, not counting a varbit field before it
	width   int
	signed  bool
	words   []slot
	chunks  []slot // widths of a varbit's words; nil for other fields
	written bool   // by anything but extraction
}

// wordAt returns where word i lies in the header, in bits.
func (f *field) wordAt(i int) (offset, width int) {
	width = min(64, f.width-64*i)
	return f.offset + f.width - 64*i - width, width
}

type header struct {
	name     string
	metadata bool
	fields   []*field
	valid    *field
	size     int     // in bytes, without the varbit field
	varbit   *field  // or nil
	extra    slot    // bytes in the varbit field
	source   slot    // where in the packet the header was extracted
	start    operand // the same, as a constant if it never varies
	union    *union  // or nil

	built   bool // may get its contents other than from the packet
	removed bool // may become invalid
}

// fixedFields returns the fields whose place in the header never varies.
func (h *header) fixedFields() []*field {
	if h.varbit == nil {
		return h.fields
	}
	return h.fields[:slices.Index(h.fields, h.varbit)]
}

// backedByPacket reports whether a valid h is always its bytes in the arriving
// packet, apart from written fields at fixed places. The rest then need not be extracted.
func (h *header) backedByPacket() bool {
	floating := h.fields[len(h.fixedFields()):]
	return !h.metadata && !h.built && !slices.ContainsFunc(floating, func(f *field) bool { return f.written })
}

// contents lists the slots that move when the header is copied, apart from its validity.
func (h *header) contents() []slot {
	var slots []slot
	for _, f := range h.fields {
		slots = append(append(slots, f.words...), f.chunks...)
	}
	if h.varbit != nil {
		slots = append(slots, h.extra)
	}
	return slots
}

type union struct {
	members []*header
	names   []string
}

// A stack holds unions. A plain header counts as a union of one.
type stack struct {
	elements []*union
	next     slot
}

// layout gives every part of a packet's state its slots.
type layout struct {
	slots       slot // how many are in use
	headerList  []*header
	headers     map[string]*header
	fields      map[[2]string]*field
	unions      map[string]*union
	stacks      map[string]*stack
	unionStacks map[string]*stack
}

func (l *layout) newSlot() slot {
	l.slots++
	if l.slots > maxInstructions {
		refuse("the program is too large")
	}
	return l.slots - 1
}

func (l *layout) newSlots(n int) []slot {
	slots := make([]slot, n)
	for i := range slots {
		slots[i] = l.newSlot()
	}
	return slots
}

func wordsFor(bits int) int { return max(1, (bits+63)/64) }

func checkWidth(what string, width int) {
	if width < 0 || width > maxBits {
		refuse("%s is %d bits wide; the limit is %d", what, width, maxBits)
	}
}

func newLayout(src *programJSON) *layout {
	l := &layout{
		slots:   1, // slot 0 is always zero
		headers: map[string]*header{}, fields: map[[2]string]*field{},
		unions: map[string]*union{}, stacks: map[string]*stack{}, unionStacks: map[string]*stack{},
	}
	types := map[string]headerTypeJSON{}
	for _, t := range src.HeaderTypes {
		types[t.Name] = t
	}
	headerByID := map[int]*header{}
	for _, h := range src.Headers {
		headerByID[h.ID] = l.addHeader(h.Name, h.Metadata, named(types, "header type", h.Type))
	}
	memberNames := map[string][]string{}
	for _, t := range src.UnionTypes {
		for _, member := range t.Headers {
			memberNames[t.Name] = append(memberNames[t.Name], member[0])
		}
	}
	unionByID := map[int]*union{}
	for _, u := range src.Unions {
		made := &union{names: memberNames[u.UnionType]}
		for _, id := range u.Headers {
			h := named(headerByID, "header", id)
			h.union, made.members = made, append(made.members, h)
		}
		l.unions[u.Name], unionByID[u.ID] = made, made
	}
	for _, s := range src.Stacks {
		made := &stack{next: l.newSlot()}
		for _, id := range s.Headers {
			made.elements = append(made.elements, &union{members: []*header{named(headerByID, "header", id)}})
		}
		l.stacks[s.Name] = made
	}
	for _, s := range src.UnionStacks {
		made := &stack{next: l.newSlot()}
		for _, id := range s.Unions {
			made.elements = append(made.elements, named(unionByID, "header union", id))
		}
		l.unionStacks[s.Name] = made
	}
	return l
}

func (l *layout) addHeader(name string, metadata bool, t headerTypeJSON) *header {
	h := &header{name: name, metadata: metadata, source: l.newSlot()}
	h.start = h.source.value()
	h.valid = &field{name: name + ".$valid$", header: h, width: 1, words: l.newSlots(1)}
	l.fields[[2]string{name, "$valid$"}] = h.valid
	bits := 0
	for _, spec := range t.Fields {
		short := as[string](at(spec, 0))
		f := &field{name: name + "." + short, header: h, offset: bits}
		f.signed = len(spec) > 2 && (spec[2] == true || spec[2] == 1.0)
		if len(spec) > 3 && spec[3] == true {
			refuse("field %s is saturating, which is not supported; use |+| and |-|", f.name)
		}
		if at(spec, 1) == "*" {
			h.varbit = f
		} else {
			f.width = asInt(spec[1])
			checkWidth("field "+f.name, f.width)
			f.words = l.newSlots(wordsFor(f.width))
			bits += f.width
		}
		h.fields = append(h.fields, f)
		l.fields[[2]string{name, short}] = f
	}
	if !metadata && bits%8 != 0 {
		refuse("header %s is not a whole number of bytes", name)
	}
	h.size = bits / 8
	if f := h.varbit; f != nil {
		f.width = 8*t.MaxLength - bits
		checkWidth("field "+f.name, f.width)
		f.words, f.chunks, h.extra = l.newSlots(wordsFor(f.width)), l.newSlots(wordsFor(f.width)), l.newSlot()
	}
	l.headers[name], l.headerList = h, append(l.headerList, h)
	return h
}

// field resolves a [header, field] pair.
func (l *layout) field(ref any) *field {
	pair := as[[]any](ref)
	return named(l.fields, "field", [2]string{as[string](at(pair, 0)), as[string](at(pair, 1))})
}

// fieldIndex finds a field's position by its own name.
func (h *header) fieldIndex(name string) int {
	return slices.IndexFunc(h.fields, func(f *field) bool { return f.name == h.name+"."+name })
}
