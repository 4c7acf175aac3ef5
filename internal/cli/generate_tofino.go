package cli

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/internal/base/textfile"
	"github.com/tinyq/tinyq/internal/tofino"
)

// generateTofino writes the program and, if args names a scenario, each switch's script and entries.
func (a *app) generateTofino(ctx context.Context, dir string, args []string, f *generateFlags) error {
	chip, err := tofino.ChipFor(codegen.Target(f.target))
	if err != nil {
		return badInput(err)
	}
	if f.slowdown != 1 {
		return badInputf("--slowdown is for BMv2; %s runs at the scenario's own rates", chip.Name)
	}
	options, switches, err := a.tofinoInputs(args, f)
	if err != nil {
		return err
	}
	p4, err := codegen.Generate(options)
	if err != nil {
		return badInput(err)
	}
	ports, err := readPortMap(f.portMap, switches)
	if err != nil {
		return badInputf("port map %s: %w", f.portMap, err)
	}
	noted := map[string]bool{}
	for _, sw := range switches {
		config, err := tofino.Plan(sw, chip, options.Features, ports)
		if err != nil {
			return badInput(err)
		}
		for _, note := range config.Notes {
			if !noted[note] {
				noted[note] = true
				fmt.Fprintln(a.stderr, "note:", note)
			}
		}
		if err := config.Save(dir); err != nil {
			return err
		}
	}
	if err := os.WriteFile(filepath.Join(dir, tofino.SourceFile), p4, 0o666); err != nil || !f.compile {
		return err
	}
	return a.compileTofino(ctx, chip, dir)
}

func (a *app) tofinoInputs(args []string, f *generateFlags) (codegen.Options, []controller.Switch, error) {
	if len(args) == 0 {
		options, err := f.options()
		return options, nil, err
	}
	e, err := a.resolve(args[0], f.withFeatures())
	if err != nil {
		return codegen.Options{}, nil, err
	}
	if own := e.Scenario.Program; cmp.Or(own.Templates, own.P4, own.JSON) != "" || len(own.Entries) > 0 {
		return codegen.Options{}, nil, badInput(e.Scenario.Errorf("program",
			"your own templates, P4 and entries are for v1model, and %s cannot use them; remove them, and edit the generated files", f.target))
	}
	if e.Templates() != nil {
		return codegen.Options{}, nil, badInput(e.Scenario.Errorf("transport.name",
			"%s brings v1model P4 of its own, which %s cannot use; generate for v1model", e.Scenario.Transport.Name, f.target))
	}
	a.warn(e.Warnings...)
	return codegen.Options{Target: codegen.Target(f.target), Features: e.Features}, e.Switches, nil
}

func readPortMap(path string, switches []controller.Switch) (tofino.PortMap, error) {
	if path == "" {
		return nil, nil
	}
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	ports, err := tofino.ParsePortMap([]byte(text))
	if err != nil {
		return nil, err
	}
	return ports, ports.Check(switches)
}

func (a *app) compileTofino(ctx context.Context, chip tofino.Chip, dir string) error {
	compiler, err := tofino.FindCompiler(ctx, a.settings.GetString("bf-p4c"))
	if err != nil {
		return err
	}
	fmt.Fprintf(a.stderr, "compiling for %s with %s\n", chip.Name, compiler)
	report, err := compiler.Compile(ctx, chip, dir)
	if err != nil {
		return err
	}
	if report.Warnings != "" {
		a.warn(report.Warnings)
	}
	_, err = fmt.Fprintf(a.stdout, "fits %s: %v\n", chip.Name, report)
	return err
}
