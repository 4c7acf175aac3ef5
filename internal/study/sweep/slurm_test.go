package sweep_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/tinyq/tinyq/internal/base/need"
)

const slurmConf = `ClusterName=test
SlurmctldHost=node(127.0.0.1)
SlurmUser=root
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/pgid
TaskPlugin=task/none
MpiDefault=none
MaxArraySize=4
MailProg=/bin/true
SelectType=select/cons_tres
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
StateSaveLocation=DIR
SlurmdSpoolDir=DIR
SlurmctldPidFile=DIR/slurmctld.pid
SlurmdPidFile=DIR/slurmd.pid
NodeName=node NodeAddr=127.0.0.1 CPUs=8
PartitionName=main Nodes=node Default=YES
`

// inNamespaces reruns the test where it has a network of its own, and where every process ends with it.
// It reports whether this is that second run.
func inNamespaces(t *testing.T) bool {
	if os.Getenv("IN_NAMESPACES") != "" {
		return true
	}
	need.Tools(t, "slurm", "util-linux", "iproute2")
	unshare := []string{"--net", "--uts", "--pid", "--fork", "--kill-child", "--mount-proc"}
	need.Met(t, "root", exec.Command("unshare", append(unshare, "true")...).Run())
	// glibc resolves no IPv4 address unless the machine has one besides 127.0.0.1.
	const prepare = `hostname node && ip link set lo up && ip addr add 127.0.0.2/8 dev lo && "$@"; exit $?`
	cmd := exec.Command("unshare", append(unshare, "sh", "-c", prepare, "sh", os.Args[0], "-test.run=^"+t.Name()+"$", "-test.timeout=8m")...)
	cmd.Env = append(os.Environ(), "IN_NAMESPACES=1")
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return false
}

func startSlurm(t *testing.T, w workspace) {
	dir := t.TempDir()
	t.Setenv("SLURM_CONF", filepath.Join(dir, "slurm.conf"))
	w.must(os.WriteFile(os.Getenv("SLURM_CONF"), []byte(strings.ReplaceAll(slurmConf, "DIR", dir)), 0o666))
	w.must(os.WriteFile(filepath.Join(dir, "cgroup.conf"), []byte("CgroupPlugin=cgroup/v1\n"), 0o666)) // v2 would ask systemd for a scope
	for _, name := range []string{"slurmctld", "slurmd"} {
		daemon := exec.Command(name, "-D")
		daemon.Stderr = os.Stderr
		w.must(daemon.Start())
		t.Cleanup(func() {
			_ = daemon.Process.Kill()
			_ = daemon.Wait()
		})
	}
	w.await("an idle node", func() bool { return slurmSays("sinfo", "-h", "-o%T") == "idle" })
}

func slurmSays(tool string, args ...string) string {
	output, err := exec.Command(tool, args...).Output()
	if err != nil {
		return fmt.Sprint(err)
	}
	return strings.TrimSpace(string(output))
}

func TestSlurmGivesTheSameTable(t *testing.T) {
	if !inNamespaces(t) {
		return
	}
	w := newWorkspace(t)
	startSlurm(t, w)
	queueEmpties := func() { w.await("an empty queue", func() bool { return slurmSays("squeue", "-h") == "" }) }
	const sweep = "sweep s.yaml --variant mine --variant low:transport.k=2pkt --seeds 2 --no-report -o "
	w.tinyq(sweep+"here", 0)
	sameTable := func(dir string) {
		t.Helper()
		if w.read(dir+"/sweep.csv") != w.read("here/sweep.csv") {
			t.Errorf("%s/sweep.csv differs from the one made without Slurm", dir)
		}
	}
	w.tinyq(sweep+"waited --slurm", 0, "4 of 4 points", "waiting for Slurm job 1")
	sameTable("waited")
	w.tinyq(sweep+"refused --slurm --sbatch=--partition=absent", 1, "invalid partition")
	w.tinyq(sweep+"many --slurm --seeds 3", 1, "lower --array-size")
	w.tinyq(sweep+"many --slurm --seeds 3 --array-size 4", 0, "6 of 6 points")

	w.env = []string{"SQUEUE_STATES=FAILED", "SQUEUE_PARTITION=absent", "SCANCEL_STATE=RUNNING"} // each hides a held job

	// A held job stays in the queue for as long as the test needs.
	held := func(dir string) *exec.Cmd {
		cmd := w.command(sweep + dir + " --slurm --sbatch=--hold")
		w.must(cmd.Start())
		w.await("the job", func() bool { return slurmSays("squeue", "-h", "-o%T") == "PENDING" })
		return cmd
	}
	interrupted := held("interrupted")
	w.must(interrupted.Process.Signal(syscall.SIGINT))
	if interrupted.Wait() == nil {
		t.Error("an interrupted sweep succeeded")
	}
	queueEmpties()

	killed := held("killed")
	w.must(killed.Process.Kill())
	_ = killed.Wait()
	w.tinyq(sweep+"killed", 2, "is still at work")
	w.tinyq(sweep+"killed --slurm --detach", 0, "is in the queue")
	w.must(exec.Command("scontrol", "release", slurmSays("squeue", "-h", "-o%F")).Run())
	w.tinyq(sweep+"killed --slurm", 0, "0 of 4 points")
	sameTable("killed")

	const failing = "sweep s.yaml --set transport.name=mine --vary transport.panic=true,false --no-report -o failing --slurm --detach"
	w.tinyq(failing, 0, "2 of 2 points")
	queueEmpties()
	w.tinyq(failing, 1, "panic=true, seed 1 failed: panic", "of 2 points, 1 failed")
}
