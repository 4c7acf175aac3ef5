// Package cli is flags and printing. The work is done elsewhere.
package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"text/tabwriter"

	"github.com/spf13/cobra"
	"github.com/spf13/viper"

	"github.com/tinyq/tinyq/internal/base/buildinfo"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/scenario/keys"
)

// Exit statuses.
const (
	exitDone     = 0
	exitFailed   = 1
	exitBadInput = 2
)

// app is what every command shares. Results go to stdout; progress and warnings to stderr.
type app struct {
	stdout, stderr io.Writer
	settings       *viper.Viper
}

// Main runs a command line and returns its exit status.
func Main(args []string, stdout, stderr io.Writer) int {
	// The first signal asks the run to save what it has; a second one kills it.
	ctx, cancel := context.WithCancelCause(context.Background())
	defer cancel(nil)
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	go func() {
		defer signal.Stop(signals)
		select {
		case <-signals:
			cancel(errors.New("interrupted"))
		case <-ctx.Done():
		}
	}()
	return execute(ctx, args, stdout, stderr)
}

func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	a := &app{stdout: stdout, stderr: stderr, settings: viper.New()}
	root := a.root()
	root.SetArgs(args)
	parsed := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		if err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups()); err != nil {
			return err
		}
		parsed = true
		return runner.BadInput(a.loadSettings(cmd))
	}
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return exitDone
	}
	fmt.Fprintln(stderr, "tinyq:", err)
	if !parsed {
		fmt.Fprintf(stderr, "Usage: %s\nSee '%s --help'.\n", cmd.UseLine(), cmd.CommandPath())
		return exitBadInput
	}
	return statusOf(err)
}

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "tinyq",
		Short: "Datacenter congestion control on P4 switches, from one scenario file",
		Example: `  tinyq init
  tinyq run scenario.yaml
  sudo tinyq run scenario.yaml --backend mininet`,
		Version: buildinfo.Version(), SilenceUsage: true, SilenceErrors: true,
	}
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	addSettingFlags(root.PersistentFlags())
	root.AddCommand(
		a.boundCommand(), a.doctorCommand(), a.explainCommand(), a.exportCommand(), a.fitCommand(), a.generateCommand(), a.hostCommand(),
		a.initCommand(), a.inspectCommand(), a.loadCommand(), a.mininetHelperCommand(), a.reportCommand(), a.reproduceCommand(),
		a.runCommand(), a.schemaCommand(), a.sweepCommand(), a.sweepPointCommand(), a.tuneCommand(), a.versionCommand(),
	)
	return root
}

func badInputf(format string, args ...any) error { return runner.BadInput(fmt.Errorf(format, args...)) }

func statusOf(err error) int {
	if errors.As(err, new(runner.InputError)) || errors.As(err, new(*keys.Error)) {
		return exitBadInput
	}
	return exitFailed
}

func (a *app) warn(warnings ...string) { a.tell("warning:", warnings) }

// tell prints each text that is not empty, behind a label.
func (a *app) tell(label string, texts []string) {
	for _, text := range texts {
		if text != "" {
			fmt.Fprintln(a.stderr, label, text)
		}
	}
}

// alignedRows returns a writer that holds the rows in columns. More lines may follow before it is flushed.
func (a *app) alignedRows(rows [][]string) *tabwriter.Writer {
	table := tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		fmt.Fprintln(table, strings.Join(row, "\t"))
	}
	return table
}

func (a *app) printJSON(value any) error {
	encoder := json.NewEncoder(a.stdout)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}
