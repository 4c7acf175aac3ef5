package mininet_test

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/mininet"
	"github.com/tinyq/tinyq/p4src"
)

// endless would take over a minute. It is no longer than that because each run is first simulated whole.
const endless = `
topology: {kind: star, hosts: 3, rate: 10Gbps, delay: 10us}
transport: {name: dctcp}
traffic: [{kind: long, flows: 2}]
duration: 400ms
`

// promptly is generous, for a busy machine. Each fault takes under a second on an idle one.
const promptly = 15 * time.Second

func startEndless(t *testing.T, device string) *command {
	needMininet(t, device)
	c := newRun(t, device, endless).start()
	awaitTraffic(t, c.Dir)
	return c
}

func (c *command) expectPartial(cause string) {
	c.t.Helper()
	c.expect(promptly, 1, cause, "PARTIAL")
	run := c.results()
	if s := run.Summary; !s.Partial || !strings.Contains(run.Info.Failure, cause) || s.Flows.Long != 2 || *s.GoodputGbps == 0 || *s.Bottleneck.Utilization == 0 {
		c.t.Errorf("%+v\n%+v", s, run.Info)
	}
	expectNothingLeft(c.t, c.Dir)
}

func signal(t *testing.T, pid int, sig syscall.Signal) {
	t.Helper()
	if pid == 0 {
		t.Fatal("no such process")
	}
	if err := syscall.Kill(pid, sig); err != nil {
		t.Fatal(err)
	}
}

func TestCtrlCKeepsWhatWasMeasured(t *testing.T) {
	c := startEndless(t, mininet.Builtin)
	signal(t, -c.Process.Pid, syscall.SIGINT) // a terminal signals the whole group
	c.expectPartial("interrupted")
	if c.results().Summary.Marks == nil {
		t.Error("the counters were not read")
	}
}

func TestCtrlCWhileTheNetworkIsBuilt(t *testing.T) {
	needMininet(t, mininet.Builtin)
	c := newRun(t, mininet.Builtin, endless, "--set=topology.hosts=60").start()
	eventually(t, "Mininet made a host", func() bool { return pidOf(c.Dir, "mininet:h1") != 0 })
	signal(t, -c.Process.Pid, syscall.SIGINT)
	c.expect(promptly, 1, "interrupted")
	expectNothingLeft(t, c.Dir)
	if left := must(os.ReadDir(c.Dir)); len(left) != 1 {
		t.Errorf("left %v", left)
	}
}

func TestASwitchDies(t *testing.T) {
	onBothSwitches(t, func(t *testing.T, device string) {
		c := startEndless(t, device)
		signal(t, max(pidOf(c.Dir, mininet.HelperCommand+" s1 "), pidOf(c.Dir, "--thrift-port")), syscall.SIGKILL)
		c.expectPartial("switch s1 died (signal: killed)")
	})
}

func TestAHostDies(t *testing.T) {
	c := startEndless(t, mininet.Builtin)
	signal(t, pidOf(c.Dir, mininet.HelperCommand+" h2 "), syscall.SIGKILL)
	c.expectPartial("host h2 died (signal: killed)")
}

// A trap of BMv2 in Mininet: a switch that is held up gives poor throughput, and nothing says so.
func TestAStallIsReported(t *testing.T) {
	for node, want := range map[string]string{"s1": "the switches fell behind", "h3": "the hosts fell behind"} {
		c := startEndless(t, mininet.Builtin)
		pid := pidOf(c.Dir, mininet.HelperCommand+" "+node+" ")
		signal(t, pid, syscall.SIGSTOP)
		time.Sleep(300 * time.Millisecond)
		signal(t, pid, syscall.SIGCONT)
		signal(t, c.Process.Pid, syscall.SIGINT)
		c.expect(promptly, 1, want)
	}
}

func TestMininetDies(t *testing.T) {
	c := startEndless(t, mininet.Builtin)
	signal(t, pidOf(c.Dir, "shim.py"), syscall.SIGKILL)
	c.expectPartial("Mininet died")
}

func TestAnotherControllerTakesOver(t *testing.T) {
	onBothSwitches(t, func(t *testing.T, device string) {
		c := startEndless(t, device)
		socket := must(filepath.Glob(filepath.Join(c.Dir, "tinyq-*", "s1.sock")))[0]
		defer must(controller.Dial(t.Context(), controller.Device{Address: "unix:" + socket, ElectionID: 2})).Close()
		c.expectPartial("another controller (election id 2) is primary")
	})
}

func TestTheP4RuntimeStreamDrops(t *testing.T) {
	needMininet(t, mininet.Builtin)
	job := runner.Job{Setup: simtest.Prepare(t, endless), Backend: mininet.Backend{Switch: mininet.Builtin}, Dir: filepath.Join(t.TempDir(), "out")}
	dir, failure := shortTempDir(t), make(chan error, 1)
	t.Setenv("TMPDIR", dir)
	go func() {
		run, err := job.Run(t.Context())
		failure <- fmt.Errorf("partial %v: %w", run != nil && run.Summary.Partial, err)
	}()
	awaitTraffic(t, dir)
	// The controller's connection is one of this process's own descriptors.
	for _, entry := range must(os.ReadDir("/proc/self/fd")) {
		fd := must(strconv.Atoi(entry.Name()))
		peer, _ := syscall.Getpeername(fd)
		if address, ok := peer.(*syscall.SockaddrUnix); ok && strings.HasPrefix(address.Name, dir) {
			_ = syscall.Shutdown(fd, syscall.SHUT_RDWR)
		}
	}
	select {
	case err := <-failure:
		if !strings.Contains(err.Error(), "partial true: switch s1: lost the switch") {
			t.Error(err)
		}
	case <-time.After(promptly):
		t.Fatal("the run went on")
	}
	expectNothingLeft(t, dir)
}

// A trap of BMv2 in Mininet: after a crash, the next run fails with "File exists". Here namespaces and paths are
// private to a run.
func TestKillLeavesNothing(t *testing.T) {
	onBothSwitches(t, func(t *testing.T, device string) {
		c := startEndless(t, device)
		own, spaces := must(os.Readlink("/proc/self/ns/net")), map[string]bool{}
		for pid := range livingIn(c.Dir) {
			if space, err := os.Readlink(fmt.Sprintf("/proc/%d/ns/net", pid)); err == nil && space != own {
				spaces[space] = true
			}
		}
		if _, err := net.InterfaceByName("s1-eth1"); err == nil || len(spaces) != 4 {
			t.Fatalf("the run is not confined to a namespace for the switch and one for each host: %v", spaces)
		}
		signal(t, c.Process.Pid, syscall.SIGKILL)
		eventually(t, "all its processes ended", func() bool { return len(livingIn(c.Dir)) == 0 })
		expectNothingLeft(t, c.Dir)
		// A namespace, and the links in it, last only while a thread or a mount holds it.
		mounts := string(must(os.ReadFile("/proc/self/mountinfo")))
		for space := range spaces {
			if strings.Contains(mounts, space) {
				t.Errorf("%s is mounted", space)
			}
		}
		eventually(t, "no thread was in its namespaces", func() bool {
			for _, path := range must(filepath.Glob("/proc/[0-9]*/task/*/ns/net")) {
				if space, _ := os.Readlink(path); spaces[space] {
					return false
				}
			}
			return true
		})
	})
}

// Two traps of BMv2 in Mininet: runs share the names of interfaces and fail with "File exists", and a proxy in the
// environment breaks gRPC. Here namespaces and paths are private to a run, and proxies are bypassed.
func TestTwoRunsAtOnce(t *testing.T) {
	onBothSwitches(t, func(t *testing.T, device string) {
		first := startEndless(t, device)
		second := newRun(t, device, twoFlows)
		// A proxy must not come between a controller and its switch. Nothing listens at this one.
		proxy := "http://" + closedPort(t)
		second.Env = append(second.Env, "http_proxy="+proxy, "https_proxy="+proxy, "HTTPS_PROXY="+proxy)
		second.start().expect(time.Minute, 0, "2 finished")
		signal(t, first.Process.Pid, syscall.SIGINT)
		first.expectPartial("interrupted")
		for _, c := range []*command{first, second} {
			if lost, ok := c.results().Info.Checks["lost_in_switches"]; !ok || lost > 0 {
				t.Errorf("%+v", c.results().Info)
			}
		}
	})
}

func closedPort(t *testing.T) string {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	if err := listener.Close(); err != nil {
		t.Fatal(err)
	}
	return listener.Addr().String()
}

func TestAFullDiskEndsTheRun(t *testing.T) {
	needMininet(t, mininet.Builtin)
	c := newRun(t, mininet.Builtin, endless, "--pcap").start()
	const room = 1 << 20 // for each file
	if err := unix.Prlimit(c.Process.Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: room, Max: room}, nil); err != nil {
		t.Fatal(err)
	}
	c.expect(time.Minute, 1, "saving the results", "file too large")
	expectNothingLeft(t, c.Dir)
	if left := must(os.ReadDir(c.Dir)); len(left) != 1 {
		t.Errorf("left %v", left)
	}
}

func TestARunThatDeliversNothingGivesUp(t *testing.T) {
	simtest.Slow(t)
	needMininet(t, mininet.Builtin)
	noRoutes := "--set=program.managed=false"
	newRun(t, mininet.Builtin, twoFlows, noRoutes).start().expect(time.Minute, 1, "stopped making progress", "2 UNFINISHED")
}

func TestMissingTools(t *testing.T) {
	needMininet(t, mininet.Builtin)
	newRun(t, mininet.BMv2, endless, "--bmv2=./absent").start().expect(promptly, 1, "BMv2 was not found", "--switch builtin")

	c := newRun(t, mininet.Builtin, endless)
	c.Env = append(c.Env, "PATH="+c.Dir)
	c.start().expect(promptly, 1, "apt install mininet")
	if left := must(os.ReadDir(c.Dir)); len(left) != 1 {
		t.Errorf("left %v", left)
	}
}

// A trap of BMv2 in Mininet: a failed gRPC connection, or a proxy's answer, hides why the switch did not start.
// Here its log is quoted.
func TestASwitchThatCannotStartIsQuoted(t *testing.T) {
	needMininet(t, mininet.Builtin)
	c := newRun(t, mininet.Auto, endless, "--bmv2=./broken")
	script := "#!/bin/sh\n[ \"$1\" = --version ] && exec echo 9.9\necho 'unrecognised option' >&2\nexit 3\n"
	if err := os.WriteFile(filepath.Join(c.Dir, "broken"), []byte(script), 0o755); err != nil {
		t.Fatal(err)
	}
	c.start().expect(time.Minute, 1, "Mininet with BMv2 9.9", "switch s1 died (exit status 3)", "unrecognised option")
	expectNothingLeft(t, c.Dir)
}

func TestNotRoot(t *testing.T) {
	c := newRun(t, mininet.Builtin, endless)
	if os.Geteuid() == 0 {
		const nobody = 65534
		c.Path, c.SysProcAttr.Credential = filepath.Join(c.Dir, "tinyq"), &syscall.Credential{Uid: nobody, Gid: nobody}
		if err := os.WriteFile(c.Path, must(os.ReadFile(must(os.Executable()))), 0o755); err != nil || os.Chown(c.Dir, nobody, nobody) != nil {
			t.Fatal(err)
		}
	}
	c.start().expect(promptly, 1, "needs root", "sudo")
}

func TestResultsBelongToWhoeverRanSudo(t *testing.T) {
	needMininet(t, mininet.Builtin)
	c := newRun(t, mininet.Builtin, twoFlows, "--pcap")
	c.Env = append(c.Env, "SUDO_UID=1234", "SUDO_GID=1234")
	c.start().expect(time.Minute, 0, "the built-in switch, slowed", "will take about")
	for _, name := range []string{"", "logs/s1.log", "pcap/s1-p3-out.pcap"} {
		if owner := must(os.Stat(filepath.Join(c.Dir, "out", name))).Sys().(*syscall.Stat_t).Uid; owner != 1234 {
			t.Errorf("%q belongs to %d", name, owner)
		}
	}
}

func TestAtThePromptAnyControllerMayTakeOver(t *testing.T) {
	onBothSwitches(t, func(t *testing.T, device string) {
		c := newRun(t, device, endless, "--cli")
		typed := must(c.StdinPipe())
		c.start()
		fmt.Fprintln(typed, "h1 expr 1000 + 234")
		eventually(t, "the prompt answered", func() bool { return strings.Contains(c.output.String(), "1234") })
		// The tutorials' controller has election id 1, and pushes a program of its own.
		client := must(controller.Dial(t.Context(), controller.Device{Address: "unix:" + must(filepath.Glob(filepath.Join(c.Dir, "tinyq-*", "s1.sock")))[0]}))
		defer client.Close()
		own, _ := p4src.Stock([]string{"credit"})
		if err := client.Load(t.Context(), own.JSON, must(controller.ParseP4Info(own.P4Info)), &controller.Config{}); err != nil {
			t.Fatal(err)
		}
		typed.Close()
		c.expect(promptly, 0, "another controller changed s1")
	})
}
