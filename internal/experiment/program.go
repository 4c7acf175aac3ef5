package experiment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/internal/base/textfile"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/p4src"
	"github.com/tinyq/tinyq/units"
)

// Program is what switches run.
type Program struct {
	p4src.Program
	Info *p4configv1.P4Info
	// Stock is true for an embedded program, unchanged.
	Stock bool
	// Managed is true if tinyq installs its routes and thresholds, and the program therefore enforces the buffers.
	Managed bool
	// Tick is the unit of the built-in switch's clock.
	Tick units.Time

	// others holds, by index, the switches that run another program.
	others map[int]*Program
	// entries are the user's own, by switch.
	entries [][]*p4v1.Update
}

// LoadProgram picks the stock program, or reads or compiles the user's.
func (e *Experiment) LoadProgram(ctx context.Context, compiler codegen.Compiler) error {
	s, keys := e.Scenario, &e.Scenario.Program
	key, source, err := e.programSource(ctx, compiler)
	if err != nil {
		return s.Errorf(key, "%v", err)
	}
	p := &Program{Program: source, Stock: key == "program", Tick: units.Nanosecond}
	if err := e.adopt(p); err != nil {
		return s.Errorf(key, "%v", err)
	}
	own := keys.P4 != "" || keys.JSON != ""
	books := slices.ContainsFunc(p.Info.Tables, func(t *p4configv1.Table) bool { return t.GetPreamble().GetAlias() == "booking" })
	keys.Managed = cmp.Or(keys.Managed, new(!own || books && len(keys.Entries) == 0))
	p.Managed = *keys.Managed
	if keys.Clock == "us" || keys.Clock == "" && !p.Managed {
		p.Tick = units.Microsecond
	}
	if p.others, err = e.loadOthers(ctx, compiler, *p); err != nil {
		return err
	}
	e.Program = p
	return e.loadEntries()
}

// ProgramOf returns the program of the index-th switch, which is e.Program unless the scenario names another.
func (e *Experiment) ProgramOf(index int) *Program { return cmp.Or(e.Program.others[index], e.Program) }

func (e *Experiment) adopt(p *Program) (err error) {
	if p.Warnings != "" {
		e.Warnings = append(e.Warnings, p.Warnings)
	}
	p.Info, err = controller.ParseP4Info(p.P4Info)
	return err
}

// loadOthers reads program.per_switch. Each takes its settings from like.
func (e *Experiment) loadOthers(ctx context.Context, compiler codegen.Compiler, like Program) (map[int]*Program, error) {
	others := map[int]*Program{}
	for i, own := range e.Scenario.Program.PerSwitch {
		key, p := fmt.Sprintf("program.per_switch.%d", i), like
		index, err := e.findSwitch(key+".switch", own.Switch)
		if err != nil {
			return nil, err
		}
		if others[index] != nil {
			return nil, e.Scenario.Errorf(key+".switch", "%s is listed twice; keep one", own.Switch)
		}
		if p.Program, err = e.ownProgram(ctx, compiler, own); err == nil {
			err = e.adopt(&p)
		}
		if err != nil {
			return nil, e.Scenario.Errorf(key, "%v", err)
		}
		p.Stock, others[index] = false, &p
	}
	return others, nil
}

func (e *Experiment) findSwitch(key, name string) (index int, err error) {
	node, ok := e.Network.Find(name)
	if !ok || e.Network.IsHost(node) {
		return 0, e.Scenario.Errorf(key, "there is no switch %q; the first is %s", name, e.Switches[0].Name)
	}
	return node - e.Network.Hosts, nil
}

func (e *Experiment) ownProgram(ctx context.Context, compiler codegen.Compiler, own scenario.SwitchProgram) (p4src.Program, error) {
	switch {
	case (own.JSON == "") != (own.P4Info == ""):
		return p4src.Program{}, errors.New("json and p4info go together; p4c writes the second with --p4runtime-files NAME.txtpb")
	case (own.P4 == "") == (own.JSON == ""):
		return p4src.Program{}, errors.New("give either p4, or json and p4info")
	case own.P4 != "":
		return e.Cache.get(own.P4, func() (p4src.Program, error) { return compiler.Compile(ctx, own.P4) })
	}
	json, jsonErr := textfile.Read(own.JSON)
	info, infoErr := textfile.Read(own.P4Info)
	name := strings.TrimSuffix(filepath.Base(own.JSON), filepath.Ext(own.JSON))
	return p4src.Program{Name: name, JSON: []byte(json), P4Info: []byte(info)}, cmp.Or(jsonErr, infoErr)
}

// programSource also returns the key that chose the program.
func (e *Experiment) programSource(ctx context.Context, compiler codegen.Compiler) (key string, p p4src.Program, err error) {
	keys := e.Scenario.Program
	switch {
	case keys.Templates != "" && (keys.P4 != "" || keys.JSON != ""), keys.P4 != "" && keys.JSON != "":
		return "program", p, errors.New("templates, p4 and json each give the whole program; keep one")
	case keys.P4 != "":
		p, err = e.ownProgram(ctx, compiler, scenario.SwitchProgram{P4: keys.P4, P4Info: keys.P4Info})
		return "program.p4", p, err
	case keys.JSON != "" || keys.P4Info != "":
		p, err = e.ownProgram(ctx, compiler, scenario.SwitchProgram{JSON: keys.JSON, P4Info: keys.P4Info})
		return "program.json", p, err
	case keys.Templates != "":
		if _, err = os.ReadDir(keys.Templates); err == nil {
			p, err = e.compileTemplates(ctx, compiler)
		}
		return "program.templates", p, err
	case e.Templates() != nil:
		p, err = e.compileTemplates(ctx, compiler)
		return "transport.name", p, err
	}
	var names []string
	for _, feature := range e.Features {
		names = append(names, string(feature))
	}
	p, ok := p4src.Stock(names)
	if !ok {
		err = errors.New("no stock program has the features " + strings.Join(names, ", "))
	}
	return "program", p, err
}

// Altered reports whether the user's own P4 or entries may route, queue or drop packets in ways that tinyq cannot foresee.
func (e *Experiment) Altered() bool {
	keys := &e.Scenario.Program
	return keys.Templates != "" || keys.P4 != "" || keys.JSON != "" || len(keys.PerSwitch)+len(keys.Entries) > 0 ||
		keys.Managed != nil && !*keys.Managed || e.Templates() != nil && !e.TransportIsBuiltIn()
}

// TransportIsBuiltIn reports whether the transport is one of tinyq's own.
func (e *Experiment) TransportIsBuiltIn() bool {
	return strings.HasPrefix(reflect.TypeOf(e.Transport).Elem().PkgPath(), "github.com/tinyq/tinyq/hosts/transports")
}
