package sweep

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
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
	// queuedFile marks a folder that may have jobs in the queue. It holds what sbatch printed.
	queuedFile = "queued"
)

const (
	// DefaultArraySize is within Slurm's default MaxArraySize.
	DefaultArraySize = 1000
	// DefaultLatency outlasts the minute for which NFS caches a folder by default (acdirmax).
	DefaultLatency = 90 * time.Second
)

// Slurm runs a folder's points as a job array. The folder must be on a file system that the nodes share.
type Slurm struct {
	*Folder
	// Options go to sbatch, and WorkerFlags to each point's command.
	Options, WorkerFlags []string
	// Limit, if set, is how many tasks may run at once.
	Limit int
	// ArraySize bounds the tasks of an array. With more points than that, a task runs several.
	ArraySize int
	// Latency is how long a file that one machine wrote may take to appear on another.
	Latency time.Duration
	// Announce tells the user why the wait goes on.
	Announce func(text string)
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
	tasks := min(len(points), s.ArraySize)
	script := filepath.Join(dir, slurmDir, scriptFile)
	if err := s.writeJob(s.script(dir, points, tasks)); err != nil {
		return "", err
	}
	array := fmt.Sprintf("--array=0-%d", tasks-1)
	if s.Limit > 0 {
		array += fmt.Sprintf("%%%d", s.Limit)
	}
	logs := strings.ReplaceAll(filepath.Join(dir, slurmDir), "%", "%%") + "/%A_%a.log"
	// tinyq's options come last so that they override the user's.
	err = s.sbatch(ctx, slices.Concat([]string{"--output=" + logs}, s.Options,
		[]string{"--parsable", "--job-name=" + s.jobName(), "--chdir=" + here, array, script}))
	job := s.submission()
	switch {
	case job.id != "": // even if sbatch failed, as it does with --wait when a task has
		return job.id, nil
	case err == nil:
		return "", errors.New("sbatch printed no job id; the same command looks for the job, and submits it again if there is none")
	case strings.Contains(err.Error(), "timed out"):
		return "", fmt.Errorf("%w; the job may be queued even so, and the same command looks for it", err)
	case tooManyTasks.MatchString(err.Error()):
		err = fmt.Errorf("%w; if this site allows fewer than %d tasks, lower --array-size", err, tasks)
	}
	for _, name := range []string{queuedFile, workerFile, scriptFile} {
		err = errors.Join(err, os.RemoveAll(s.path(slurmDir, name)))
	}
	return "", err
}

// tooManyTasks matches what sbatch says of an array beyond MaxArraySize, MaxSubmitJobs or MaxJobCount.
var tooManyTasks = regexp.MustCompile(`(?i)job array|MaxSubmit|submit limit|temporarily un`)

// sbatch prints straight into the marker, so that the job and its cluster are known even if tinyq is killed meanwhile.
func (s Slurm) sbatch(ctx context.Context, args []string) error {
	marker, err := os.Create(s.path(slurmDir, queuedFile))
	if err != nil {
		return err
	}
	defer marker.Close()
	// An interrupt lets sbatch finish, or it could miss the job that it must cancel.
	if err := slurmTool(context.WithoutCancel(ctx), marker, "sbatch", args...); err != nil {
		return err
	}
	return outdir.HandOver(marker.Name())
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
	worker := []string{filepath.Join(dir, slurmDir, workerFile), WorkerCommand, "--latency-wait=" + s.Latency.String()}
	for _, word := range slices.Concat(worker, s.WorkerFlags, []string{dir}) {
		script.WriteString("'" + strings.ReplaceAll(word, "'", `'\''`) + "' ")
	}
	script.WriteString("\"$key\" || status=1\ndone\nexit $status\n")
	return script.Bytes()
}

// writeJob saves what the nodes need.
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
	return outdir.WriteWhole(s.path(slurmDir, scriptFile), script)
}

// Explain records a failure for each point of an ended array that left neither a result nor an error, as when Slurm stopped it.
// It returns how many there are.
func (s Slurm) Explain(id string, points []*Point) (lost int, err error) {
	for i, point := range points {
		if _, err := s.result(point); !errors.Is(err, errNotRun) {
			continue
		}
		log := s.path(slurmDir, fmt.Sprintf("%s_%d.log", id, i%s.ArraySize))
		cause := fmt.Errorf("its task left no result or log; see whether the nodes can write %s, and ask sacct about job %s", s.Dir, id)
		if _, err := os.Stat(log); err == nil {
			cause = fmt.Errorf("its task ended without a result; see %s", log)
		}
		if err := s.recordFailure(point, cause); err != nil {
			return 0, err
		}
		lost++
	}
	return lost, nil
}

// slurmTool leaves out the variables with which users filter squeue and scancel, since they would hide the job.
func slurmTool(ctx context.Context, stdout io.Writer, name string, args ...string) error {
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Stdout, cmd.Stderr = stdout, &stderr
	cmd.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool {
		return name != "sbatch" && (strings.HasPrefix(variable, "SQUEUE_") || strings.HasPrefix(variable, "SCANCEL_"))
	})
	if err := cmd.Run(); err != nil && stderr.Len() > 0 {
		return fmt.Errorf("%s failed: %s", name, bytes.TrimSpace(stderr.Bytes()))
	} else if err != nil {
		return fmt.Errorf("%s failed: %w", name, err)
	}
	return nil
}
