package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/study/sweep"
)

type sweepFlags struct {
	scenarioFlags
	backendFlags
	spec                   sweep.Spec
	dir                    string
	jobs                   int
	json, noReport, dryRun bool
	slurm, detach          bool
	sbatch                 []string
}

func (a *app) sweepCommand() *cobra.Command {
	var f sweepFlags
	cmd := &cobra.Command{
		Use:   "sweep SCENARIO --vary KEY=A,B,... -o DIR",
		Short: "Run every combination of some changes to a scenario, and compare them",
		Long: `Run every combination of some changes to a scenario, and compare them.
The same command resumes: only the points that have no result are run.`,
		Example: `  tinyq sweep examples/dctcp.yaml --vary transport.k=10pkt,20pkt,65pkt --seeds 3 -o k
  tinyq sweep examples/dctcp.yaml --vary traffic.flows=2,10,40 --variant tbtcp --variant low:transport.k=20pkt -o flows
  tinyq sweep examples/dctcp.yaml --seeds 100 -o seeds --slurm --sbatch=--time=10`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			f.spec.Scenario, f.spec.Set = args[0], f.allOverrides()
			return a.sweep(cmd.Context(), &f)
		},
	}
	flags := cmd.Flags()
	f.scenarioFlags.add(flags)
	f.backendFlags.add(flags)
	flags.StringArrayVar(&f.spec.Vary, "vary", nil, "a key and its values, as `KEY=A,B,...`; may be repeated")
	flags.StringArrayVar(&f.spec.Variants, "variant", nil, "a transport's name, or `NAME:KEY=VALUE,...`; may be repeated")
	flags.IntVar(&f.spec.Seeds, "seeds", 0, "run each combination with `N` seeds, counting up from the scenario's (default: one)")
	flags.StringVarP(&f.dir, "output", "o", "", "`folder` for the sweep")
	flags.IntVarP(&f.jobs, "jobs", "j", 0, "run `N` points at once (default: one for each core; with --slurm, no limit)")
	flags.BoolVar(&f.json, "json", false, "print the rows of sweep.csv as JSON")
	flags.BoolVar(&f.noReport, "no-report", false, "do not write report.html")
	flags.BoolVar(&f.dryRun, "dry-run", false, "check and list the points, and run none")
	flags.BoolVar(&f.slurm, "slurm", false, "run the points as a Slurm job array")
	flags.StringArrayVar(&f.sbatch, "sbatch", nil, "pass an `option` to sbatch, as in --sbatch=--time=30; may be repeated")
	flags.BoolVar(&f.detach, "detach", false, "with --slurm, do not wait; the same command collects the results later")
	return cmd
}

// sweepPointCommand is what a Slurm task runs.
func (a *app) sweepPointCommand() *cobra.Command {
	var backend backendFlags
	cmd := &cobra.Command{
		Use: sweep.WorkerCommand + " DIR KEY", Hidden: true, Args: cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			folder, err := sweep.Open(args[0])
			if err != nil {
				return runner.BadInput(err)
			}
			setup, err := a.sweepSetup(&backend, 1)
			if err != nil {
				return err
			}
			return folder.RunKey(cmd.Context(), args[1], setup)
		},
	}
	backend.add(cmd.Flags())
	return cmd
}

func (a *app) sweep(ctx context.Context, f *sweepFlags) error {
	if err := a.checkSweepFlags(f); err != nil {
		return runner.BadInput(err)
	}
	setup, err := a.sweepSetup(&f.backendFlags, f.jobs)
	if err != nil {
		return err
	}
	if f.slurm { // --jobs is then about the cluster, not this machine
		setup.Jobs = min(setup.Jobs, runtime.GOMAXPROCS(0))
	}
	plan, err := sweep.NewPlan(ctx, f.spec, setup)
	if err != nil {
		return cmp.Or(context.Cause(ctx), runner.BadInput(err))
	}
	if f.dryRun {
		for _, point := range plan.Points() {
			fmt.Fprintln(a.stdout, plan.Describe(point))
		}
		return nil
	}
	folder, err := sweep.Claim(f.dir)
	if err != nil {
		return runner.BadInput(err)
	}
	defer folder.Close()
	if f.slurm {
		err = a.sweepOnSlurm(ctx, folder, plan, f)
	} else {
		err = a.sweepHere(ctx, folder, plan, setup)
	}
	if errors.Is(err, errDetached) {
		return nil
	} else if err != nil {
		return err
	}
	return a.concludeSweep(folder.Collect(), f)
}

func (a *app) checkSweepFlags(f *sweepFlags) error {
	inSim := a.settings.GetString("backend") == "sim"
	switch {
	case f.dir == "" && !f.dryRun:
		return errors.New("name a folder for the sweep with -o")
	case f.jobs < 0:
		return fmt.Errorf("--jobs %d: give a count of 1 or more", f.jobs)
	case !f.slurm && (f.detach || f.sbatch != nil):
		return errors.New("--detach and --sbatch need --slurm")
	case f.slurm && !inSim:
		return errors.New("--slurm runs only the sim backend")
	case f.jobs > 1 && !inSim:
		return errors.New("points with real packets would disturb each other, so they run one at a time; leave out --jobs")
	case f.slurm && !f.dryRun:
		return sweep.FindSlurm()
	}
	return nil
}

func (a *app) sweepSetup(f *backendFlags, jobs int) (sweep.Setup, error) {
	chip, err := f.choice()
	if err != nil {
		return sweep.Setup{}, err
	}
	identity, err := sweep.Build()
	setup := sweep.Setup{
		Chip:     chip,
		Compiler: a.compiler(), Identity: identity, Jobs: cmp.Or(jobs, runtime.GOMAXPROCS(0)),
		Backend: func(progress func(float64)) (runner.Backend, error) { return a.backend(f, progress) },
	}
	if a.settings.GetString("backend") != "sim" {
		setup.Identity, setup.Jobs = identity+a.backendSettings(), 1
	}
	return setup, err
}

// backendSettings describes all that backendFlags choose, with the BMv2 that --switch auto would find.
func (a *app) backendSettings() string {
	text, _ := exec.LookPath(cmp.Or(a.settings.GetString("bmv2"), "simple_switch_grpc"))
	var flags pflag.FlagSet
	new(backendFlags).add(&flags)
	flags.VisitAll(func(flag *pflag.Flag) { text += fmt.Sprintf(" %s=%s", flag.Name, a.settings.GetString(flag.Name)) })
	return text
}

// beginSweep returns the points that are left to run.
func (a *app) beginSweep(folder *sweep.Folder, plan *sweep.Plan) ([]*sweep.Point, error) {
	if err := folder.Begin(plan); err != nil {
		return nil, err
	}
	pending := folder.Pending()
	fmt.Fprintf(a.stderr, "%s: %d of %d points to run\n", plan.Name, len(pending), len(plan.Points()))
	return pending, nil
}

func (a *app) sweepHere(ctx context.Context, folder *sweep.Folder, plan *sweep.Plan, setup sweep.Setup) error {
	if ids, err := (sweep.Slurm{Folder: folder}).Jobs(ctx); err != nil {
		return err
	} else if len(ids) > 0 {
		return badInputf("Slurm job %s is still at work in %s; add --slurm to wait for it, or end it with scancel", ids[0], folder.Dir)
	}
	pending, err := a.beginSweep(folder, plan)
	if err != nil {
		return err
	}
	progress := a.newProgress(plan.Name)
	defer progress.finish()
	return folder.Run(ctx, pending, setup, progress.set)
}

var errDetached = errors.New("the job is in Slurm's queue")

func (a *app) sweepOnSlurm(ctx context.Context, folder *sweep.Folder, plan *sweep.Plan, f *sweepFlags) error {
	slurm := sweep.Slurm{
		Folder: folder, Options: f.sbatch, Limit: f.jobs,
		WorkerFlags: []string{"--backend=sim", "--p4c=" + a.settings.GetString("p4c"), "--target=" + f.target, "--port-map=" + f.portMap, "--colour-limit=" + f.colour},
	}
	progress := a.newProgress(plan.Name)
	defer progress.finish()
	wait := func(id string, poll func()) error {
		if f.detach {
			fmt.Fprintf(a.stderr, "Slurm job %s is in the queue; when it has ended, the same command collects it\n", id)
			return errDetached
		}
		fmt.Fprintf(a.stderr, "waiting for Slurm job %s; Ctrl-C cancels it\n", id)
		return slurm.Wait(ctx, poll)
	}
	collecting := f.detach && slurm.Submitted()
	earlier, err := slurm.Jobs(ctx)
	if len(earlier) > 0 {
		err = cmp.Or(wait(earlier[0], func() {}), context.Cause(ctx))
	}
	if err != nil || collecting && folder.Continues(plan) { // failed points wait for the next call
		return err
	}
	pending, err := a.beginSweep(folder, plan)
	if err != nil || len(pending) == 0 {
		return err
	}
	id, err := slurm.Submit(ctx, pending)
	if err != nil {
		return err
	}
	err = wait(id, func() { progress.set(1 - float64(len(folder.Pending()))/float64(len(pending))) })
	if err != nil || ctx.Err() != nil {
		return err
	}
	return slurm.Explain(id, pending)
}

func (a *app) concludeSweep(c *sweep.Comparison, f *sweepFlags) error {
	a.warn(c.Warnings()...)
	for _, failure := range c.Failures {
		fmt.Fprintln(a.stderr, failure)
	}
	if err := c.SaveTables(); err != nil {
		return err
	}
	saved := filepath.Join(c.Dir, sweep.TableFile)
	var reportErr error
	if !f.noReport {
		if reportErr = c.SaveReport(); reportErr == nil {
			saved += ", " + filepath.Join(c.Dir, results.ReportFile)
		}
	}
	if f.json {
		return errors.Join(a.printJSON(c.Rows()), reportErr, c.Err())
	}
	table := tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)
	for _, row := range c.Overview() {
		fmt.Fprintln(table, strings.Join(row, "\t"))
	}
	if len(c.Combinations[0].Points) > 1 {
		fmt.Fprintln(table, "± or a range is the 95% confidence interval over the seeds")
	}
	fmt.Fprintln(table, "results:", saved)
	return errors.Join(table.Flush(), reportErr, c.Err())
}
