package runner

import (
	"bytes"
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/internal/results/outdir"
	"github.com/tinyq/tinyq/internal/runner/plan"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/tofino"
)

// A Generator writes a P4 program and, for a scenario, each switch's entries.
type Generator struct {
	// Options describe the program. With a Source, only their Target counts.
	Options codegen.Options
	// Source is nil for a program alone.
	Source   *Source
	Compiler *program.Compiler
	Slowdown float64
	// Compile also runs the target's compiler. TofinoCompiler is its path, if it is not on the PATH.
	Compile        bool
	TofinoCompiler string
	// Warn is told of what may be a mistake, Note of what a chip does only nearly, and Announce of the compiler's work.
	Warn, Note func(...string)
	Announce   func(string)
}

// Write fills dir. It returns how a compiled Tofino program fits its chip, and otherwise "".
func (g Generator) Write(ctx context.Context, dir string) (fit string, err error) {
	switch {
	case g.Options.Target != codegen.V1Model:
		return g.writeTofino(ctx, dir)
	case g.Source == nil:
		return "", g.writeProgram(ctx, dir)
	}
	e, err := g.Source.Prepare(ctx, g.Compiler)
	if err != nil {
		return "", err
	}
	warnings, err := plan.Each(e, plan.BMv2(g.Slowdown), func(sw *plan.Switch) error { return sw.Save(filepath.Join(dir, plan.Folder)) })
	if g.Warn(slices.Concat(e.Warnings, warnings)...); err != nil {
		return "", err
	}
	return "", e.Program.SaveProgram(dir)
}

func (g Generator) writeProgram(ctx context.Context, dir string) (err error) {
	var p program.Program
	if p.P4, err = codegen.Generate(g.Options); err != nil {
		return BadInput(err)
	}
	if stock, ok := program.Stock(g.Options.Features); ok && bytes.Equal(stock.P4, p.P4) {
		p.Program = stock
	} else if g.Compile {
		if p.Program, err = g.Compiler.CompileGenerated(ctx, g.Options); err != nil {
			return err
		}
		g.Warn(p.Warnings)
	}
	return p.SaveCompiled(dir)
}

func (g Generator) writeTofino(ctx context.Context, dir string) (fit string, err error) {
	chip, err := tofino.ChipFor(g.Options.Target)
	if err != nil {
		return "", BadInput(err)
	}
	if g.Source != nil {
		if g.Options.Features, err = g.planTofino(ctx, dir); err != nil {
			return "", err
		}
	}
	p4, err := codegen.Generate(g.Options)
	if err != nil {
		return "", BadInput(err)
	}
	if err := outdir.WriteFile(filepath.Join(dir, tofino.SourceFile), p4); err != nil || !g.Compile {
		return "", err
	}
	compiler, err := tofino.FindCompiler(ctx, g.TofinoCompiler)
	if err != nil {
		return "", err
	}
	g.Announce(fmt.Sprintf("compiling for %s with %s", chip.Name, compiler))
	report, err := compiler.Compile(ctx, chip, dir)
	g.Warn(report.Warnings, report.Unsound)
	return fmt.Sprintf("fits %s: %v", chip.Name, report), err
}

// planTofino writes each switch's script, and returns the features that the program needs.
func (g Generator) planTofino(ctx context.Context, dir string) ([]codegen.Feature, error) {
	source := *g.Source
	source.Chip.Target = g.Options.Target
	e, err := source.Prepare(ctx, g.Compiler)
	if err != nil {
		return nil, err
	}
	g.Warn(e.Warnings...)
	said, err := plan.Each(e, plan.Target{Slowdown: g.Slowdown}, func(sw *plan.Switch) error { return sw.Save(dir) })
	g.Note(said...)
	return e.Features, err
}
