package cli

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/results/report"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/scenario"
)

func (a *app) exportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "export FORMAT", Short: "Write files for other tools", Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return badInputf("name what to export; see 'tinyq export --help'")
		},
	}
	cmd.AddCommand(a.exportFCTCommand(), a.exportLabCommand())
	return cmd
}

func (a *app) exportFCTCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "fct RUN",
		Short:   "Print a run's completion times in the format of HPCC's fct.txt",
		Example: "  tinyq export fct runs/incast > fct.txt",
		Args:    cobra.ExactArgs(1),
		RunE:    func(_ *cobra.Command, args []string) error { return a.exportFCT(args[0]) },
	}
}

func (a *app) exportFCT(dir string) error {
	run, err := results.Open(dir)
	if err != nil {
		return runner.BadInput(err)
	}
	nodes, err := nodeNumbers(run)
	if err != nil {
		return runner.BadInput(err)
	}
	// A damaged table is found before anything is printed.
	if err := results.EachFlow(run, func(struct{}) bool { return true }); err != nil {
		return runner.BadInput(err)
	}
	if run.Info.Failure != "" {
		a.warn("the run failed or was cut short: " + run.Info.Failure)
	}
	if flows := run.Summary.Flows; flows.Finished < flows.Total {
		a.warn(fmt.Sprintf("%d of %d flows are long or unfinished, and are left out", flows.Total-flows.Finished, flows.Total))
	}
	return report.WriteHPCC(a.stdout, run, nodes)
}

// nodeNumbers gives each host its number in an imported topology, or else its place from 0.
func nodeNumbers(run *results.Run) (map[string]int, error) {
	// The run's own transport may be one that this build lacks.
	s, err := scenario.Load(filepath.Join(run.Dir, results.ScenarioFile), "transport={name: dctcp}")
	if err != nil {
		return nil, err
	}
	net, err := topology.Build(s)
	if err != nil {
		return nil, err
	}
	numbers := map[string]int{}
	for i, host := range net.Nodes[:net.Hosts] {
		if numbers[host.Name] = i; net.FileIDs != nil {
			numbers[host.Name] = net.FileIDs[i]
		}
	}
	return numbers, nil
}
