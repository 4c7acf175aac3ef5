package cli

import (
	"context"
	"path/filepath"
	"strconv"

	"github.com/spf13/pflag"

	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/runner/program"
)

// scenarioFlags are the flags of every command that reads a scenario.
type scenarioFlags struct {
	overrides []string
	templates string
	solution  bool
	// chip is set by the commands that take --target.
	chip program.ChipChoice
}

func (f *scenarioFlags) add(flags *pflag.FlagSet) {
	f.addSet(flags)
	flags.StringVar(&f.templates, "templates", "", "`folder` of P4 templates that replace or add controls")
	flags.BoolVar(&f.solution, "solution", false, "for a p4lang/tutorials exercise, take the files in its solution folder")
}

// addSet is add for a command that has no use for the program.
func (f *scenarioFlags) addSet(flags *pflag.FlagSet) {
	flags.StringArrayVar(&f.overrides, "set", nil, "change a key of the scenario, as `KEY=VALUE`; may be repeated")
}

// allOverrides returns --set, and the other flags as more of the same.
func (f *scenarioFlags) allOverrides() []string {
	if f.templates == "" {
		return f.overrides
	}
	return append([]string{"program.templates=" + strconv.Quote(filepath.Clean(f.templates))}, f.overrides...)
}

func (f *scenarioFlags) source(path string) runner.Source {
	return runner.Source{Path: path, Overrides: f.allOverrides(), Solution: f.solution, Chip: f.chip}
}

// prepare reads a scenario, loads its programs, and prints the warnings so far.
func (a *app) prepare(ctx context.Context, path string, f *scenarioFlags) (*program.Setup, error) {
	e, err := f.source(path).Prepare(ctx, a.compiler())
	if err == nil {
		a.warn(e.Warnings...)
	}
	return e, err
}
