// Package plan is the one way from an experiment to what its switches are given, on every target.
package plan

import (
	"cmp"
	"fmt"
	"path/filepath"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/base/notes"
	"github.com/tinyq/tinyq/internal/base/parallel"
	"github.com/tinyq/tinyq/internal/base/recent"
	"github.com/tinyq/tinyq/internal/device/planner"
	"github.com/tinyq/tinyq/internal/importer/entries"
	"github.com/tinyq/tinyq/internal/results/outdir"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/scenario/keys"
	"github.com/tinyq/tinyq/internal/tofino"
	"github.com/tinyq/tinyq/units"
)

// Target describes a v1model switch. Its Telemetry applies where a program has it. A Setup's Chip takes only its Slowdown.
type Target = switchspec.Target

// BMv2 is the target of a real BMv2 that runs the scenario's rates divided by slowdown.
func BMv2(slowdown float64) switchspec.Target {
	return switchspec.Target{Tick: units.Microsecond, PacketPaced: true, Slowdown: slowdown}
}

// Switch is the plan of one switch. It has a Config on v1model, and otherwise a Tofino.
type Switch struct {
	Index   int
	Name    string
	Program *program.Program
	Config  *controller.Config
	Tofino  *tofino.Config

	encoder *entries.Encoder
}

// mostWarnings keeps a fabric whose every link differs from flooding its user.
const mostWarnings = 20

// Each plans the switches and hands each to use in turn, so that a large fabric's entries are never all in memory.
// It returns, once each, the ways in which the target will differ from the scenario.
func Each(e *program.Setup, target Target, use func(*Switch) error) (warnings []string, err error) {
	return EachSaved(e, target, func(*Switch) error { return nil }, use)
}

// EachSaved is Each with a step for which the order does not matter, and which several goroutines take at once.
// Its error counts as if it had come just after use.
func EachSaved(e *program.Setup, target Target, save, use func(*Switch) error) (warnings []string, err error) {
	if err := check(e, target); err != nil {
		return nil, err
	}
	type saved struct {
		*Switch
		err error
	}
	f := newFabric(e, target)
	err = parallel.Each(len(e.Switches), func(i int) (saved, error) {
		sw, err := f.plan(i)
		if err != nil {
			return saved{}, err
		}
		return saved{sw, save(sw)}, nil
	}, func(sw saved) error {
		if sw.Tofino != nil {
			notes.Add(&warnings, sw.Tofino.Notes...)
		} else {
			notes.Add(&warnings, sw.Config.Warnings...)
		}
		return cmp.Or(use(sw.Switch), sw.err)
	})
	if err != nil {
		return nil, err
	}
	if more := len(warnings) - mostWarnings; more > 0 {
		warnings = append(warnings[:mostWarnings], fmt.Sprintf("%d more of this kind are left out", more))
	}
	return warnings, nil
}

// One plans the index-th switch, of an experiment that Each has accepted.
func One(e *program.Setup, index int, target Target) (*Switch, error) {
	return newFabric(e, target).plan(index)
}

// A fabric plans switches, and remembers what they may have in common. Several goroutines may use it at once.
type fabric struct {
	setup    *program.Setup
	target   Target
	planners recent.Memo[*program.Program, *planner.Planner]
	encoder  entries.Encoder
}

func newFabric(e *program.Setup, target Target) *fabric { return &fabric{setup: e, target: target} }

func (f *fabric) plan(index int) (sw *Switch, err error) {
	e, target := f.setup, f.target
	sw = &Switch{Index: index, Name: e.Switches[index].Name, Program: e.ProgramOf(index), encoder: &f.encoder}
	if e.Chip == nil {
		sw.Config, err = f.planV1Model(e.Switches[index], index)
		return sw, err
	}
	options := tofino.Options{Features: e.Features, Ports: e.Chip.Ports, Slowdown: target.Slowdown}
	if sw.Tofino, err = tofino.Plan(e.Switches[index], e.Chip.Chip, options); err != nil {
		return nil, e.Scenario.Errorf("", "%v", err)
	}
	return sw, nil
}

// check refuses, by name, a key of the program section that the target would not consume.
func check(e *program.Setup, target Target) error {
	given := &e.Scenario.Program
	if e.Chip == nil {
		if target.PacketPaced && given.Clock == "ns" && !e.Program.Managed {
			return e.Scenario.Errorf("program.clock", "BMv2's timestamps count microseconds; remove the key, or use the built-in switch")
		}
		return nil
	}
	// Keys are allowed and not forbidden here, so that a new one is refused until the chip's planner takes it.
	for _, key := range keys.Present(given) {
		if key != "features" && (key != "managed" || !*given.Managed) {
			return e.Scenario.Errorf("program."+key, "is for v1model, and %s cannot use it; remove it, and edit the generated files", e.Chip.Target)
		}
	}
	if e.Templates() != nil {
		return e.Scenario.Errorf("transport.name",
			"%s brings v1model P4 of its own, which %s cannot use; generate for v1model", e.Scenario.Transport.Name, e.Chip.Target)
	}
	return e.Chip.Check(e.Experiment)
}

// Save writes the switch's entries into dir: SWITCH.json on v1model, and scripts beside their data on a chip.
func (s *Switch) Save(dir string) error {
	if s.Tofino != nil {
		return s.Tofino.Save(dir)
	}
	text, err := s.encoder.Encode(s.Program.Info, s.Config)
	if err != nil {
		return err
	}
	return outdir.WriteFile(filepath.Join(dir, s.Name+".json"), text)
}

// Folder is where a run, or a generated v1model program, keeps its switches' entries.
const Folder = "entries"
