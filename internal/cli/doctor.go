package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/internal/tofino"
	"github.com/tinyq/tinyq/mininet"
)

func (a *app) doctorCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "doctor",
		Short: "Say what is installed, what each backend lacks, and how to get it",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return a.doctor(cmd.Context()) },
	}
}

func (a *app) doctor(ctx context.Context) error {
	network, bmv2 := mininet.Needs(ctx), mininet.FindBMv2(ctx, a.settings.GetString("bmv2"))
	p4c := mininet.Need{Name: "p4c"}
	if p4c.Path, p4c.Err = exec.LookPath(cmp.Or(a.compiler().Path, "p4c-bm2-ss")); p4c.Err != nil {
		p4c.Err = fmt.Errorf("p4c was not found (%w); install https://github.com/p4lang/p4c, or name it with --p4c", p4c.Err)
	}
	templates := p4c
	if p4c.Err == nil {
		// An old p4c still compiles a user's own program.
		if p4c.Version, templates.Err = a.compiler().Version(ctx); !errors.Is(templates.Err, codegen.ErrOldCompiler) {
			p4c.Err = templates.Err
		}
		p4c.Version, templates.Name = strings.TrimPrefix(p4c.Version, "p4c "), "p4c 1.2.5.0 or later"
	}
	compiler, err := tofino.FindCompiler(ctx, a.settings.GetString("bf-p4c"))
	chip := mininet.Need{Name: "Tofino compiler", Path: string(compiler), Err: err}

	table := tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "Installed")
	for _, need := range append(network, bmv2, p4c, chip) {
		if need.Err != nil {
			fmt.Fprintf(table, "  %s\tno\t%v\n", need.Name, need.Err)
		} else {
			fmt.Fprintln(table, strings.TrimRight(fmt.Sprintf("  %s\tyes\t%s", need.Name, strings.TrimSpace(need.Version+" "+need.Path)), " "))
		}
	}
	fmt.Fprintln(table, "\nWhat runs")
	printReadiness(table, "run, in sim")
	printReadiness(table, "run --backend mininet --switch builtin", network...)
	printReadiness(table, "run --backend mininet --switch bmv2", append(network, bmv2)...)
	printReadiness(table, "your own P4", p4c)
	printReadiness(table, "your own templates", templates)
	printReadiness(table, "generate --target tna --compile", chip)
	fmt.Fprintln(table, "\nVersions that work")
	fmt.Fprintln(table, "  BMv2\tany build with Thrift from April 2022 on, which has --priority-queues")
	fmt.Fprintln(table, "  p4c\t1.2.5.0 or later for templates; the stock programs need none")
	return table.Flush()
}

func printReadiness(w io.Writer, use string, needs ...mininet.Need) {
	var lacking []string
	for _, need := range needs {
		if need.Err != nil {
			lacking = append(lacking, need.Name)
		}
	}
	if lacking == nil {
		fmt.Fprintf(w, "  %s\tready\n", use)
	} else {
		fmt.Fprintf(w, "  %s\tneeds %s\n", use, strings.Join(lacking, " and "))
	}
}
