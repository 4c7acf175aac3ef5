package p4rt

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"os/exec"
	"runtime"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/tinyq/tinyq/internal/base/need"
)

const (
	bmv2Ports   = 6
	bmv2Timeout = 20 * time.Second // only a failing test waits this long
)

// bmv2 is a real simple_switch_grpc, with a raw socket facing each port.
type bmv2 struct {
	remote
	sockets []unix.PollFd // for ports 1 and up
}

// startBMv2 moves the calling test into a network namespace of its own, which ends with the test's thread.
func startBMv2(t *testing.T) *bmv2 {
	need.Tools(t, "bmv2")
	runtime.LockOSThread()
	need.Met(t, "root", unix.Unshare(unix.CLONE_NEWNET))
	if err := os.WriteFile("/proc/sys/net/ipv6/conf/default/disable_ipv6", []byte("1"), 0); !os.IsNotExist(err) {
		check(t, err)
	}
	b, socket := &bmv2{}, socketPath(t)
	args := []string{"--no-p4", "--device-id", fmt.Sprint(testDevice)}
	for port := 1; port <= bmv2Ports; port++ {
		ip := exec.Command("ip", "-batch", "-")
		ip.Stdin = bytes.NewBufferString(fmt.Sprintf("link add h%[1]d type veth peer name s%[1]d\nlink set h%[1]d up\nlink set s%[1]d up\n", port))
		if output, err := ip.CombinedOutput(); err != nil {
			t.Fatalf("ip: %v: %s", err, output)
		}
		args = append(args, "-i", fmt.Sprintf("%d@s%[1]d", port))
		b.sockets = append(b.sockets, unix.PollFd{Fd: int32(rawSocket(t, fmt.Sprint("h", port))), Events: unix.POLLIN})
	}
	process := exec.Command("simple_switch_grpc", append(args, "--", "--grpc-server-addr", "unix:"+socket, "--priority-queues", "8")...)
	process.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	check(t, process.Start())
	t.Cleanup(func() {
		_ = process.Process.Kill()
		_ = process.Wait()
	})
	for start := time.Now(); ; time.Sleep(20 * time.Millisecond) {
		conn, err := net.Dial("unix", socket)
		if err == nil {
			conn.Close()
			break
		}
		if time.Since(start) > bmv2Timeout {
			t.Fatal("BMv2 did not start: ", err)
		}
	}
	b.remote = dial(t, socket)
	return b
}

func rawSocket(t *testing.T, name string) int {
	const everyProtocol = unix.ETH_P_ALL << 8 // in network order
	link, err := net.InterfaceByName(name)
	check(t, err)
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_CLOEXEC, 0)
	check(t, err)
	t.Cleanup(func() { unix.Close(fd) })
	check(t, unix.Bind(fd, &unix.SockaddrLinklayer{Protocol: everyProtocol, Ifindex: link.Index}))
	return fd
}

// send puts a frame into port 1.
func (b *bmv2) send(t *testing.T, frame []byte) {
	_, err := unix.Write(int(b.sockets[0].Fd), frame)
	check(t, err)
}

// receive waits for some frames, and returns each as its port and bytes.
func (b *bmv2) receive(t *testing.T, count int, patience time.Duration) (frames []string) {
	buffer := make([]byte, 2048)
	for deadline := time.Now().Add(patience); len(frames) < count && time.Now().Before(deadline); {
		if n, _ := unix.Poll(b.sockets, 20); n <= 0 {
			continue
		}
		for i, socket := range b.sockets {
			if socket.Revents&unix.POLLIN != 0 {
				n, err := unix.Read(int(socket.Fd), buffer)
				check(t, err)
				frames = append(frames, describe(i+1, buffer[:n]))
			}
		}
	}
	return frames
}

func describe(port int, frame []byte) string { return fmt.Sprintf("%d:%x", port, frame) }
