package sweep

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tinyq/tinyq/internal/results/outdir"
)

// WorkerCommand is the subcommand that runs one point, given a sweep's folder and a key.
const WorkerCommand = "sweep-point"

const (
	slurmDir   = "slurm"
	scriptFile = "job.sh"
	// workerFile is a copy of this program: the nodes can reach it, and no rebuild changes it.
	workerFile = "tinyq"
	// queuedFile marks a folder that may have jobs in the queue.
	queuedFile = "queued"
	// maxTasks keeps an array within Slurm's default MaxArraySize. Past it, a task runs several points.
	maxTasks = 1000
)

// Slurm runs a folder's points as a job array. The folder must be on a file system that the nodes share.
type Slurm struct {
	*Folder
	// Options go to sbatch, and WorkerFlags to each point's command.
	Options, WorkerFlags []string
	// Limit, if set, is how many tasks may run at once.
	Limit int
}

// FindSlurm returns an error that names the first of Slurm's commands that is missing.
func FindSlurm() error {
	for _, tool := range []string{"sbatch", "squeue", "scancel"} {
		if _, err := exec.LookPath(tool); err != nil {
			return fmt.Errorf("%s is not on the PATH; use --slurm on a cluster's login node", tool)
		}
	}
	return nil
}

// jobName comes from the folder, so that a sweep killed at any moment can find its jobs again.
func (s Slurm) jobName() string {
	dir, _ := filepath.Abs(s.Dir)
	if resolved, err := filepath.EvalSymlinks(dir); err == nil {
		dir = resolved
	}
	return fmt.Sprintf("tinyq-%.5x", sha256.Sum256([]byte(dir)))
}

// Submit queues the points and returns the array's id.
func (s Slurm) Submit(ctx context.Context, points []*Point) (string, error) {
	dir, err := filepath.Abs(s.Dir)
	if err != nil {
		return "", err
	}
	here, err := os.Getwd()
	if err != nil {
		return "", err
	}
	tasks := min(len(points), maxTasks)
	script := filepath.Join(dir, slurmDir, scriptFile)
	if err := s.writeJob(s.script(dir, points, tasks)); err != nil {
		return "", err
	}
	array := fmt.Sprintf("--array=0-%d", tasks-1)
	if s.Limit > 0 {
		array += fmt.Sprintf("%%%d", s.Limit)
	}
	logs := strings.ReplaceAll(filepath.Join(dir, slurmDir), "%", "%%") + "/%A_%a.log"
	// tinyq's options come last so that they override the user's. An interrupt lets sbatch finish, or it could miss the job that it must cancel.
	id, err := slurmTool(context.WithoutCancel(ctx), "sbatch", slices.Concat([]string{"--output=" + logs}, s.Options,
		[]string{"--parsable", "--job-name=" + s.jobName(), "--chdir=" + here, array, script})...)
	id, _, _ = strings.Cut(strings.TrimSpace(id), ";")
	return id, err
}

func (s Slurm) script(dir string, points []*Point, tasks int) []byte {
	keys := make([]string, tasks)
	for i, point := range points {
		keys[i%tasks] += " " + point.Key
	}
	var script bytes.Buffer
	script.WriteString("#!/bin/sh\n# Written by tinyq sweep.\ncase $SLURM_ARRAY_TASK_ID in\n")
	for task, list := range keys {
		fmt.Fprintf(&script, "%d) keys='%s' ;;\n", task, list[1:])
	}
	script.WriteString("esac\nstatus=0\nfor key in $keys; do\n\t")
	for _, word := range slices.Concat([]string{filepath.Join(dir, slurmDir, workerFile), WorkerCommand}, s.WorkerFlags, []string{dir}) {
		script.WriteString("'" + strings.ReplaceAll(word, "'", `'\''`) + "' ")
	}
	script.WriteString("\"$key\" || status=1\ndone\nexit $status\n")
	return script.Bytes()
}

// writeJob saves what the nodes need, and then marks the folder as queued.
func (s Slurm) writeJob(script []byte) error {
	from, err := executable()
	if err != nil {
		return err
	}
	program, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	if err := outdir.MkdirAll(s.path(slurmDir)); err != nil {
		return err
	}
	if err := outdir.WriteWhole(s.path(slurmDir, workerFile), program); err != nil {
		return err
	}
	if err := os.Chmod(s.path(slurmDir, workerFile), 0o755); err != nil {
		return err
	}
	if err := outdir.WriteWhole(s.path(slurmDir, scriptFile), script); err != nil {
		return err
	}
	return outdir.WriteWhole(s.path(slurmDir, queuedFile), nil)
}

// Submitted reports whether an array was submitted, and has not been seen to end.
func (s Slurm) Submitted() bool {
	_, err := os.Stat(s.path(slurmDir, queuedFile))
	return err == nil
}

// Jobs returns the ids of the folder's arrays that are queued or running.
func (s Slurm) Jobs(ctx context.Context) ([]string, error) {
	if !s.Submitted() {
		return nil, nil
	}
	listed, err := slurmTool(ctx, "squeue", "--noheader", "--all", "--user="+strconv.Itoa(os.Getuid()), "--name="+s.jobName(), "--format=%F")
	if err != nil {
		return nil, fmt.Errorf("%w; if no job of this sweep is left, remove %s", err, s.path(slurmDir, queuedFile))
	}
	ids := slices.Compact(slices.Sorted(strings.FieldsSeq(listed)))
	if len(ids) == 0 {
		_ = os.Remove(s.path(slurmDir, workerFile)) // it is large, and of no more use
		return nil, os.Remove(s.path(slurmDir, queuedFile))
	}
	return ids, nil
}

// Wait returns when the folder has no job left, and calls poll meanwhile. If ctx is cancelled, so are the jobs.
func (s Slurm) Wait(ctx context.Context, poll func()) error {
	const patience = 5 // a busy controller times out now and then
	failures := 0
	for pause := 500 * time.Millisecond; ; pause = min(pause*5/4, 30*time.Second) {
		ids, err := s.Jobs(ctx)
		switch {
		case ctx.Err() != nil:
			return s.cancel(context.WithoutCancel(ctx))
		case err != nil:
			if failures++; failures == patience {
				return err
			}
		case len(ids) == 0:
			return nil
		default:
			failures = 0
			poll()
		}
		select {
		case <-ctx.Done():
		case <-time.After(pause):
		}
	}
}

func (s Slurm) cancel(ctx context.Context) error {
	ids, err := s.Jobs(ctx)
	if len(ids) > 0 {
		_, err = slurmTool(ctx, "scancel", ids...)
	}
	return err
}

// Explain records a failure for each point of an ended array that left neither a result nor an error, as when Slurm stopped it.
func (s Slurm) Explain(id string, points []*Point) error {
	for i, point := range points {
		if _, err := s.result(point); !errors.Is(err, errNotRun) {
			continue
		}
		log := s.path(slurmDir, fmt.Sprintf("%s_%d.log", id, i%maxTasks))
		cause := fmt.Errorf("its task left no result or log; see whether the nodes can write %s, and ask sacct about job %s", s.Dir, id)
		if _, err := os.Stat(log); err == nil {
			cause = fmt.Errorf("its task ended without a result; see %s", log)
		}
		if err := s.recordFailure(point, cause); err != nil {
			return err
		}
	}
	return nil
}

func slurmTool(ctx context.Context, name string, args ...string) (string, error) {
	output, err := exec.CommandContext(ctx, name, args...).Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && len(exit.Stderr) > 0 {
		return "", fmt.Errorf("%s failed: %s", name, bytes.TrimSpace(exit.Stderr))
	} else if err != nil {
		return "", fmt.Errorf("%s failed: %w", name, err)
	}
	return string(output), nil
}
