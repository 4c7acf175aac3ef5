package controller_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/internal/base/need"
	"github.com/tinyq/tinyq/internal/host/dscp"
	"github.com/tinyq/tinyq/units"
)

// confined reports whether the test is in a network namespace of its own.
// If not, it runs the test again in one, since BMv2's Thrift listens on every address.
func confined(t *testing.T) bool {
	const marker = "TINYQ_TEST_CONFINED"
	if os.Getenv(marker) != "" {
		run(t, "ip link set lo up")
		return true
	}
	need.Tools(t, "bmv2", "iproute2")
	need.Root(t)
	cmd := exec.Command(must(os.Executable()), "-test.v", "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), marker+"=1")
	cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET | syscall.CLONE_NEWPID}
	out, err := cmd.CombinedOutput()
	if t.Logf("%s", out); err != nil {
		t.Error(err)
	}
	return false
}

func run(t *testing.T, command string) {
	t.Helper()
	words := strings.Fields(command)
	if out, err := exec.Command(words[0], words[1:]...).CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", command, err, out)
	}
}

func startBMv2(t *testing.T, queues int, args ...string) (device controller.Device, stop func()) {
	socket := filepath.Join(t.TempDir(), "s")
	device = controller.Device{Address: "unix:" + socket, ID: 7, Thrift: "127.0.0.1:9090"}
	cmd := exec.Command("simple_switch_grpc", append(args, "--no-p4", "--device-id", "7", "--thrift-port", "9090",
		"--", "--grpc-server-addr", device.Address, "--priority-queues", fmt.Sprint(queues))...)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	stop = sync.OnceFunc(func() { _, _ = cmd.Process.Kill(), cmd.Wait() })
	t.Cleanup(stop)
	for _, address := range [][2]string{{"unix", socket}, {"tcp", device.Thrift}} {
		for deadline := time.Now().Add(20 * time.Second); ; time.Sleep(20 * time.Millisecond) {
			conn, err := net.Dial(address[0], address[1])
			if err == nil {
				conn.Close()
				break
			}
			if time.Now().After(deadline) {
				t.Fatal("BMv2 did not start:", err)
			}
		}
	}
	return device, stop
}

func TestClientOnBMv2(t *testing.T) {
	if confined(t) {
		device, stop := startBMv2(t, controller.NumQueues)
		testClient(t, device, bmv2, stop)
	}
}

// A trap of BMv2: P4Runtime cannot set its queues. Thrift sets those and nothing else, and a build without Thrift
// is refused.
func TestLoadChecksBMv2BeforeItWrites(t *testing.T) {
	if !confined(t) {
		return
	}
	device, _ := startBMv2(t, 2)
	program, info := stockFor(everything())
	config := must(controller.Plan(everything(), bmv2, info))
	for i, c := range []struct{ thrift, want string }{{device.Thrift, "--priority-queues 5"}, {"127.0.0.1:9091", "no Thrift server"}} {
		device.Thrift, device.ElectionID = c.thrift, uint64(i+1)
		client := dial(t, device)
		wantError(t, client.Check(t.Context(), config), c.want)
		wantError(t, client.Load(t.Context(), program.JSON, info, config), c.want)
		if _, err := client.Counters(t.Context(), info); err == nil {
			t.Error("the program was loaded all the same")
		}
	}
}

// packetSocket makes a veth pair, and opens the end that is not the switch's.
func packetSocket(t *testing.T, port int) int {
	run(t, fmt.Sprintf("ip link add s%d type veth peer name h%d", port, port))
	for _, end := range []string{"s", "h"} {
		run(t, fmt.Sprintf("ip link set %s%d addrgenmode none", end, port))
		run(t, fmt.Sprintf("ip link set %s%d up", end, port))
	}
	fd := must(unix.Socket(unix.AF_PACKET, unix.SOCK_RAW, 0))
	t.Cleanup(func() { unix.Close(fd) })
	link := &unix.SockaddrLinklayer{
		Ifindex: must(net.InterfaceByName(fmt.Sprint("h", port))).Index, Protocol: binary.NativeEndian.Uint16([]byte{0x08, 0x00}),
	}
	if err := unix.Bind(fd, link); err != nil {
		t.Fatal(err)
	}
	if err := unix.SetsockoptTimeval(fd, unix.SOL_SOCKET, unix.SO_RCVTIMEO, &unix.Timeval{Sec: 5}); err != nil {
		t.Fatal(err)
	}
	return fd
}

// A burst into a slow link must meet the same fates on both switches, and wait on BMv2 as long as the P4 said.
func TestBMv2QueuesAsTheProgramBooks(t *testing.T) {
	if !confined(t) {
		return
	}
	in, out := packetSocket(t, inPort), packetSocket(t, outPort)
	device, _ := startBMv2(t, controller.NumQueues, "-i", "1@s1", "-i", "2@s2")
	sw := star(controller.Port{Buffer: 6 * units.Packet, Marking: threshold(3 * units.Packet)})
	sw.Shared = &controller.SharedBuffer{Size: units.MB, Alpha: 1}
	const slot = 200 * time.Millisecond
	target := bmv2
	target.Slowdown, target.Telemetry = 200*bmv2.Slowdown, true
	r := newRig(t, sw, target)
	program, _ := stockFor(sw)
	client := dial(t, device)
	if err := client.Load(t.Context(), program.JSON, r.info, r.config); err != nil {
		t.Fatal(err)
	}

	var want [][]byte
	start := time.Now()
	for i := range 9 {
		p := packet{srcPort: i, notECT: i == 4}
		must(unix.Write(in, p.frame()))
		if outcome := r.send(p); !outcome.dropped {
			want = append(want, outcome.frame)
		}
	}
	for i, frame := range want {
		got := make([]byte, 2048)
		n, err := unix.Read(out, got)
		for err == unix.EINTR { //nolint:errorlint // a bare errno
			n, err = unix.Read(out, got)
		}
		if err != nil {
			t.Fatalf("packet %d: %v", i, err)
		}
		backlog, _ := controller.ReportedBacklog(got)
		if hidden := time.Since(start) - time.Duration(backlog/units.Nanosecond); hidden.Abs() > slot {
			t.Errorf("packet %d waited %v longer than the backlog of %v", i, hidden, backlog)
		}
		withoutReport := func(frame []byte) []byte { return slices.Concat(frame[:8], frame[12:]) }
		if !bytes.Equal(withoutReport(got[:n]), withoutReport(frame)) {
			t.Errorf("packet %d: BMv2 sent %x, the built-in switch %x", i, got[:42], frame[:42])
		}
	}
	if got, want := must(client.Counters(t.Context(), r.info))[outPort], r.counters()[outPort]; got != want || want.DataDrops != 3 {
		t.Errorf("BMv2 counted %+v, the built-in switch %+v", got, want)
	}
}

// A trap of BMv2: builds from before November 2024 number their queues from the other end. Run this with one of those on the PATH too.
func TestBMv2PacesEachClassHoweverManyQueuesItHas(t *testing.T) {
	if !confined(t) {
		return
	}
	in, out := packetSocket(t, inPort), packetSocket(t, outPort)
	const slot, burst = 20 * time.Millisecond, 6
	for _, queues := range []int{3, 4, controller.BMv2Queues, 8} {
		device, stop := startBMv2(t, queues, "-i", "1@s1", "-i", "2@s2")
		// Credits of this size are paced at two thirds of the link's packet rate, which tells their queue from the others.
		sw := star(controller.Port{Buffer: units.MB, Credits: &controller.CreditMeter{Queue: 8, Burst: 2, MeanSize: units.Packet / 2}})
		program, info := stockFor(sw)
		client, target := dial(t, device), bmv2
		target.Slowdown, target.Queues = 20*bmv2.Slowdown, must(client.CountQueues(t.Context()))
		if err := client.Load(t.Context(), program.JSON, info, must(controller.Plan(sw, target, info))); err != nil || target.Queues != queues {
			t.Fatal(target.Queues, err)
		}
		for class, gap := range map[int]time.Duration{0: slot, dscp.Credit: slot * 3 / 2} {
			time.Sleep(2 * slot)
			start := time.Now()
			for range burst {
				must(unix.Write(in, packet{dscp: class}.frame()))
			}
			for got := 0; got < burst; {
				if _, err := unix.Read(out, make([]byte, 2048)); err == nil {
					got++
				} else if err != unix.EINTR { //nolint:errorlint // a bare errno
					t.Fatal(err)
				}
			}
			// A busy machine can only make it take longer, and each wrong queue is quicker than one of the right ones.
			if took := time.Since(start); took < (burst-1)*gap*95/100 {
				t.Errorf("with %d queues, %d packets of DSCP %d left in %v, and should be %v apart", queues, burst, class, took, gap)
			}
		}
		stop()
	}
}
