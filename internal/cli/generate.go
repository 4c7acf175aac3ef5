package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/internal/runner"
)

type generateFlags struct {
	scenarioFlags
	slowdownFlag
	chipFlags
	dir            string
	features       []string
	force, compile bool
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
	f.slowdownFlag.add(flags)
	f.chipFlags.add(flags, "the P4 architecture: v1model, tna (Tofino 1) or t2na (Tofino 2)")
	flags.BoolVar(&f.compile, "compile", false, "also run the target's compiler; for Tofino, report the stages and memory used")
	flags.StringSliceVar(&f.features, "features", nil, "mechanisms to include: red, selective-drop, credit, phantom, shared-buffer, balancing, classes (default: the scenario's, or red)")
	flags.StringVarP(&f.dir, "output", "o", "", "`folder` to write")
	flags.BoolVar(&f.force, "force", false, "replace what tinyq wrote in that folder")
	_ = cmd.MarkFlagRequired("output")
	return cmd
}

func (a *app) generate(ctx context.Context, args []string, f *generateFlags) (err error) {
	if f.chip, err = f.choice(); err != nil {
		return err
	}
	g := runner.Generator{
		Options: codegen.Options{Target: f.chip.Target}, Compiler: a.compiler(), Slowdown: f.slowdown,
		Compile: f.compile, TofinoCompiler: a.settings.GetString("bf-p4c"),
		Warn: a.warn, Note: func(notes ...string) { a.tell("note:", notes) }, Announce: func(text string) { fmt.Fprintln(a.stderr, text) },
	}
	if len(args) == 0 {
		g.Options, err = f.options()
	} else {
		g.Source, err = new(f.withFeatures().source(args[0])), f.check()
	}
	if err != nil {
		return err
	}
	var fit string
	err = runner.Fill(f.dir, f.force, func(staged string) (err error) {
		fit, err = g.Write(ctx, staged)
		return err
	})
	if err == nil {
		_, err = fmt.Fprintln(a.stdout, strings.TrimSpace(fit+"\nwrote"), f.dir)
	}
	return err
}

// options describes the program when there is no scenario.
func (f *generateFlags) options() (codegen.Options, error) {
	if len(f.overrides) > 0 || f.portMap != "" {
		return codegen.Options{}, badInputf("--set and --port-map go with a scenario; name one")
	}
	if f.chip.Chosen() && f.slowdown != 1 {
		return codegen.Options{}, badInputf("--slowdown goes with a scenario; name one")
	}
	if f.features == nil {
		f.features = []string{string(codegen.Red)}
	}
	features, err := codegen.ParseFeatures(f.features)
	options := codegen.Options{Target: codegen.Target(f.target), Features: features}
	if f.templates != "" {
		options.Templates = os.DirFS(f.templates)
	}
	return options, runner.BadInput(err)
}

// withFeatures returns the scenario's flags, with --features as one more --set.
func (f *generateFlags) withFeatures() *scenarioFlags {
	flags := f.scenarioFlags
	if f.features != nil {
		list, _ := json.Marshal(f.features) // strings cannot fail, and JSON is YAML
		flags.overrides = append(slices.Clip(flags.overrides), "program.features="+string(list))
	}
	return &flags
}
