package mininet

import (
	"fmt"
	"os"
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"
)

// namespaces are the paths of a network namespace and a process namespace.
type namespaces struct{ net, pid string }

// enter runs f on a thread that has joined them. The sockets that it opens and the processes that it starts stay there.
func (n namespaces) enter(f func() error) error {
	result := make(chan error)
	go func() {
		runtime.LockOSThread() // a thread that cannot return to its own namespaces stays locked, and ends with the goroutine
		var files [4]*os.File
		for i, path := range [4]string{n.net, n.pid, "/proc/thread-self/ns/net", "/proc/thread-self/ns/pid"} {
			file, err := os.Open(path)
			if err != nil {
				result <- fmt.Errorf("the network's namespaces are gone: %w", err)
				return
			}
			defer file.Close()
			files[i] = file
		}
		join := func(net, pid *os.File) error {
			if err := unix.Setns(int(net.Fd()), unix.CLONE_NEWNET); err != nil {
				return err
			}
			return unix.Setns(int(pid.Fd()), unix.CLONE_NEWPID)
		}
		err := join(files[0], files[1])
		if err == nil {
			err = f()
		}
		if join(files[2], files[3]) == nil {
			runtime.UnlockOSThread()
		}
		result <- err
	}()
	return <-result
}

// makeWires gives interfaces of the thread's namespace an MTU, and turns their offloads off. Otherwise
// checksums go through a switch unfinished, TCP sends 64 KB at once, and BMv2's ring holds only 32 frames.
func makeWires(mtu int, interfaces ...string) error {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(fd)
	for _, name := range interfaces {
		if err := setMTU(fd, name, mtu); err != nil {
			return fmt.Errorf("giving %s an MTU of %d: %w", name, mtu, err)
		}
		for _, command := range []uint32{
			unix.ETHTOOL_STSO, unix.ETHTOOL_SGSO, unix.ETHTOOL_SGRO, unix.ETHTOOL_SSG, unix.ETHTOOL_STXCSUM, unix.ETHTOOL_SRXCSUM,
		} {
			request := struct { // a struct ifreq that points to a struct ethtool_value
				name  [unix.IFNAMSIZ]byte
				value *[2]uint32
				_     [24]byte
			}{value: &[2]uint32{command, 0}}
			copy(request.name[:], name)
			if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), unix.SIOCETHTOOL, uintptr(unsafe.Pointer(&request))); errno != 0 {
				return fmt.Errorf("turning off the offloads of %s: %w", name, errno)
			}
		}
	}
	return nil
}

func setMTU(fd int, name string, mtu int) error {
	request, err := unix.NewIfreq(name)
	if err != nil {
		return err
	}
	request.SetUint32(uint32(mtu))
	return unix.IoctlIfreq(fd, unix.SIOCSIFMTU, request)
}
