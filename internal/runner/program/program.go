// Package program gives an experiment's switches their P4: it picks a stock program, or reads or compiles the user's.
package program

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
	"github.com/tinyq/tinyq/internal/base/notes"
	"github.com/tinyq/tinyq/internal/base/textfile"
	"github.com/tinyq/tinyq/internal/device/p4names"
	"github.com/tinyq/tinyq/internal/experiment"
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
}

// A Setup is an experiment with its switches' programs. Nothing changes it after Load.
type Setup struct {
	*experiment.Experiment
	// Program is what every switch runs that the scenario gives no other.
	// It is nil where the switches are not tinyq's to program, as on a testbed.
	Program *Program
	// Chip is nil unless the switches are Tofinos.
	Chip *Chip
	// Warnings are the experiment's, and those of loading.
	Warnings []string

	others  map[int]*Program // by switch
	entries [][]*p4v1.Update // the user's own, by switch
}

// Without returns the Setup of an experiment whose programs are not tinyq's to load.
func Without(e *experiment.Experiment) *Setup {
	return &Setup{Experiment: e, Warnings: slices.Clone(e.Warnings), others: map[int]*Program{}}
}

// Load finds an experiment's programs, and encodes the user's entries for them.
func Load(ctx context.Context, e *experiment.Experiment, compiler *Compiler) (*Setup, error) {
	s, keys := Without(e), &e.Scenario.Program
	p := &Program{Tick: units.Nanosecond}
	key, err := s.loadMain(ctx, compiler, p)
	if err == nil {
		err = s.parse(p)
	}
	if err != nil {
		return nil, e.Scenario.Errorf(key, "%v", err)
	}
	own := keys.P4 != "" || keys.JSON != ""
	books := slices.ContainsFunc(p.Info.Tables, func(t *p4configv1.Table) bool {
		return t.GetPreamble().GetAlias() == p4names.TableBooking || t.GetPreamble().GetAlias() == p4names.TableClassQueues
	})
	p.Managed = *cmp.Or(keys.Managed, new(!own || books && len(keys.Entries) == 0))
	if keys.Clock == "us" || keys.Clock == "" && !p.Managed {
		p.Tick = units.Microsecond
	}
	s.Program = p
	if err := s.loadOthers(ctx, compiler); err != nil {
		return nil, err
	}
	return s, s.loadEntries()
}

// ProgramOf returns the program of the index-th switch.
func (s *Setup) ProgramOf(index int) *Program { return cmp.Or(s.others[index], s.Program) }

func (s *Setup) parse(p *Program) (err error) {
	if p.Warnings != "" {
		notes.Add(&s.Warnings, p.Warnings)
	}
	p.Info, err = controller.ParseP4Info(p.P4Info)
	return err
}

// loadMain fills in the source of the program that most switches run, and returns the key to blame for a fault in it.
func (s *Setup) loadMain(ctx context.Context, compiler *Compiler, p *Program) (key string, err error) {
	switch keys := s.Scenario.Program; {
	case keys.Templates != "" && (keys.P4 != "" || keys.JSON != ""), keys.P4 != "" && keys.JSON != "":
		return "program", errors.New("templates, p4 and json each give the whole program; keep one")
	case keys.P4 != "":
		p.Program, err = ownProgram(ctx, compiler, scenario.SwitchProgram{P4: keys.P4, P4Info: keys.P4Info})
		return "program.p4", err
	case keys.JSON != "" || keys.P4Info != "":
		p.Program, err = ownProgram(ctx, compiler, scenario.SwitchProgram{JSON: keys.JSON, P4Info: keys.P4Info})
		return "program.json", err
	case keys.Templates != "":
		if _, err = os.ReadDir(keys.Templates); err == nil {
			p.Program, err = s.compileTemplates(ctx, compiler)
		}
		return "program.templates", err
	case s.Templates() != nil:
		p.Program, err = s.compileTemplates(ctx, compiler)
		return "transport.name", err
	}
	if p.Program, p.Stock = Stock(s.Features); !p.Stock {
		err = fmt.Errorf("no stock program has the features %v", s.Features)
	}
	return "program", err
}

// Stock returns the smallest embedded program that has the features.
func Stock(features []codegen.Feature) (p4src.Program, bool) {
	var names []string
	for _, feature := range features {
		names = append(names, string(feature))
	}
	return p4src.Stock(names)
}

// loadOthers reads program.per_switch. Each is managed and clocked as the main program is.
func (s *Setup) loadOthers(ctx context.Context, compiler *Compiler) error {
	for i, own := range s.Scenario.Program.PerSwitch {
		key, p := fmt.Sprintf("program.per_switch.%d", i), &Program{Managed: s.Program.Managed, Tick: s.Program.Tick}
		index, err := s.FindSwitch(key+".switch", own.Switch)
		if err != nil {
			return err
		}
		if s.others[index] != nil {
			return s.Scenario.Errorf(key+".switch", "%s is listed twice; keep one", own.Switch)
		}
		if p.Program, err = ownProgram(ctx, compiler, own); err == nil {
			err = s.parse(p)
		}
		if err != nil {
			return s.Scenario.Errorf(key, "%v", err)
		}
		s.others[index] = p
	}
	return nil
}

func ownProgram(ctx context.Context, compiler *Compiler, own scenario.SwitchProgram) (p4src.Program, error) {
	switch {
	case (own.JSON == "") != (own.P4Info == ""):
		return p4src.Program{}, errors.New("json and p4info go together; p4c writes the second with --p4runtime-files NAME.txtpb")
	case (own.P4 == "") == (own.JSON == ""):
		return p4src.Program{}, errors.New("give either p4, or json and p4info")
	case own.P4 != "":
		return compiler.once(own.P4, func() (p4src.Program, error) { return compiler.Compile(ctx, own.P4) })
	}
	json, jsonErr := textfile.Read(own.JSON)
	info, infoErr := textfile.Read(own.P4Info)
	name := strings.TrimSuffix(filepath.Base(own.JSON), filepath.Ext(own.JSON))
	return p4src.Program{Name: name, JSON: []byte(json), P4Info: []byte(info)}, cmp.Or(jsonErr, infoErr)
}

// Altered reports whether the user's own P4 or entries may route, queue or drop packets in ways that tinyq cannot foresee.
func (s *Setup) Altered() bool {
	keys := &s.Scenario.Program
	return s.Program == nil || keys.Templates != "" || keys.P4 != "" || keys.JSON != "" || len(keys.PerSwitch)+len(keys.Entries) > 0 ||
		keys.Managed != nil && !*keys.Managed || s.Templates() != nil && !s.TransportIsBuiltIn()
}

// TransportIsBuiltIn reports whether the transport is one of tinyq's own.
func (s *Setup) TransportIsBuiltIn() bool {
	return strings.HasPrefix(reflect.TypeOf(s.Transport).Elem().PkgPath(), "github.com/tinyq/tinyq/hosts/transports")
}
