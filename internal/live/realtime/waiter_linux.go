package realtime

import (
	"fmt"
	"os"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// LongestWait bounds a wait, so that a loop around it notices soon that it should stop.
const LongestWait = 50 * time.Millisecond

// Waiter sleeps for a precise time, or until a descriptor can be read.
//
// Go's timers can be a millisecond late, and each ordinary system call after a pause wakes the
// runtime's monitor thread, which costs several times what a packet does. So this package makes
// only raw calls that never block, and sleeps in the runtime's poller on a kernel timer.
type Waiter struct {
	poller   *os.File // an epoll descriptor that holds timer and watched
	raw      syscall.RawConn
	pollerFD int
	timer    int
	watched  int
	watching bool
}

// NewWaiter returns a Waiter for a descriptor, which stays the caller's.
func NewWaiter(watched int) (*Waiter, error) {
	w := &Waiter{watched: watched, timer: -1}
	if err := w.open(); err != nil {
		w.Close()
		return nil, fmt.Errorf("making a timer: %w", err)
	}
	return w, nil
}

func (w *Waiter) open() (err error) {
	if w.pollerFD, err = unix.EpollCreate1(unix.EPOLL_CLOEXEC); err != nil {
		return err
	}
	// The runtime polls only a file that is already non-blocking when it is wrapped.
	err = unix.SetNonblock(w.pollerFD, true)
	w.poller = os.NewFile(uintptr(w.pollerFD), "waiter")
	if err != nil {
		return err
	}
	if w.raw, err = w.poller.SyscallConn(); err != nil {
		return err
	}
	if w.timer, err = unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_CLOEXEC); err != nil {
		return err
	}
	if err := unix.EpollCtl(w.pollerFD, unix.EPOLL_CTL_ADD, w.timer, &unix.EpollEvent{Events: unix.EPOLLIN}); err != nil {
		return err
	}
	return unix.EpollCtl(w.pollerFD, unix.EPOLL_CTL_ADD, w.watched, &unix.EpollEvent{})
}

// Close releases the timer.
func (w *Waiter) Close() { _, _ = w.poller.Close(), unix.Close(w.timer) }

// Wait sleeps for d, or if watch is set until the descriptor can be read. It may return early.
func (w *Waiter) Wait(d time.Duration, watch bool) {
	if d <= 0 {
		return
	}
	if watch != w.watching {
		var event unix.EpollEvent
		if w.watching = watch; watch {
			event.Events = unix.EPOLLIN
		}
		_ = unix.EpollCtl(w.pollerFD, unix.EPOLL_CTL_MOD, w.watched, &event) // a raw call
	}
	once := unix.ItimerSpec{Value: unix.NsecToTimespec(int64(min(d, LongestWait)))}
	if unix.TimerfdSettime(w.timer, 0, &once, nil) == nil { // likewise
		_ = w.raw.Read(anyReady)
	}
}

func anyReady(poller uintptr) bool {
	var events [1]unix.EpollEvent
	return len(Ready(int(poller), events[:])) > 0
}

// Ready returns the events that an epoll descriptor has now.
func Ready(poller int, events []unix.EpollEvent) []unix.EpollEvent {
	n, _, errno := unix.RawSyscall6(unix.SYS_EPOLL_PWAIT, uintptr(poller), uintptr(unsafe.Pointer(&events[0])), uintptr(len(events)), 0, 0, 0)
	if errno != 0 {
		return nil
	}
	return events[:n]
}
