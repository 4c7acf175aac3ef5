package cli

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/results/outdir"
	"github.com/tinyq/tinyq/p4src"
)

func init() { commands = append(commands, (*app).generateCommand) }

type generateFlags struct {
	scenarioFlags
	bmv2Flags
	target, dir, portMap string
	features             []string
	force, compile       bool
}

func (a *app) generateCommand() *cobra.Command {
	var f generateFlags
	cmd := &cobra.Command{
		Use:   "generate [SCENARIO] -o DIR",
		Short: "Write the P4 program and, with a scenario, each switch's entries",
		Example: `  tinyq generate --features red,credit -o p4
  tinyq generate examples/tbtcp.yaml -o p4
  tinyq generate examples/tbtcp.yaml --target tna --port-map ports.yaml --compile -o tofino`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return a.generate(cmd.Context(), args, &f) },
	}
	flags := cmd.Flags()
	f.scenarioFlags.add(flags)
	f.bmv2Flags.add(flags)
	flags.StringVar(&f.target, "target", string(codegen.V1Model), "the P4 architecture: v1model, tna (Tofino 1) or t2na (Tofino 2)")
	flags.StringVar(&f.portMap, "port-map", "", "`file` that ties the scenario's ports to a Tofino's front panel (default: port N is N/0)")
	flags.BoolVar(&f.compile, "compile", false, "also run the target's compiler; for Tofino, report the stages and memory used")
	flags.StringSliceVar(&f.features, "features", nil, "mechanisms to include: red, selective-drop, credit, phantom, shared-buffer (default: the scenario's, or red)")
	flags.StringVarP(&f.dir, "output", "o", "", "`folder` to write")
	flags.BoolVar(&f.force, "force", false, "replace what tinyq wrote in that folder")
	_ = cmd.MarkFlagRequired("output")
	return cmd
}

func (a *app) generate(ctx context.Context, args []string, f *generateFlags) error {
	staging, err := outdir.Stage(f.dir, f.force)
	if err != nil {
		return badInput(err)
	}
	defer staging.Discard()
	switch target := codegen.Target(f.target); {
	case target == codegen.TNA || target == codegen.T2NA:
		err = a.generateTofino(ctx, staging.Dir, args, f)
	case target != codegen.V1Model:
		err = badInputf("unknown target %q; choose v1model, tna or t2na", target)
	case f.portMap != "":
		err = badInputf("--port-map is for Tofino; add --target tna or --target t2na")
	case len(args) == 0:
		err = a.generateProgram(ctx, staging.Dir, f)
	default:
		err = a.generateForScenario(ctx, staging.Dir, args[0], f)
	}
	if err != nil {
		return err
	}
	if err := staging.Commit(); err != nil {
		return err
	}
	_, err = fmt.Fprintln(a.stdout, "wrote", f.dir)
	return err
}

// options describes the program when there is no scenario.
func (f *generateFlags) options() (codegen.Options, error) {
	if len(f.overrides) > 0 || f.portMap != "" {
		return codegen.Options{}, badInputf("--set and --port-map go with a scenario; name one")
	}
	if f.features == nil {
		f.features = []string{string(codegen.Red)}
	}
	features, err := codegen.ParseFeatures(f.features)
	options := codegen.Options{Target: codegen.Target(f.target), Features: features}
	if f.templates != "" {
		options.Templates = os.DirFS(f.templates)
	}
	return options, badInput(err)
}

// withFeatures returns the scenario's flags, with --features as one more --set.
func (f *generateFlags) withFeatures() *scenarioFlags {
	flags := f.scenarioFlags
	if f.features != nil {
		flags.overrides = append(slices.Clip(flags.overrides), "program.features=["+strings.Join(quoted(f.features), ",")+"]")
	}
	return &flags
}

func (a *app) generateProgram(ctx context.Context, dir string, f *generateFlags) error {
	options, err := f.options()
	if err != nil {
		return err
	}
	var program p4src.Program
	if program.P4, err = codegen.Generate(options); err != nil {
		return badInput(err)
	}
	if stock, ok := p4src.Stock(f.features); ok && bytes.Equal(stock.P4, program.P4) {
		program = stock
	} else if f.compile {
		if program, err = a.compiler().CompileGenerated(ctx, options); err != nil {
			return err
		}
		if program.Warnings != "" {
			a.warn(program.Warnings)
		}
	}
	return (&experiment.Program{Program: program}).SaveCompiled(dir)
}

func (a *app) generateForScenario(ctx context.Context, dir, path string, f *generateFlags) error {
	e, err := a.prepare(ctx, path, f.withFeatures())
	if err != nil {
		return err
	}
	configs, err := a.planAll(e, &f.bmv2Flags)
	if err != nil {
		return err
	}
	for i, config := range configs {
		if err := e.SaveEntries(dir, i, config); err != nil {
			return err
		}
	}
	return e.Program.SaveProgram(dir)
}

func quoted(words []string) []string {
	list := make([]string, len(words))
	for i, word := range words {
		list[i] = strconv.Quote(word)
	}
	return list
}

// planAll plans every switch for BMv2, and prints each warning once.
func (a *app) planAll(e *experiment.Experiment, f *bmv2Flags) ([]*controller.Config, error) {
	target, err := f.target()
	if err != nil {
		return nil, err
	}
	var configs []*controller.Config
	warned := map[string]bool{}
	for i := range e.Switches {
		config, err := e.Plan(i, target)
		if err != nil {
			return nil, err
		}
		for _, warning := range config.Warnings {
			if !warned[warning] {
				warned[warning] = true
				a.warn(warning)
			}
		}
		configs = append(configs, config)
	}
	return configs, nil
}
