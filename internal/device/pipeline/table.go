package pipeline

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"unique"
)

// Errors of writes to a table.
var (
	ErrExists   = errors.New("the entry already exists")
	ErrNotFound = errors.New("there is no such entry")
	ErrFull     = errors.New("the table is full")
	ErrConstant = errors.New("the program declares it constant")
)

// A Table holds one switch's entries for a match-action table.
type Table struct {
	owner *Switch
	spec  *tableSpec
	contents
	// borrowed says that other switches have the same contents, so that a write must copy them first.
	borrowed bool
}

type contents struct {
	entries []entry
	byKey   map[string]int32 // positions in entries
	vacant  []int32
	miss    entry

	shared  unique.Handle[string] // keeps the index available to other switches
	scanned []scannedEntry        // in order of precedence, when the index has no tree
}

func (t *Table) reset(owner *Switch, spec *tableSpec) {
	*t = Table{owner: owner, spec: spec, contents: contents{miss: entry{call: spec.defaultCall}}}
	for _, e := range spec.constant {
		if e.extras != nil {
			e.extras = &extras{}
		}
		t.put(e)
	}
}

// Table finds a table by name.
func (s *Switch) Table(name string) (*Table, error) {
	spec, err := find(s.program.tables, "table", name)
	if err != nil {
		return nil, err
	}
	if spec.id < 0 {
		inlined := new(Table) // it can only be read
		inlined.reset(s, spec)
		return inlined, nil
	}
	return &s.tables[spec.id], nil
}

// Keys describes the table's key. The caller must not change the result.
func (t *Table) Keys() []Key { return t.spec.keys }

// Action finds one of the table's actions, and returns its full name and the names of its parameters.
func (t *Table) Action(name string) (full string, params []string, err error) {
	actions := map[string]*actionJSON{}
	for _, a := range t.spec.actions {
		actions[a.Name] = a
	}
	a, err := find(actions, "action", name)
	if err != nil {
		return "", nil, fmt.Errorf("in table %s: %w", t.spec.json.Name, err)
	}
	for _, p := range a.Params {
		params = append(params, p.Name)
	}
	return a.Name, params, nil
}

func (t *Table) changed() {
	t.owner.views[t.spec.id], t.owner.stale = view{}, true
}

// writable prepares for a change to the entries, if the program allows one.
func (t *Table) writable() error {
	if len(t.spec.constant) > 0 || len(t.spec.keys) == 0 {
		return fmt.Errorf("cannot change the entries of %s: %w", t.spec.json.Name, ErrConstant)
	}
	if t.borrowed {
		t.entries, t.byKey, t.vacant, t.borrowed = slices.Clone(t.entries), maps.Clone(t.byKey), slices.Clone(t.vacant), false
	}
	return nil
}

// A Snapshot is a table's entries, default and index at one time. It never changes, so switches on any goroutines may share it.
type Snapshot struct {
	spec *tableSpec
	contents
	view view
}

// Snapshot returns nil for a table whose entries can have state of their own: a counter, a meter, a group or a tag.
func (t *Table) Snapshot() *Snapshot {
	if t.spec.id < 0 || t.spec.hasResources() || t.spec.indirect || t.miss.extras != nil ||
		slices.ContainsFunc(t.entries, func(e entry) bool { return e.extras != nil }) {
		return nil
	}
	x := t.buildIndex()
	t.owner.views[t.spec.id], t.borrowed = x, true
	return &Snapshot{t.spec, t.contents, x}
}

// Restore gives the table the contents of a Snapshot, which must be of the same table in a switch with the same Program.
func (t *Table) Restore(s *Snapshot) {
	if s.spec != t.spec {
		panic("pipeline: the snapshot is of another table")
	}
	t.changed()
	t.contents, t.borrowed, t.owner.views[t.spec.id] = s.contents, true, s.view
}

// Insert adds an entry.
func (t *Table) Insert(e Entry) error {
	err := t.writable()
	if err == nil {
		err = t.add(e)
	}
	if err == nil {
		t.changed()
	}
	return err
}

func (t *Table) add(e Entry) error {
	key, err := t.spec.encodeKey(make([]byte, 0, 128), e.Match, e.Priority)
	if err != nil {
		return err
	}
	if _, ok := t.byKey[string(key)]; ok {
		return ErrExists
	}
	if size := t.spec.json.Size; len(t.byKey) >= max(size, len(t.spec.json.Entries)) {
		return fmt.Errorf("%w: %s holds %d entries", ErrFull, t.spec.json.Name, size)
	}
	made := entry{key: string(key)}
	if err := t.setAction(&made, e); err != nil {
		return err
	}
	t.put(made)
	return nil
}

func (t *Table) put(e entry) {
	position := int32(len(t.entries))
	if last := len(t.vacant) - 1; last >= 0 {
		position, t.vacant = t.vacant[last], t.vacant[:last]
		t.entries[position] = e
	} else {
		t.entries = append(t.entries, e)
	}
	if t.byKey == nil {
		t.byKey = map[string]int32{}
	}
	t.byKey[e.key] = position
}

func (t *Table) setAction(to *entry, from Entry) error {
	made := call{action: len(t.spec.actions)}
	if from.Group == nil {
		var err error
		if made, err = t.spec.encodeCall(from.Call); err != nil {
			return err
		}
	} else if !t.spec.indirect {
		return fmt.Errorf("table %s has no action profile", t.spec.json.Name)
	}
	to.call = made
	if to.extras == nil && (from.Group != nil || from.Tag != nil || t.spec.hasResources()) {
		to.extras = &extras{}
	}
	if to.extras != nil {
		to.group, to.tag = from.Group, from.Tag
	}
	return nil
}

// find returns the stored entry with e's match and priority.
func (t *Table) find(e Entry) (*entry, error) {
	key, err := t.spec.encodeKey(make([]byte, 0, 128), e.Match, e.Priority)
	if err != nil {
		return nil, err
	}
	position, ok := t.byKey[string(key)]
	if !ok {
		return nil, ErrNotFound
	}
	return &t.entries[position], nil
}

// Modify replaces the action and tag of the entry with e's match and priority. Its counter and meter stay.
func (t *Table) Modify(e Entry) error {
	if err := t.writable(); err != nil {
		return err
	}
	stored, err := t.find(e)
	if err != nil {
		return err
	}
	t.changed()
	return t.setAction(stored, e)
}

// Delete removes the entry with e's match and priority.
func (t *Table) Delete(e Entry) error {
	if err := t.writable(); err != nil {
		return err
	}
	stored, err := t.find(e)
	if err != nil {
		return err
	}
	t.vacant = append(t.vacant, t.byKey[stored.key])
	delete(t.byKey, stored.key)
	*stored = entry{}
	t.changed()
	return nil
}

// Get returns the entry with e's match and priority.
func (t *Table) Get(e Entry) (Entry, error) {
	stored, err := t.find(e)
	if err != nil {
		return Entry{}, err
	}
	return t.spec.decode(stored), nil
}

// Entries returns all entries but the default. Values are padded to their fields' widths.
func (t *Table) Entries() []Entry {
	all := make([]Entry, 0, len(t.byKey))
	for i := range t.entries {
		if e := &t.entries[i]; e.key != "" {
			all = append(all, t.spec.decode(e))
		}
	}
	return all
}

// Default returns what a miss does.
func (t *Table) Default() Entry { return t.spec.decode(&t.miss) }

// SetDefault sets what a miss does. An entry with neither action nor group restores the program's choice.
func (t *Table) SetDefault(e Entry) error {
	spec := t.spec
	restore := e.Call.Action == "" && e.Group == nil
	if d := spec.json.Default; d != nil {
		if d.ConstEntry || d.ConstAction && !restore && e.Call.Action != spec.actions[spec.defaultCall.action].Name {
			return fmt.Errorf("cannot change the default action of %s: %w", spec.json.Name, ErrConstant)
		}
	}
	t.changed()
	if restore {
		t.miss = entry{call: spec.defaultCall}
		return nil
	}
	return t.setAction(&t.miss, e)
}

func (t *Table) resources(e Entry, kind string, declared bool) (*extras, error) {
	if !declared {
		return &extras{}, fmt.Errorf("table %s has no direct %s", t.spec.json.Name, kind)
	}
	stored, err := t.find(e)
	if err != nil {
		return &extras{}, err
	}
	return stored.extras, nil
}

// Counter reads the direct counter of the entry with e's match and priority.
func (t *Table) Counter(e Entry) (packets, bytes uint64, err error) {
	r, err := t.resources(e, "counter", t.spec.counted)
	return r.packets, r.bytes, err
}

// SetCounter writes an entry's direct counter.
func (t *Table) SetCounter(e Entry, packets, bytes uint64) error {
	r, err := t.resources(e, "counter", t.spec.counted)
	r.packets, r.bytes = packets, bytes
	return err
}

// Meter returns the configuration of an entry's direct meter, or nil if it has none.
func (t *Table) Meter(e Entry) (*MeterConfig, error) {
	r, err := t.resources(e, "meter", t.spec.meter != nil)
	return r.meter.settings(), err
}

// SetMeter configures an entry's direct meter. Nil makes it always green.
func (t *Table) SetMeter(e Entry, config *MeterConfig) error {
	m, err := newMeter(config)
	if err != nil {
		return err
	}
	r, err := t.resources(e, "meter", t.spec.meter != nil)
	r.meter = m
	return err
}

// entryOf returns the entry that a row stands for, or nil after a miss.
func (s *Switch) entryOf(table int, row uint64) *entry {
	if number := s.views[table].word(row + 1); number != 0 {
		return &s.tables[table].entries[number-1]
	}
	return nil
}

func (s *Switch) countRow(table int, row, length uint64) {
	if e := s.entryOf(table, row); e != nil {
		e.packets++
		e.bytes += length
	}
}

func (s *Switch) meterRow(table int, row, length, onMiss uint64) uint64 {
	if e := s.entryOf(table, row); e != nil {
		return s.colour(e.meter, s.tables[table].spec.meter.Type == "bytes", length)
	}
	return onMiss
}

// A Group is a member or a group of an action profile: a list of calls that entries share.
// The table's selector picks the one at its hash modulo their number.
type Group struct{ calls []Call }

// SetGroup replaces a group's calls. One that a table does not offer runs no action there.
func (s *Switch) SetGroup(g *Group, calls []Call) {
	g.calls = slices.Clone(calls)
	for i := range s.tables {
		if s.tables[i].spec.indirect {
			s.tables[i].changed()
		}
	}
}
