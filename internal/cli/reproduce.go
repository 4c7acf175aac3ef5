package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/tinyq/tinyq/internal/outdir"
	"github.com/tinyq/tinyq/internal/reproduce"
	"github.com/tinyq/tinyq/internal/results"
)

func init() { commands = append(commands, (*app).reproduceCommand) }

type reproduceFlags struct {
	dir                                      string
	full, force, json, markdown, list, print bool
}

func (f *reproduceFlags) scale() reproduce.Scale {
	if f.full {
		return reproduce.Full
	}
	return reproduce.Reduced
}

func (a *app) reproduceCommand() *cobra.Command {
	var f reproduceFlags
	cmd := &cobra.Command{
		Use:   "reproduce [ID...]",
		Short: "Measure the papers' claims, and set the results beside theirs",
		Example: `  tinyq reproduce --list
  tinyq reproduce tbtcp-queue rdtcp
  tinyq reproduce tbtcp-queue/100-flows --print > mine.yaml`,
		RunE: func(cmd *cobra.Command, ids []string) error {
			if f.print {
				return a.printClaimScenarios(ids, f.scale())
			}
			claims, err := reproduce.Select(ids...)
			if err != nil {
				return badInput(err)
			}
			if f.list {
				return a.listClaims(claims, &f)
			}
			return a.reproduce(cmd.Context(), ids, claims, &f)
		},
	}
	flags := cmd.Flags()
	flags.BoolVar(&f.full, "full", false, "run at the papers' scale, which takes hours for all the claims")
	flags.StringVarP(&f.dir, "output", "o", "", "`folder` for the results (default: a new one under runs/)")
	flags.BoolVar(&f.force, "force", false, "replace the results that are in that folder")
	flags.BoolVar(&f.json, "json", false, "print only a JSON list of {id, paper, measured, verdict, ...}")
	flags.BoolVar(&f.markdown, "markdown", false, "print the results as a Markdown page")
	flags.BoolVar(&f.list, "list", false, "list the claims, and run nothing")
	flags.BoolVar(&f.print, "print", false, "print the scenarios of ID, or the one named ID/RUN, and run nothing")
	cmd.MarkFlagsMutuallyExclusive("json", "markdown", "print")
	cmd.MarkFlagsMutuallyExclusive("list", "markdown", "print")
	return cmd
}

func (a *app) reproduce(ctx context.Context, ids []string, claims []*reproduce.Claim, f *reproduceFlags) error {
	dir := cmp.Or(f.dir, outdir.Fresh(a.settings.GetString("runs-dir"), "reproduce"))
	staging, err := outdir.Stage(dir, f.force)
	if err != nil {
		return badInput(err)
	}
	defer staging.Discard()
	progress, started := a.newProgress("reproduce"), time.Now()
	session := reproduce.Session{Scale: f.scale(), Dir: staging.Dir, Progress: progress.set}
	session.Judged = func(result reproduce.Result) {
		if !f.json && !f.markdown {
			progress.finish()
			printClaim(a.stdout, result)
		}
	}
	measured, failure := session.Measure(ctx, claims)
	progress.finish()
	if len(measured) == 0 {
		return failure
	}
	command := slices.Concat([]string{"tinyq", "reproduce"}, ids)
	if f.full {
		command = append(command, "--full")
	}
	page := reproduce.Page{
		Command: strings.Join(append(command, "--markdown"), " "), Results: measured,
		Took: fmt.Sprintf("%v on %d %s cores", time.Since(started).Round(time.Second), runtime.GOMAXPROCS(0), runtime.GOARCH),
	}
	failure = errors.Join(failure, page.Save(staging.Dir), staging.Commit())
	switch {
	case f.json:
		err = a.printJSON(measured)
	case f.markdown:
		err = page.WriteMarkdown(a.stdout)
	default:
		_, err = fmt.Fprintf(a.stdout, "%s\nResults: %s\nPlots:   %s\n",
			strings.Join(wrapWords(reproduce.Tally(measured), 100), "\n"), dir, filepath.Join(dir, results.ReportFile))
	}
	return errors.Join(failure, err)
}

func printClaim(w io.Writer, r reproduce.Result) {
	fmt.Fprintf(w, "%s: %s\n", r.ID, r.Outcome())
	field := func(label string, texts ...string) {
		for _, text := range texts {
			for _, line := range wrapWords(text, 88) {
				fmt.Fprintf(w, "  %-10s%s\n", label, line)
				label = ""
			}
		}
	}
	var figures []string
	for _, figure := range r.Figures {
		if fault := figure.Fault(); fault != "" {
			figure.Text += " (" + fault + ")"
		}
		figures = append(figures, figure.Text)
	}
	field("claim", fmt.Sprintf("%s (%s)", r.Title, r.Source))
	field("paper", r.Paper)
	field("band", r.Band)
	field("direction", r.Direction)
	field("measured", figures...)
	field("reduced", r.Reduced)
	field("hindsight", r.Hindsight)
	field("cause", r.Cause)
	field("note", r.Note)
	field("evidence", r.Evidence...)
	fmt.Fprintln(w)
}

func wrapWords(text string, width int) (lines []string) {
	for word := range strings.FieldsSeq(text) {
		if last := len(lines) - 1; last >= 0 && len(lines[last])+1+len(word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}

func (a *app) listClaims(claims []*reproduce.Claim, f *reproduceFlags) error {
	type entry struct {
		ID     string   `json:"id"`
		Title  string   `json:"title"`
		Source string   `json:"source"`
		Runs   []string `json:"runs"`
	}
	var entries []entry
	for _, c := range claims {
		e := entry{ID: c.ID, Title: c.Title, Source: c.Source, Runs: []string{}}
		for _, run := range c.Runs(f.scale()) {
			e.Runs = append(e.Runs, run.Name)
		}
		entries = append(entries, e)
	}
	if f.json {
		return a.printJSON(entries)
	}
	w := tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "ID\tRUNS\tCLAIM")
	for _, e := range entries {
		fmt.Fprintf(w, "%s\t%d\t%s (%s)\n", e.ID, len(e.Runs), e.Title, e.Source)
	}
	return w.Flush()
}

func (a *app) printClaimScenarios(names []string, scale reproduce.Scale) error {
	if len(names) == 0 {
		return badInputf("--print needs a claim, as in: tinyq reproduce tbtcp-queue --print")
	}
	var documents []string
	for _, name := range names {
		found, err := reproduce.Scenarios(name, scale)
		if err != nil {
			return badInput(err)
		}
		documents = append(documents, found...)
	}
	if len(documents) > 1 {
		a.warn(fmt.Sprintf("these are %d scenarios and a file holds one; to print one, give the name in its first line", len(documents)))
	}
	_, err := io.WriteString(a.stdout, strings.Join(documents, "---\n"))
	return err
}
