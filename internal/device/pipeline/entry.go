package pipeline

import (
	"encoding/binary"
	"fmt"
	"math/bits"
	"slices"
)

// An Entry of a table. Values are big-endian byte strings of any length that fit their field.
type Entry struct {
	Match    []Match // one for each field of the key
	Priority int     // the larger wins; used only with Ternary or Range fields
	Call     Call    // the action, unless Group is set
	Group    *Group  // for a table with an action profile or selector
	Tag      any     // kept for the caller
}

// A Match is the condition on one field. Its zero value matches anything, unless the field is Exact.
type Match struct {
	Value     []byte // or the low end of a Range
	Mask      []byte // Ternary
	PrefixLen int    // LPM
	High      []byte // Range, included
}

// A Call is an action with its arguments. An empty name means no action.
type Call struct {
	Action string
	Args   [][]byte
}

// entry is an Entry in the compact form that tables keep.
type entry struct {
	// key holds two words for each keyWord, and then the priority. The two are the ends of a
	// range, or else a value and a mask. It is empty in an entry that was deleted.
	key string
	call
	*extras
}

// extras are what few entries have.
type extras struct {
	group          *Group
	tag            any
	packets, bytes uint64
	meter          *meter
}

func keyAt(key string, i int) uint64 { return binary.LittleEndian.Uint64([]byte(key[8*i : 8*i+8])) }

// condition returns the two words for keyWord i.
func (e *entry) condition(i int) (uint64, uint64) { return keyAt(e.key, 2*i), keyAt(e.key, 2*i+1) }
func (e *entry) priority() int                    { return int(keyAt(e.key, len(e.key)/8-1)) }

// wordOf returns word i of a big-endian number, counting from its least significant.
func wordOf(number []byte, i int) (word uint64) {
	end := max(len(number)-8*i, 0)
	for _, b := range number[max(end-8, 0):end] {
		word = word<<8 | uint64(b)
	}
	return word
}

// putWord is the inverse of wordOf.
func putWord(number []byte, i int, word uint64) {
	for at := len(number) - 8*i - 1; at >= 0 && word != 0; at, word = at-1, word>>8 {
		number[at] = byte(word)
	}
}

// Fits reports whether a big-endian number fits in a width.
func Fits(number []byte, width int) bool {
	for i, b := range number {
		if b != 0 {
			return 8*(len(number)-i-1)+bits.Len8(b) <= width
		}
	}
	return true
}

func (t *tableSpec) encodeKey(key []byte, matches []Match, priority int) ([]byte, error) {
	if len(matches) != len(t.keys) {
		return nil, fmt.Errorf("table %s has %d key fields, not %d", t.json.Name, len(t.keys), len(matches))
	}
	if !t.prioritised {
		priority = 0
	}
	words := t.keyWords
	for i, k := range t.keys {
		m := &matches[i]
		if !Fits(m.Value, k.Width) || !Fits(m.Mask, k.Width) || !Fits(m.High, k.Width) || m.PrefixLen < 0 || m.PrefixLen > k.Width {
			return nil, fmt.Errorf("the match on %s does not fit in %d bits", k.Name, k.Width)
		}
		for _, w := range words[:wordsFor(k.Width)] {
			first, second := wordOf(m.Value, w.word), w.mask
			switch k.Kind {
			case LPM:
				second &^= ones(k.Width - m.PrefixLen - 64*w.word)
			case Ternary:
				second &= wordOf(m.Mask, w.word)
			case Range:
				if second = ones(w.width); m.High != nil {
					second = wordOf(m.High, 0)
				}
			}
			if k.Kind != Range {
				first &= second
			}
			key = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(key, first), second)
		}
		words = words[wordsFor(k.Width):]
		if k.Kind == LPM && !t.prioritised {
			priority += m.PrefixLen
		}
	}
	return binary.LittleEndian.AppendUint64(key, uint64(priority)), nil
}

func (t *tableSpec) decodeKey(e *entry) (matches []Match, priority int) {
	position := 0
	for _, k := range t.keys {
		first, second := make([]byte, (k.Width+7)/8), make([]byte, (k.Width+7)/8)
		m, prefix := Match{Value: first}, 0
		for word := wordsFor(k.Width) - 1; word >= 0; word-- {
			a, b := e.condition(position)
			putWord(first, word, a)
			putWord(second, word, b)
			prefix += bits.OnesCount64(b)
			position++
		}
		switch k.Kind {
		case LPM:
			if m.PrefixLen = prefix; !t.prioritised {
				m.PrefixLen = e.priority()
			}
		case Ternary:
			m.Mask = second
		case Range:
			m.High = second
		}
		matches = append(matches, m)
	}
	if t.prioritised {
		priority = e.priority()
	}
	return matches, priority
}

func (t *tableSpec) encodeCall(c Call) (call, error) {
	position := slices.IndexFunc(t.actions, func(a *actionJSON) bool { return a.Name == c.Action })
	if position < 0 {
		return call{action: len(t.actions)}, fmt.Errorf("table %s has no action %q", t.json.Name, c.Action)
	}
	params := t.actions[position].Params
	if len(c.Args) != len(params) {
		return call{action: len(t.actions)}, fmt.Errorf("action %s takes %d arguments, not %d", c.Action, len(params), len(c.Args))
	}
	args := make([]uint64, 0, len(params))
	for i, p := range params {
		if !Fits(c.Args[i], p.Width) {
			return call{action: len(t.actions)}, fmt.Errorf("argument %s of %s does not fit in %d bits", p.Name, c.Action, p.Width)
		}
		for word := range wordsFor(p.Width) {
			args = append(args, wordOf(c.Args[i], word))
		}
	}
	return call{position, args}, nil
}

func (t *tableSpec) decode(e *entry) Entry {
	var out Entry
	if e.key != "" {
		out.Match, out.Priority = t.decodeKey(e)
	}
	if e.extras != nil {
		out.Group, out.Tag = e.group, e.tag
	}
	if e.action == len(t.actions) {
		return out
	}
	action, words := t.actions[e.action], e.args
	out.Call.Action = action.Name
	for _, p := range action.Params {
		arg := make([]byte, (p.Width+7)/8)
		for i := range wordsFor(p.Width) {
			putWord(arg, i, words[i])
		}
		out.Call.Args, words = append(out.Call.Args, arg), words[wordsFor(p.Width):]
	}
	return out
}
