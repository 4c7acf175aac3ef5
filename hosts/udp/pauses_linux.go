package udp

import (
	"errors"
	"fmt"

	"golang.org/x/sys/unix"

	"github.com/tinyq/tinyq/internal/live/pfc"
	"github.com/tinyq/tinyq/internal/live/realtime"
	"github.com/tinyq/tinyq/units"
)

// pauses are the frames by which the switch holds the host's lossless classes.
type pauses struct {
	fd     int
	calls  realtime.Messenger[unix.RawSockaddrLinklayer]
	buffer [pfc.FrameLen]byte
	coming realtime.Line[pfc.Request]
	timers pfc.Timers
}

// openPauses listens for pause frames, which wake the poller as datagrams do.
func openPauses(poller int) (*pauses, error) {
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, int(swapped(pfc.EtherType)))
	if err != nil {
		return nil, fmt.Errorf("listening for pause frames: %w", err)
	}
	if err = realtime.Prepare(fd, socketBuffer); err == nil {
		err = unix.EpollCtl(poller, unix.EPOLL_CTL_ADD, fd, &unix.EpollEvent{Events: unix.EPOLLIN}) // as port 0, which no flow has
	}
	if err != nil {
		_ = unix.Close(fd)
		return nil, fmt.Errorf("listening for pause frames: %w", err)
	}
	return &pauses{fd: fd}, nil
}

// due returns when a pause next starts or ends, or units.Never.
func (p *pauses) due() units.Time {
	if p == nil {
		return units.Never
	}
	return min(p.coming.Due(), p.timers.Due())
}

// receivePauses queues the frames that are waiting until they have crossed the link.
func (h *Host) receivePauses() error {
	for p := h.pauses; p != nil; {
		frame, arrival, err := p.calls.Receive(p.fd, p.buffer[:])
		if errors.Is(err, unix.EAGAIN) {
			break
		} else if err != nil {
			return fmt.Errorf("reading pause frames: %w", err)
		}
		if request, ok := pfc.Parse(frame); ok {
			p.coming.Push(h.clock.At(arrival.Stamp)+h.hold, request)
		}
	}
	return nil
}

// obey starts or ends the pause that is due.
func (h *Host) obey() {
	p, tell := h.pauses, func(class int, paused bool, _ units.Time) { h.stack.Pause(class, paused) }
	if p.timers.Expire(h.now, tell); p.coming.Due() <= h.now {
		_, request := p.coming.Pop()
		p.timers.Take(h.now, request, h.uplink.Rate, tell)
	}
}
