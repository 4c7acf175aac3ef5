// Package planner works out the entries and queue settings that make a generated v1model program act as a switch is described.
package planner

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/base/notes"
	"github.com/tinyq/tinyq/internal/base/recent"
	"github.com/tinyq/tinyq/internal/device/ecmp"
	"github.com/tinyq/tinyq/internal/device/p4names"
	"github.com/tinyq/tinyq/internal/device/p4schema"
)

// Config is controller.Config, which documents it.
type Config struct {
	Updates  []*p4v1.Update
	Queues   []switchspec.Queue
	Pause    *switchspec.PauseBuffer
	Warnings []string
}

// A Planner plans the switches of a fabric, most of which have the ports or the routes of one just before them.
// It works those out once, and such switches' Configs hold the same Updates. Several goroutines may use it at once.
type Planner struct {
	target                   switchspec.Target
	schema                   *p4schema.Schema
	ports, routes, balancing recent.Memo[switchspec.Switch, *part]
}

// New returns a Planner for the program that info describes.
func New(target switchspec.Target, info *p4configv1.P4Info) *Planner {
	return &Planner{target: target, schema: p4schema.New(info)}
}

// Plan is controller.Plan. What sw refers to must not change while the Planner is in use.
func (f *Planner) Plan(sw switchspec.Switch) (*Config, error) {
	if err := sw.Validate(); err != nil {
		return nil, err
	}
	if f.target.Tick <= 0 {
		return nil, errors.New("the target's clock has no tick")
	}
	if !(f.target.Slowdown >= 0) || math.IsInf(f.target.Slowdown, 0) {
		return nil, fmt.Errorf("slowdown %v is not a positive number", f.target.Slowdown)
	}
	// Each part sees only the fields by which it is remembered.
	ports := sw
	ports.Name, ports.Tier, ports.Routes = "", 0, nil
	parts := []*part{
		f.remembered(&f.ports, ports, deepEqual, (*part).planPorts),
		f.remembered(&f.routes, switchspec.Switch{Tier: sw.Tier, Routes: sw.Routes}, sameRoutes, (*part).planRoutes),
		f.remembered(&f.balancing, ports, deepEqual, (*part).planBalancing),
	}
	config := &Config{Queues: slices.Clone(parts[0].config.Queues), Pause: parts[0].config.Pause}
	for _, p := range parts {
		if p.err != nil {
			return nil, fmt.Errorf("switch %s: %w", sw.Name, p.err)
		}
		config.Updates = append(config.Updates, p.config.Updates...)
		notes.Add(&config.Warnings, p.config.Warnings...)
	}
	return config, nil
}

func (f *Planner) remembered(memo *recent.Memo[switchspec.Switch, *part], sw switchspec.Switch, equal func(a, b switchspec.Switch) bool, plan func(*part)) *part {
	return memo.Get(sw, equal, func() *part {
		p := &part{sw: sw, target: f.target, schema: f.schema, rows: map[*p4configv1.Table]int64{}}
		plan(p)
		return p
	})
}

func deepEqual(a, b switchspec.Switch) bool { return reflect.DeepEqual(a, b) }

func sameRoutes(a, b switchspec.Switch) bool {
	return a.Tier == b.Tier && ecmp.SameRoutes(a.Routes, b.Routes)
}

func (p *part) planPorts() {
	if p.sw.Classes != nil {
		if err := p.planClasses(); err != nil {
			p.err = err
			return
		}
	}
	for _, port := range p.sw.Ports {
		if err := p.planPort(port); err != nil {
			p.err = fmt.Errorf("port %d: %w", port.Number, err)
			return
		}
	}
}

// A part is the plan of a switch's ports, routes or balancing. It writes messages directly, since controller.Encode's maps are slow for a fabric's worth of routes.
type part struct {
	sw     switchspec.Switch
	target switchspec.Target
	schema *p4schema.Schema
	config Config
	rows   map[*p4configv1.Table]int64
	err    error // the first mismatch between the plan and the program
}

func (p *part) warnf(format string, args ...any) { notes.Addf(&p.config.Warnings, format, args...) }

func (p *part) failf(format string, args ...any) {
	if p.err == nil {
		p.err = fmt.Errorf(format, args...)
	}
}

// table returns the named table, or nil if the program has none with these keys.
func (p *part) table(name string, keys ...string) *p4configv1.Table {
	table := p.schema.Tables[name]
	if table == nil {
		p.warnf("the P4 program has no table %q, so the scenario's settings for it are unused", name)
		return nil
	}
	named := func(f *p4configv1.MatchField, key string) bool { return f.Name == key }
	if !slices.EqualFunc(table.MatchFields, keys, named) {
		p.failf("table %s must have the keys %v: restore them, or rename the table and supply its entries", name, keys)
		return nil
	}
	return table
}

// An argument is the value of one named parameter.
type argument struct {
	name  string
	value uint64
}

func arg[T ~int | ~int64 | ~uint32 | ~uint64](name string, value T) argument {
	return argument{name, uint64(value)}
}

func (p *part) action(name string, args ...argument) *p4v1.TableAction {
	action := p.schema.Actions[name]
	named := func(param *p4configv1.Action_Param, a argument) bool { return param.Name == a.name }
	if action == nil || !slices.EqualFunc(action.Params, args, named) {
		names := make([]string, len(args))
		for i, a := range args {
			names[i] = a.name
		}
		p.failf("the P4 program needs an action %s with the parameters %v: restore it, or rename its table and supply the entries", name, names)
		return nil
	}
	call := &p4v1.Action{ActionId: action.Preamble.Id, Params: make([]*p4v1.Action_Param, len(args))}
	for i, param := range action.Params {
		if param.Bitwidth < 64 && args[i].value>>param.Bitwidth != 0 {
			p.failf("action %s: %d does not fit the %d bits of %s", name, args[i].value, param.Bitwidth, param.Name)
		}
		call.Params[i] = &p4v1.Action_Param{ParamId: param.Id, Value: p4schema.Shortest(args[i].value)}
	}
	return &p4v1.TableAction{Type: &p4v1.TableAction_Action{Action: call}}
}

func (p *part) insert(table *p4configv1.Table, action *p4v1.TableAction, match ...*p4v1.FieldMatch) {
	if p.rows[table]++; p.rows[table] > table.Size {
		p.failf("table %s holds only %d entries", table.Preamble.Name, table.Size)
	}
	entry := &p4v1.TableEntry{TableId: table.Preamble.Id, Match: match, Action: action}
	if p4schema.NeedsPriority(table) {
		entry.Priority = 1 // planned entries never overlap
	}
	p.config.Updates = append(p.config.Updates, p4schema.TableUpdate(entry))
}

// insertForPort fills a table whose only key is the port.
func (p *part) insertForPort(tableName string, port int, action string, args ...argument) {
	if table := p.table(tableName, p4names.KeyPort); table != nil {
		p.insertExact(table, p.action(action, args...), port)
	}
}

func (p *part) insertExact(table *p4configv1.Table, action *p4v1.TableAction, keys ...int) {
	p.insert(table, action, exactMatches(table, keys...)...)
}

// exactMatches matches a table's first keys.
func exactMatches(table *p4configv1.Table, keys ...int) []*p4v1.FieldMatch {
	matches := make([]*p4v1.FieldMatch, len(keys))
	for i, key := range keys {
		matches[i] = p4schema.ExactMatch(table.MatchFields[i], p4schema.Shortest(uint64(key)))
	}
	return matches
}
