// Package p4schema finds a program's objects in its P4Info, and writes P4Runtime's messages for them.
package p4schema

import (
	"slices"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"
)

// A Schema finds a program's tables and actions by name, alias or id.
type Schema struct {
	Info       *p4configv1.P4Info
	Tables     map[string]*p4configv1.Table
	Actions    map[string]*p4configv1.Action
	TableByID  map[uint32]*p4configv1.Table
	ActionByID map[uint32]*p4configv1.Action
}

// New indexes a program.
func New(info *p4configv1.P4Info) *Schema {
	s := &Schema{Info: info}
	s.Tables, s.TableByID = index(info.GetTables())
	s.Actions, s.ActionByID = index(info.GetActions())
	return s
}

type object interface{ GetPreamble() *p4configv1.Preamble }

func index[T object](objects []T) (map[string]T, map[uint32]T) {
	byName, byID := map[string]T{}, map[uint32]T{}
	for _, o := range objects {
		byName[o.GetPreamble().GetAlias()] = o
		byID[o.GetPreamble().GetId()] = o
	}
	for _, o := range objects { // a full name wins over another object's alias
		byName[o.GetPreamble().GetName()] = o
	}
	delete(byName, "")
	return byName, byID
}

// Name returns the full name of a table, action or counter.
func Name[T object](o T) string { return o.GetPreamble().GetName() }

// NeedsPriority reports whether a table's entries can overlap.
func NeedsPriority(table *p4configv1.Table) bool {
	return slices.ContainsFunc(table.MatchFields, func(f *p4configv1.MatchField) bool {
		kind := f.GetMatchType()
		return kind == p4configv1.MatchField_TERNARY || kind == p4configv1.MatchField_RANGE || kind == p4configv1.MatchField_OPTIONAL
	})
}
