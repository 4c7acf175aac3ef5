package sweep

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/results/outdir"
)

const (
	firstPause   = 500 * time.Millisecond
	longestPause = 30 * time.Second
	// leastSilences is how many replies in a row must leave out a job whose points have not all reported.
	leastSilences = 3
	// cancelledLine ends the marker of a job that tinyq cancelled, whose missing results are not worth a wait.
	cancelledLine = "\ncancelled\n"
)

// A submission is what the marker says. It has no id if sbatch never answered.
type submission struct {
	id, cluster string
	cancelled   bool
	text        string
}

// jobLine is a line of sbatch --parsable, or of squeue. Sites' wrappers print others, and so does squeue --clusters.
var jobLine = regexp.MustCompile(`(?m)^\s*(\d+)(?:;(\S+))?\s*$`)

func (s Slurm) submission() submission {
	text, _ := os.ReadFile(s.path(slurmDir, queuedFile))
	job := submission{text: string(text), cancelled: strings.HasSuffix(string(text), cancelledLine)}
	for _, match := range jobLine.FindAllStringSubmatch(job.text, -1) {
		job.id, job.cluster = match[1], match[2]
	}
	return job
}

// Submitted reports whether an array was submitted, and has not been seen to end.
func (s Slurm) Submitted() bool {
	_, err := os.Stat(s.path(slurmDir, queuedFile))
	return err == nil
}

// filters pick the folder's jobs, for squeue and scancel.
func (s Slurm) filters() []string {
	filters := []string{"--user=" + strconv.Itoa(os.Getuid()), "--name=" + s.jobName()}
	if cluster := s.submission().cluster; cluster != "" {
		filters = append(filters, "--clusters="+cluster)
	}
	return filters
}

func (s Slurm) squeue(ctx context.Context) (ids []string, err error) {
	var listed strings.Builder
	if err := slurmTool(ctx, &listed, "squeue", append(s.filters(), "--noheader", "--all", "--format=%F")...); err != nil {
		return nil, fmt.Errorf("%w; if no job of this sweep is left, remove %s", err, s.path(slurmDir, queuedFile))
	}
	for _, match := range jobLine.FindAllStringSubmatch(listed.String(), -1) {
		ids = append(ids, match[1])
	}
	slices.Sort(ids)
	return slices.Compact(ids), nil
}

// Jobs returns the ids of the folder's arrays that are queued or running. One reply without them proves nothing, and
// results may be on their way. So it returns none only once every point has reported, or after a silence as long as Latency.
func (s Slurm) Jobs(ctx context.Context) ([]string, error) {
	if !s.Submitted() {
		return nil, nil
	}
	if s.submission().cancelled {
		s.Latency = 0
	}
	deadline := time.Now().Add(s.Latency)
	for silences, wait := 1, firstPause; ; silences, wait = silences+1, longer(wait) {
		if ids, err := s.squeue(ctx); err != nil || len(ids) > 0 {
			return ids, err
		}
		left := time.Until(deadline)
		switch {
		case s.allReported():
			_ = os.Remove(s.path(slurmDir, workerFile)) // it is large, and no task can need it now
			return nil, os.Remove(s.path(slurmDir, queuedFile))
		case silences >= leastSilences && left <= 0:
			return nil, os.Remove(s.path(slurmDir, queuedFile))
		case silences == leastSilences:
			s.Announce(fmt.Sprintf("Slurm lists no job, but some results are missing; waiting up to %v for them (--latency-wait)", s.Latency))
		}
		pause(ctx, min(wait, max(left, firstPause)))
	}
}

// allReported reports whether each point of the saved plan has a result or an error. A damaged result may still be arriving.
func (s Slurm) allReported() bool {
	saved, err := Open(s.Dir)
	return err == nil && !slices.ContainsFunc(saved.Points(), func(point *Point) bool {
		_, err := saved.result(point)
		return errors.Is(err, errNotRun) || errors.Is(err, results.ErrDamaged)
	})
}

// Wait returns when the folder has no job left, and calls poll meanwhile. If ctx is cancelled, so are the jobs.
func (s Slurm) Wait(ctx context.Context, poll func()) error {
	const patience = 5 // a busy controller times out now and then
	failures := 0
	for wait := firstPause; ; wait = longer(wait) {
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
		pause(ctx, wait)
	}
}

func (s Slurm) cancel(ctx context.Context) error {
	if !s.Submitted() {
		return nil
	}
	if err := slurmTool(ctx, io.Discard, "scancel", s.filters()...); err != nil {
		return err
	}
	return outdir.WriteWhole(s.path(slurmDir, queuedFile), []byte(s.submission().text+cancelledLine))
}

func longer(wait time.Duration) time.Duration { return min(wait*5/4, longestPause) }

// pause sleeps, unless ctx is cancelled.
func pause(ctx context.Context, wait time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(wait):
	}
}
