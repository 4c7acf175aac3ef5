package mininet_test

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/base/need"
	"github.com/tinyq/tinyq/internal/cli"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/mininet"
	"github.com/tinyq/tinyq/units"
)

// The test binary is tinyq too, with transports that only it has.
func TestMain(m *testing.M) {
	hosts.Register("homemade", func() hosts.Transport {
		transport, _ := hosts.New("newreno")
		return transport
	})
	hosts.Register("witness", newWitness)
	if len(os.Args) > 1 && !strings.HasPrefix(os.Args[1], "-") {
		os.Exit(cli.Main(os.Args[1:], os.Stdout, os.Stderr))
	}
	os.Exit(m.Run())
}

var (
	needs = sync.OnceValue(func() []mininet.Need { return mininet.Needs(context.Background()) })
	bmv2  = sync.OnceValue(func() mininet.Need { return mininet.FindBMv2(context.Background(), "") })
)

func needMininet(t *testing.T, device string, tools ...string) {
	t.Helper()
	need.Root(t)
	for _, n := range needs() {
		need.Met(t, "mininet", n.Err)
	}
	if device == mininet.BMv2 {
		need.Met(t, "bmv2", bmv2().Err)
	}
	need.Tools(t, tools...)
}

func onBothSwitches(t *testing.T, test func(t *testing.T, device string)) {
	for _, device := range []string{mininet.Builtin, mininet.BMv2} {
		t.Run(device, func(t *testing.T) {
			needMininet(t, device)
			test(t, device)
		})
	}
}

// cpuTicks returns the time that a hypervisor has kept from this machine, and all of its time.
func cpuTicks() (stolen, all float64) {
	// user, nice, system, idle, iowait, irq, softirq and, last, steal
	for _, field := range strings.Fields(string(must(os.ReadFile("/proc/stat"))))[1:9] {
		stolen = must(strconv.ParseFloat(field, 64))
		all += stolen
	}
	return stolen, all
}

func fellBehind(run *results.Run) bool {
	return strings.Contains(strings.Join(run.Info.Warnings, ""), "fell behind")
}

// warningsBut returns a run's warnings that have none of some phrases.
func warningsBut(run *results.Run, phrases ...string) []string {
	return slices.DeleteFunc(slices.Clone(run.Info.Warnings), func(warning string) bool {
		return slices.ContainsFunc(phrases, func(phrase string) bool { return strings.Contains(warning, phrase) })
	})
}

// runOn runs a scenario at the automatic slowdown, and logs its figures. A run that fell
// behind is repeated at double the slowdown, twice at most, whatever its figures are.
func runOn(t *testing.T, device, text string, overrides ...string) *results.Run {
	t.Helper()
	return runAndRepeat(t, t.Logf, device, text, overrides)
}

// timeOn is runOn for a test of rates or times. It skips, but only if the kernel
// confirms that a hypervisor held up the repeat, so a tinyq that is too slow still fails.
func timeOn(t *testing.T, device, text string, overrides ...string) *results.Run {
	t.Helper()
	return runAndRepeat(t, func(format string, args ...any) { need.Met(t, "steady-cpu", fmt.Errorf(format, args...)) }, device, text, overrides)
}

func runAndRepeat(t *testing.T, ifStolen func(string, ...any), device, text string, overrides []string) *results.Run {
	t.Helper()
	needMininet(t, device)
	run := simtest.RunOn(t, mininet.Backend{Switch: device}, text, overrides...)
	slower := mininet.Backend{Switch: device, Slowdown: 2 * *run.Info.Slowdown}
	for again := 2; again > 0 && fellBehind(run); again-- {
		t.Log("again, because", run.Info.Warnings)
		stolenBefore, allBefore := cpuTicks()
		run = simtest.RunOn(t, slower, text, overrides...)
		stolen, all := cpuTicks()
		if share := (stolen - stolenBefore) / (all - allBefore); share > 0.05 && fellBehind(run) {
			ifStolen("the hypervisor took %.0f%% of the CPU time: %q", 100*share, run.Info.Warnings)
		}
	}
	s := run.Summary
	t.Logf("%s %v, slowed %.0f: utilization %.4f, queue mean %.1f max %.0f, drops %d+%d, mean FCT %.1f us, %v %q", s.Transport, overrides, *run.Info.Slowdown,
		value(s.Bottleneck.Utilization), packets(s.Bottleneck.Queue.Mean), packets(s.Bottleneck.Queue.Max),
		value(s.Drops.Data), value(s.Drops.Unscheduled), value(s.FCT.Mean), run.Info.Checks, run.Info.Warnings)
	return run
}

func value[T any](p *T) (v T) {
	if p != nil {
		v = *p
	}
	return v
}

func packets(bytes *float64) float64 { return value(bytes) / float64(units.Packet) }

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// A command is tinyq in a process of its own, with a folder of its own to work and keep temporary files in.
type command struct {
	*exec.Cmd
	t      *testing.T
	output lockedBuffer
	ended  chan struct{}
}

type lockedBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *lockedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

// shortTempDir is for sockets, whose paths have a limit that t.TempDir can pass.
func shortTempDir(t *testing.T) string {
	dir := must(os.MkdirTemp("", "mn"))
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return dir
}

// newRun prepares `tinyq run` in Mininet, into the folder "out".
func newRun(t *testing.T, device, text string, args ...string) *command {
	c := &command{t: t, ended: make(chan struct{})}
	c.Cmd = exec.Command(must(os.Executable()), append([]string{"run", "s.yaml", "--backend=mininet", "--switch=" + device, "--no-report", "-o", "out"}, args...)...)
	c.Dir, c.Stdout, c.Stderr = shortTempDir(t), &c.output, &c.output
	c.Env, c.SysProcAttr = append(os.Environ(), "TMPDIR="+c.Dir, "HOME="+c.Dir), &syscall.SysProcAttr{Setpgid: true}
	if err := os.WriteFile(filepath.Join(c.Dir, "s.yaml"), []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return c
}

func (c *command) start() *command {
	if err := c.Start(); err != nil {
		c.t.Fatal(err)
	}
	go func() {
		_ = c.Wait()
		close(c.ended)
	}()
	c.t.Cleanup(func() {
		_ = c.Process.Kill()
		<-c.ended
	})
	return c
}

// expect waits for the command to end with a status, having printed all of want.
func (c *command) expect(within time.Duration, status int, want ...string) {
	c.t.Helper()
	select {
	case <-c.ended:
	case <-time.After(within):
		c.t.Fatalf("still running after %v:\n%s", within, &c.output)
	}
	if got := c.ProcessState.ExitCode(); got != status {
		c.t.Fatalf("exit status %d, want %d:\n%s", got, status, &c.output)
	}
	for _, text := range want {
		if !strings.Contains(c.output.String(), text) {
			c.t.Errorf("no %q in:\n%s", text, &c.output)
		}
	}
}

func (c *command) results() *results.Run { return must(results.Open(filepath.Join(c.Dir, "out"))) }

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("it never came about that", what)
		}
	}
}

// livingIn returns the command lines, by pid, of the processes whose TMPDIR is dir: all that a run started.
func livingIn(dir string) map[int]string {
	found := map[int]string{}
	for _, path := range must(filepath.Glob("/proc/[0-9]*")) {
		if environment, _ := os.ReadFile(path + "/environ"); bytes.Contains(environment, []byte("TMPDIR="+dir+"\x00")) {
			line, _ := os.ReadFile(path + "/cmdline")
			found[must(strconv.Atoi(filepath.Base(path)))] = strings.ReplaceAll(string(line), "\x00", " ")
		}
	}
	return found
}

// pidOf finds the process of a run whose command line has a word in it, or returns 0.
func pidOf(dir, word string) int {
	for pid, line := range livingIn(dir) {
		if strings.Contains(line, word) {
			return pid
		}
	}
	return 0
}

// awaitTraffic returns once h1 of the run in dir has sent a good many packets.
func awaitTraffic(t *testing.T, dir string) {
	t.Helper()
	eventually(t, "h1 sent packets", func() bool {
		table, _ := os.ReadFile("/proc/" + strconv.Itoa(pidOf(dir, mininet.HelperCommand+" h1 ")) + "/net/dev")
		_, counts, _ := strings.Cut(string(table), "h1-eth0:")
		const sentPackets = 9
		fields := strings.Fields(counts)
		return len(fields) > sentPackets && must(strconv.Atoi(fields[sentPackets])) > 300
	})
}

func expectNothingLeft(t *testing.T, dir string) {
	t.Helper()
	if left := livingIn(dir); len(left) > 0 {
		t.Errorf("still running: %v", left)
	}
	if left := must(filepath.Glob(filepath.Join(dir, "tinyq-*"))); len(left) > 0 {
		t.Errorf("still there: %v", left)
	}
}
