package pipeline

import (
	"errors"
	"math"
	"slices"
)

// MatchKind says how a field of a key is matched. An optional field is Ternary.
type MatchKind uint8

// The match kinds.
const (
	Exact MatchKind = iota
	LPM
	Ternary
	Range
)

var matchKinds = map[string]MatchKind{"exact": Exact, "valid": Exact, "lpm": LPM, "ternary": Ternary, "optional": Ternary, "range": Range}

// A Key is one field of a table's key.
type Key struct {
	Name  string
	Kind  MatchKind
	Width int
}

// A keyWord is up to 64 bits of a key.
type keyWord struct {
	field   *field
	word    int
	width   int
	mask    uint64 // applied to the packet and to entries alike
	isRange bool
}

// tableSpec is what the program says about a table.
type tableSpec struct {
	id   int // position in Program.tableList, or -1 for a table that is inlined
	json *tableJSON

	keys        []Key
	keyWords    []keyWord
	prioritised bool
	actions     []*actionJSON
	indirect    bool
	counted     bool
	meter       *arrayJSON

	defaultCall call
	constant    []entry // the program's own entries
}

// A call is an action's position in its table, and the words of its arguments.
// The position after the last action means that none runs.
type call struct {
	action int
	args   []uint64
}

// outcome numbers the ways out of a table.
func outcome(action int, hit bool) int {
	if hit {
		return 2*action + 1
	}
	return 2 * action
}

// next returns the node that follows an outcome.
func (t *tableSpec) next(action int, hit bool) string {
	onHit, byHit := t.json.Next["__HIT__"]
	onMiss, byMiss := t.json.Next["__MISS__"]
	switch {
	case hit && byHit:
		return onHit
	case !hit && byMiss:
		return onMiss
	case action < len(t.actions):
		if next, ok := t.json.Next[t.actions[action].Name]; ok {
			return next
		}
	}
	return t.json.BaseNext
}

// hasResources reports whether entries have their own counter or meter.
func (t *tableSpec) hasResources() bool { return t.counted || t.meter != nil }

// firstArg is where the arguments start in a row of the table's index.
func (t *tableSpec) firstArg() int {
	if t.hasResources() {
		return 2
	}
	return 1
}

func (c *compiler) declareTable(json *tableJSON) {
	t := &tableSpec{id: -1, json: json, counted: json.Counted}
	switch json.Type {
	case "simple":
	case "indirect", "indirect_ws":
		t.indirect = true
	default:
		refuse("table %s is of type %q, which is not supported", json.Name, json.Type)
	}
	c.declareKey(t)
	for i, name := range json.Actions {
		if json.ActionIDs != nil {
			t.actions = append(t.actions, named(c.actions, "action", at(json.ActionIDs, i)))
			continue
		}
		position := slices.IndexFunc(c.src.Actions, func(a actionJSON) bool { return a.Name == name })
		if position < 0 {
			refuse("malformed program: there is no action %s", name)
		}
		t.actions = append(t.actions, &c.src.Actions[position])
	}
	for _, counter := range c.src.Counters {
		t.counted = t.counted || counter.Direct && counter.Binding == json.Name
	}
	for i, m := range c.src.Meters {
		if m.Direct && m.Name == json.Meter {
			t.meter = &c.src.Meters[i]
		}
	}
	t.defaultCall.action = len(t.actions)
	if json.Default != nil {
		var err error
		if t.defaultCall, err = t.encodeCall(c.constantCall(*json.Default)); err != nil {
			refuse("the default action of table %s: %w", json.Name, err)
		}
	}
	p := c.program
	if len(t.keys) > 0 || json.Default == nil || !json.Default.ConstEntry {
		t.id, p.tableList = len(p.tableList), append(p.tableList, t)
	}
	p.tables[json.Name] = t
	c.declareEntries(t)
}

func (c *compiler) declareKey(t *tableSpec) {
	for _, k := range t.json.Key {
		kind, ok := matchKinds[k.Kind]
		if !ok {
			refuse("table %s has match kind %q, which is not supported", t.json.Name, k.Kind)
		}
		var f *field
		if k.Kind == "valid" {
			f = named(c.headers, "header", as[string](k.Target)).valid
		} else {
			f = c.field(k.Target)
		}
		if f.chunks != nil || kind == Range && f.width > 64 {
			refuse("table %s matches on %s; varbit keys and ranges wider than 64 bits are not supported", t.json.Name, f.name)
		}
		key := Key{k.Name, kind, f.width}
		if key.Name == "" {
			key.Name = f.name
		}
		t.keys = append(t.keys, key)
		t.prioritised = t.prioritised || kind == Ternary || kind == Range
		for i := range slices.Backward(f.words) {
			_, width := f.wordAt(i)
			w := keyWord{field: f, word: i, width: width, mask: ones(width), isRange: kind == Range}
			if k.Mask != "" {
				w.mask = wordOf(hexBytes(k.Mask, f.width), i)
			}
			t.keyWords = append(t.keyWords, w)
		}
	}
}

func (c *compiler) constantCall(json callJSON) Call {
	action := named(c.actions, "action", json.Action)
	made := Call{Action: action.Name}
	for i, p := range action.Params {
		made.Args = append(made.Args, hexBytes(at(json.Data, i), p.Width))
	}
	return made
}

func (c *compiler) declareEntries(t *tableSpec) {
	scratch := Table{spec: t}
	for _, json := range t.json.Entries {
		e := Entry{Call: c.constantCall(json.Call)}
		if t.prioritised {
			e.Priority = math.MaxInt32 - json.Priority // in the JSON the smaller number wins
		}
		for i, key := range t.keys {
			k := at(json.Key, i)
			var m Match
			switch {
			case key.Kind == Range:
				m = Match{Value: hexBytes(k.Start, key.Width), High: hexBytes(k.End, key.Width)}
			case k.Key == true:
				m.Value = []byte{1}
			case k.Key != false:
				m = Match{Value: hexBytes(as[string](k.Key), key.Width), Mask: hexBytes(k.Mask, key.Width), PrefixLen: k.Prefix}
			}
			e.Match = append(e.Match, m)
		}
		if err := scratch.add(e); err != nil && !errors.Is(err, ErrExists) {
			refuse("an entry of table %s: %w", t.json.Name, err)
		}
	}
	t.constant = scratch.entries
}
