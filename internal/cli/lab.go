package cli

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/tinyq/tinyq/internal/importer/lab"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/runner/labexport"
	"github.com/tinyq/tinyq/internal/runner/program"
)

type exportLabFlags struct {
	scenarioFlags
	dir      string
	slowdown float64
	force    bool
}

func (a *app) exportLabCommand() *cobra.Command {
	var f exportLabFlags
	cmd := &cobra.Command{
		Use:   "lab SCENARIO -o DIR",
		Short: "Write a scenario as an exercise of p4lang/tutorials",
		Example: `  tinyq export lab examples/dctcp.yaml -o tutorials/exercises/dctcp
  tinyq run tutorials/exercises/dctcp`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return a.exportLab(cmd.Context(), args[0], &f) },
	}
	flags := cmd.Flags()
	f.add(flags)
	flags.Float64Var(&f.slowdown, "slowdown", 0, "divide rates and multiply times by this `factor` (default: what brings the fastest link to 10 Mb/s)")
	flags.StringVarP(&f.dir, "output", "o", "", "`folder` to write")
	flags.BoolVar(&f.force, "force", false, "replace what tinyq wrote in that folder")
	_ = cmd.MarkFlagRequired("output")
	return cmd
}

func (a *app) exportLab(ctx context.Context, path string, f *exportLabFlags) error {
	if f.slowdown != 0 && !(f.slowdown >= 1 && f.slowdown <= 1e6) {
		return badInputf("--slowdown %v is not between 1 and 1000000", f.slowdown)
	}
	e, err := f.source(path).Resolve(a.compiler())
	if err != nil {
		return err
	}
	factor := cmp.Or(f.slowdown, labexport.Slowdown(e.Network))
	if e, err = labexport.Slow(e, factor); err != nil {
		return err
	}
	setup, err := program.Load(ctx, e, a.compiler())
	if err != nil {
		return err
	}
	a.warn(setup.Warnings...)
	err = runner.Fill(f.dir, f.force, func(staged string) error {
		warnings, err := labexport.Export(setup, staged)
		if a.warn(warnings...); err != nil {
			return err
		}
		if _, err := lab.Load(staged, lab.Options{}); err != nil {
			return badInputf("slowed %g times, the scenario breaks a limit; lower --slowdown: %w", factor, err)
		}
		return nil
	})
	if err == nil {
		_, err = fmt.Fprintf(a.stdout, "wrote %s, slowed %g times\n", f.dir, factor)
	}
	return err
}
