package sweep_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// The stand-ins for Slurm's commands keep their state in the workspace. No task runs until a test's squeue calls work.
const (
	mockCommon = `#!/bin/sh
echo "$*" >>"$(basename "$0").calls"
call=$(wc -l <"$(basename "$0").calls")
work() {
	for task in $(seq 0 "$(cat last-task)"); do SLURM_ARRAY_TASK_ID=$task sh out/slurm/job.sh >"out/slurm/7_$task.log" 2>&1; done
}
accept() {
	for word; do case $word in --array=*) echo "${word#--array=0-}" >last-task ;; esac; done
}
`
	acceptsJob = `accept "$@"; echo 7`
	// runsJob lists the job once, and has run it by the next call.
	runsJob = `case $call in 1) echo 7 ;; 2) work ;; esac`

	onSlurm = "sweep s.yaml --set traffic.flows=2 --seeds 1 --no-report -o out --slurm "
)

func newSite(t *testing.T, sbatch, squeue string) workspace {
	t.Parallel()
	w := newWorkspace(t)
	w.must(os.Mkdir(filepath.Join(w.dir, "bin"), 0o777))
	w.env = []string{"PATH=" + filepath.Join(w.dir, "bin") + ":" + os.Getenv("PATH")}
	w.mock("sbatch", sbatch)
	w.mock("squeue", squeue)
	w.mock("scancel", "")
	return w
}

// mock has a shell write the script. Written from here, it could be open in a parallel test's child, and so fail to start.
func (w workspace) mock(tool, script string) {
	w.must(exec.Command("sh", "-c", `printf '%s\n' "$1" >"$0" && chmod +x "$0"`, filepath.Join(w.dir, "bin", tool), mockCommon+script).Run())
}

func (w workspace) has(name string) bool {
	_, err := os.Stat(filepath.Join(w.dir, name))
	return err == nil
}

func TestSlurmArrayFitsTheSitesLimit(t *testing.T) {
	w := newSite(t, `accept "$@"
[ "$(cat last-task)" -lt 2 ] || { echo "sbatch: error: QOSMaxSubmitJobPerUserLimit" >&2; exit 1; }
echo 7`, runsJob)
	w.tinyq(onSlurm+"--seeds 3", 1, "QOSMaxSubmitJobPerUserLimit", "fewer than 3 tasks, lower --array-size")
	w.tinyq(onSlurm+"--array-size 0", 2, "1 or more")
	w.tinyq(onSlurm+"--seeds 3 --array-size 2", 0, "3 of 3 points")
}

func TestSlurmRefusalLeavesNothing(t *testing.T) {
	w := newSite(t, `echo "sbatch: error: invalid partition specified" >&2; exit 1`, "exit 1")
	w.tinyq(onSlurm+"--detach", 1, "invalid partition")
	if left, _ := os.ReadDir(filepath.Join(w.dir, "out", "slurm")); len(left) > 0 {
		t.Errorf("a refused job left %v", left)
	}
	w.mock("sbatch", acceptsJob)
	w.tinyq(onSlurm+"--detach", 0, "1 of 1 points", "job 7 is in the queue")
}

func TestSlurmJobIsFoundAfterSbatchTimedOut(t *testing.T) {
	w := newSite(t, `accept "$@"; echo "sbatch: error: Socket timed out on send/recv operation" >&2; exit 1`, runsJob)
	w.tinyq(onSlurm, 1, "may be queued even so")
	w.tinyq(onSlurm, 0, "waiting for Slurm job 7", "0 of 1 points")
}

func TestSlurmJobOutlivesEmptyReplies(t *testing.T) {
	w := newSite(t, acceptsJob, `case $call in 3) echo 7 ;; 5) work ;; esac`)
	w.tinyq(onSlurm+"--latency-wait 0s", 0)
	if w.has("out/slurm/tinyq") || w.has("out/slurm/queued") {
		t.Error("a finished job left its program or its marker")
	}
}

func TestSlurmJobIsNotTakenOverAfterAnEmptyReply(t *testing.T) {
	w := newSite(t, acceptsJob, `[ $((call % 2)) = 1 ] || echo 7`)
	w.tinyq(onSlurm+"--detach", 0)
	w.tinyq(onSlurm+"--detach", 0, "job 7 is in the queue")
	w.tinyq(strings.Replace(onSlurm, "--slurm", "", 1), 2, "still at work")
}

func TestSlurmJobIsFollowedToItsClusterWhateverTheVariables(t *testing.T) {
	const sees = `case "$*" in *--clusters=far*) echo "CLUSTER: far" ;; *) exit ;; esac
[ -z "$SQUEUE_PARTITION$SCANCEL_PARTITION" ] || exit 0
`
	w := newSite(t, `accept "$@"; echo "Welcome to the site"; echo "7;far"`, sees+`[ -e cancelled ] || echo 7`)
	w.mock("scancel", sees+"touch cancelled")
	w.env = append(w.env, "SQUEUE_PARTITION=other", "SCANCEL_PARTITION=other")
	w.tinyq(onSlurm+"--detach --sbatch=--clusters=far", 0, "job 7 is in the queue")

	waiting := w.command(onSlurm + "--latency-wait 0s")
	w.must(waiting.Start())
	w.await("a few polls", func() bool { return w.has("squeue.calls") && strings.Count(w.read("squeue.calls"), "\n") > 3 })
	w.must(waiting.Process.Signal(syscall.SIGINT))
	if waiting.Wait() == nil || !w.has("cancelled") || strings.Count(w.read("sbatch.calls"), "\n") != 1 {
		t.Fatal("the job was not waited for, and then cancelled")
	}
	// The results of a cancelled job are not waited for.
	if said := w.tinyq(onSlurm+"--detach", 1, "1 did not run"); strings.Contains(said, "--latency-wait") {
		t.Error(said)
	}
}

func TestSlurmResultsMayAppearLate(t *testing.T) {
	w := newSite(t, acceptsJob, `case $call in 1) work; mv out/points late ;; 4) mv late out/points ;; esac`)
	w.tinyq(onSlurm, 0, "waiting up to 1m30s")
}

func TestSlurmPlanMayReachANodeLate(t *testing.T) {
	w := newSite(t, acceptsJob, `[ $call = 1 ] || exit 0
mv out/sweep.json late
{ sleep 1; mv late out/sweep.json; } &
work`)
	w.tinyq(onSlurm+"--latency-wait 20s", 0)
}

func TestSlurmTaskThatDiesIsNamed(t *testing.T) {
	w := newSite(t, acceptsJob, "touch out/slurm/7_0.log")
	w.tinyq(onSlurm+"--seeds 3 --array-size 2 --latency-wait 0s", 1,
		"seed 2 failed: its task left no result or log", "seed 3 failed: its task ended without a result; see out/slurm/7_0.log")
	if !w.has("out/slurm/tinyq") {
		t.Error("the program was removed, though a task may yet need it")
	}
}
