// Package kerneltcp carries a scenario's kernel flows on Linux's own TCP.
package kerneltcp

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/live/journal"
	"github.com/tinyq/tinyq/internal/live/realtime"
)

// Check reports whether the kernel has a congestion control. As root, asking loads its module.
func Check(congestion string) error {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(fd)
	if err = setCongestion(fd, congestion); errors.Is(err, unix.ENOENT) || congestion == "" {
		return fmt.Errorf("this kernel has no congestion control %q; choose from %s, or install its module, tcp_%s",
			congestion, strings.Join(Available(), ", "), congestion)
	} else if err != nil {
		return fmt.Errorf("the kernel refused the congestion control %q: %w", congestion, err)
	}
	return nil
}

// Available lists the congestion controls that the kernel has loaded.
func Available() []string {
	list, _ := os.ReadFile("/proc/sys/net/ipv4/tcp_available_congestion_control")
	return strings.Fields(string(list))
}

func setCongestion(fd int, name string) error {
	return unix.SetsockoptString(fd, unix.IPPROTO_TCP, unix.TCP_CONGESTION, name)
}

// Host sends and receives one host's kernel flows.
type Host struct {
	experiment *experiment.Experiment
	index      int
	journal    *journal.Writer
	listener   *net.TCPListener
	clock      realtime.Clock
	expected   sync.Map // a *host.Spec by its sender's netip.AddrPort
	flows      sync.WaitGroup
	fail       context.CancelCauseFunc
}

// Open starts listening at the index-th host's address.
func Open(e *experiment.Experiment, index int, j *journal.Writer) (*Host, error) {
	h := &Host{experiment: e, index: index, journal: j}
	var config net.ListenConfig
	config.SetMultipathTCP(false)
	listener, err := config.Listen(context.Background(), "tcp4", h.address(index, wire.ReceiverPort).String())
	if err != nil {
		return nil, err
	}
	h.listener = listener.(*net.TCPListener)
	return h, nil
}

func (h *Host) address(host int, port uint16) netip.AddrPort {
	return netip.AddrPortFrom(h.experiment.Network.Nodes[host].Station.IP, port)
}

// Run carries the flows until ctx ends or the scenario's duration is over.
func (h *Host) Run(ctx context.Context, clock realtime.Clock) error {
	h.clock = clock
	if duration := h.experiment.Scenario.Duration; duration > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, clock.Until(duration))
		defer cancel()
	}
	running, fail := context.WithCancelCause(ctx)
	h.fail = fail
	h.flows.Go(func() { h.accept(running) })
	h.schedule(running)
	<-running.Done()
	_ = h.listener.SetDeadline(time.Now())
	h.flows.Wait()
	if cause := context.Cause(running); !errors.Is(cause, context.Cause(ctx)) {
		return cause
	}
	return nil
}

// schedule takes up each flow a little before its start, so that its receiver is ready first.
func (h *Host) schedule(ctx context.Context) {
	const notice = 200 * time.Millisecond
	for source := h.experiment.Workload.Flows(); sleep(ctx, h.clock.Until(source.NextStart())-notice); {
		switch spec, _ := source.Next(); {
		case spec.Kernel == "":
		case spec.Dst == h.index:
			h.expected.Store(h.address(spec.Src, spec.Port), &spec)
		case spec.Src == h.index:
			h.flows.Go(func() { h.failIf(&spec, h.send(ctx, &spec)) })
		}
	}
}

func (h *Host) accept(ctx context.Context) {
	for {
		conn, err := h.listener.AcceptTCP()
		if err != nil {
			h.fail(err)
			return
		}
		from := conn.RemoteAddr().(*net.TCPAddr).AddrPort()
		if spec, ok := h.expected.LoadAndDelete(netip.AddrPortFrom(from.Addr().Unmap(), from.Port())); ok {
			h.flows.Go(func() { h.failIf(spec.(*host.Spec), h.receive(ctx, spec.(*host.Spec), conn)) })
		} else {
			_ = conn.Close()
		}
	}
}

// failIf ends the run if a flow could not be set up. A flow that the network breaks gives no error, and is left unfinished.
func (h *Host) failIf(spec *host.Spec, err error) {
	if err != nil {
		h.fail(fmt.Errorf("kernel flow %d: %w", spec.ID, err))
	}
}

func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
	return ctx.Err() == nil
}
