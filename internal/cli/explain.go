package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/tinyq/tinyq/internal/results/report"
	"github.com/tinyq/tinyq/internal/study/explain"
)

type explainFlags struct {
	chipFlags
	flow, message  int
	page           string
	json, noReport bool
}

func (a *app) explainCommand() *cobra.Command {
	var f explainFlags
	var question explain.Question
	cmd := &cobra.Command{
		Use:   "explain RUN",
		Short: "Say why a flow took as long as it did",
		Long:  "Simulate a saved run again, watch one flow, and say where its time went.",
		Example: `  tinyq explain runs/web-server
  tinyq explain runs/web-server --flow 17 --json`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if question.Dir = args[0]; cmd.Flags().Changed("flow") {
				question.Flow = &f.flow
			}
			if cmd.Flags().Changed("message") {
				question.Message = &f.message
			}
			return a.explain(cmd, question, &f)
		},
	}
	flags := cmd.Flags()
	flags.IntVar(&f.flow, "flow", 0, "the flow's `id` in flows.csv (default: the one with the highest slowdown)")
	flags.IntVar(&f.message, "message", 0, "the `index` of one of the flow's messages (default: its slowest)")
	flags.StringVarP(&f.page, "output", "o", "explain.html", "`file` for the page with the timeline")
	flags.BoolVar(&f.noReport, "no-report", false, "do not write the page")
	flags.BoolVar(&f.json, "json", false, "print the explanation as JSON")
	f.addForPrediction(flags)
	return cmd
}

func (a *app) explain(cmd *cobra.Command, question explain.Question, f *explainFlags) (err error) {
	if !f.noReport && !report.Replaceable(f.page) {
		return badInputf("%s is in the way, and is not a page that tinyq wrote; choose another file with -o", f.page)
	}
	if question.Chip, err = f.choice(); err != nil {
		return err
	}
	progress := a.newProgress("running it again")
	question.Compiler, question.Progress = a.compiler(), progress.set
	e, err := question.Answer(cmd.Context())
	if progress.finish(); err != nil {
		return err
	}
	if !f.noReport {
		page, err := e.Page()
		if err == nil {
			err = savePage(page, f.page)
		}
		if err != nil {
			return err
		}
	}
	if f.json {
		return a.printJSON(e)
	}
	fmt.Fprintf(a.stdout, "%s\n%s\n%s\n", e.Heading(), e.Route(), e.Sentence)
	for _, table := range e.Tables() {
		fmt.Fprintln(a.stdout)
		if err := a.alignedRows(table).Flush(); err != nil {
			return err
		}
	}
	if !f.noReport {
		fmt.Fprintf(a.stdout, "\n%s\n", f.page)
	}
	return nil
}
