package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"runtime"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/study/sweep"
)

// pointFlags say where the points of a sweep or a search run.
type pointFlags struct {
	backendFlags
	jobs, arraySize int
	slurm, detach   bool
	sbatch          []string
	latency         time.Duration
}

func (f *pointFlags) add(flags *pflag.FlagSet) {
	f.backendFlags.add(flags)
	flags.IntVarP(&f.jobs, "jobs", "j", 0, "run `N` points at once (default: as many as fill the cores; with --slurm, no limit)")
	flags.BoolVar(&f.slurm, "slurm", false, "run the points as a Slurm job array")
	flags.StringArrayVar(&f.sbatch, "sbatch", nil, "pass an `option` to sbatch, as in --sbatch=--time=30; may be repeated")
	flags.IntVar(&f.arraySize, "array-size", sweep.DefaultArraySize, "with --slurm, submit at most `N` tasks, which share the points")
	flags.DurationVar(&f.latency, "latency-wait", sweep.DefaultLatency, "with --slurm, the `time` that results may take to appear after the job has ended")
}

// sweepPointCommand is what a Slurm task runs.
func (a *app) sweepPointCommand() *cobra.Command {
	var backend backendFlags
	var latency time.Duration
	cmd := &cobra.Command{
		Use: sweep.WorkerCommand + " DIR KEY", Hidden: true, Args: cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			setup, err := a.sweepSetup(&backend, 1)
			if err != nil {
				return err
			}
			return sweep.RunKey(cmd.Context(), args[0], args[1], setup, latency)
		},
	}
	backend.add(cmd.Flags())
	cmd.Flags().DurationVar(&latency, "latency-wait", 0, "the `time` that the plan may take to appear")
	return cmd
}

// pointSetup checks the flags, and returns what they choose.
func (a *app) pointSetup(f *pointFlags) (setup sweep.Setup, err error) {
	inSim := a.settings.GetString("backend") == "sim"
	forSlurm := []string{"detach", "sbatch", "array-size", "latency-wait"}
	switch given := slices.IndexFunc(forSlurm, f.flags.Changed); {
	case f.jobs < 0:
		return setup, badInputf("--jobs %d: give a count of 1 or more", f.jobs)
	case !f.slurm && given >= 0:
		return setup, badInputf("flags such as --%s need --slurm", forSlurm[given])
	case f.arraySize < 1:
		return setup, badInputf("--array-size %d: give a count of 1 or more", f.arraySize)
	case f.latency < 0:
		return setup, badInputf("--latency-wait %v: give a time of 0s or more", f.latency)
	case f.slurm && !inSim:
		return setup, badInputf("--slurm runs only the sim backend")
	case f.jobs > 1 && !inSim:
		return setup, badInputf("points with real packets would disturb each other, so they run one at a time; leave out --jobs")
	}
	setup, err = a.sweepSetup(&f.backendFlags, f.jobs)
	if f.slurm { // --jobs is then about the cluster, not this machine
		setup.Jobs = min(setup.Jobs, runtime.GOMAXPROCS(0))
	}
	return setup, err
}

func (a *app) sweepSetup(f *backendFlags, jobs int) (sweep.Setup, error) {
	chip, err := f.choice()
	if err != nil {
		return sweep.Setup{}, err
	}
	identity, err := sweep.Build()
	setup := sweep.Setup{
		Chip:     chip,
		Compiler: a.compiler(), Identity: identity, Jobs: cmp.Or(jobs, max(1, runtime.GOMAXPROCS(0)/max(1, f.cores))),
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

var errDetached = errors.New("the job is in Slurm's queue")

// runPlan makes plan the folder's, tells begun how many of its points have no result, and runs those.
// It returns how many of them Slurm ended before they could leave a result or an error.
func (a *app) runPlan(ctx context.Context, folder *sweep.Folder, plan *sweep.Plan, setup sweep.Setup, f *pointFlags, begun func(pending int)) (lost int, err error) {
	slurm := a.slurm(folder, f)
	collecting := f.detach && slurm.Submitted()
	if err := a.awaitEarlierJob(ctx, slurm, f); err != nil || collecting && folder.Continues(plan) { // failed points wait for the next call
		return 0, err
	}
	if err := folder.Begin(plan); err != nil {
		return 0, err
	}
	pending := folder.Pending()
	begun(len(pending))
	progress := a.newProgress(plan.Name)
	defer progress.finish()
	if !f.slurm || len(pending) == 0 {
		return 0, folder.Run(ctx, pending, setup, progress.set)
	}
	id, err := slurm.Submit(ctx, pending)
	if err != nil {
		return 0, err
	}
	err = a.awaitJob(ctx, slurm, id, f, func() { progress.set(1 - float64(len(folder.Pending()))/float64(len(pending))) })
	if err != nil || ctx.Err() != nil {
		return 0, err
	}
	return slurm.Explain(id, pending)
}

func (a *app) slurm(folder *sweep.Folder, f *pointFlags) sweep.Slurm {
	slurm := sweep.Slurm{
		Folder: folder, Options: f.sbatch, Limit: f.jobs, ArraySize: f.arraySize, Announce: func(text string) { fmt.Fprintln(a.stderr, text) },
		WorkerFlags: []string{"--backend=sim", "--p4c=" + a.settings.GetString("p4c"), "--target=" + f.target, "--port-map=" + f.portMap, "--colour-limit=" + f.colour},
	}
	// A task takes no more cores than it has asked for, even on a cluster that would let it.
	if slurm.WorkerFlags = append(slurm.WorkerFlags, fmt.Sprint("--cores=", max(1, f.cores))); f.cores > 1 {
		slurm.Options = append([]string{fmt.Sprint("--cpus-per-task=", f.cores)}, f.sbatch...)
	}
	if f.slurm { // otherwise a late result is simply made again here
		slurm.Latency = f.latency
	}
	return slurm
}

// awaitEarlierJob returns nil once no earlier command's job is at work in the folder.
func (a *app) awaitEarlierJob(ctx context.Context, slurm sweep.Slurm, f *pointFlags) error {
	ids, err := slurm.Jobs(ctx)
	switch {
	case err != nil || len(ids) == 0:
		return err
	case !f.slurm:
		return badInputf("Slurm job %s is still at work in %s; add --slurm to wait for it, or end it with scancel", ids[0], slurm.Dir)
	}
	return cmp.Or(a.awaitJob(ctx, slurm, ids[0], f, func() {}), context.Cause(ctx))
}

func (a *app) awaitJob(ctx context.Context, slurm sweep.Slurm, id string, f *pointFlags, poll func()) error {
	if f.detach {
		fmt.Fprintf(a.stderr, "Slurm job %s is in the queue; when it has ended, the same command collects it\n", id)
		return errDetached
	}
	fmt.Fprintf(a.stderr, "waiting for Slurm job %s; Ctrl-C cancels it\n", id)
	return slurm.Wait(ctx, poll)
}
