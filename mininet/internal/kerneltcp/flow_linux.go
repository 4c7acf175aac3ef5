package kerneltcp

import (
	"cmp"
	"context"
	"errors"
	"math"
	"net"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/host/dscp"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/live/journal"
	"github.com/tinyq/tinyq/units"
)

// chunk is the size of a write, and about what a sender keeps unsent, so that a long flow stops when told.
func (h *Host) chunk() units.Bytes { return 8 * wire.PayloadOf(h.experiment.Network.Packet) }

var zeros [8 * wire.MaxMTU]byte

// configure gives a socket its flow's congestion control and class.
func configure(fd int, spec *host.Spec) error {
	if err := setCongestion(fd, spec.Kernel); err != nil {
		return err
	}
	return unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_TOS, int(dscp.Of(dscp.Data, int(spec.Class)))<<2)
}

func control(raw syscall.RawConn, f func(fd int) error) (err error) {
	return cmp.Or(raw.Control(func(fd uintptr) { err = f(int(fd)) }), err)
}

func (h *Host) dial(ctx context.Context, spec *host.Spec) (*net.TCPConn, error) {
	// Nothing pushes back on the kernel as a NIC would, so it is told the link's rate, in payload bytes.
	packet := h.experiment.Network.Packet
	payloadShare := float64(wire.PayloadOf(packet)-12) / float64(packet) // 12 B of timestamps
	rate := min(float64(spec.SenderRate)/8*payloadShare/h.clock.Slowdown, math.MaxInt32)
	dialer := net.Dialer{
		LocalAddr: net.TCPAddrFromAddrPort(h.address(spec.Src, spec.Port)), KeepAlive: -1,
		Control: func(_, _ string, raw syscall.RawConn) error {
			return control(raw, func(fd int) error {
				return cmp.Or(configure(fd, spec),
					unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1),
					unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_MAX_PACING_RATE, int(rate)),
					unix.SetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_NOTSENT_LOWAT, int(h.chunk())))
			})
		},
	}
	conn, err := dialer.DialContext(ctx, "tcp4", h.address(spec.Dst, wire.ReceiverPort).String())
	if err != nil {
		return nil, err
	}
	return conn.(*net.TCPConn), nil
}

func (h *Host) send(ctx context.Context, spec *host.Spec) error {
	if !sleep(ctx, h.clock.Until(spec.Start)) {
		return nil
	}
	conn, err := h.dial(ctx, spec)
	if err != nil {
		// A timeout is the network's doing, and a refusal means that the receiver's run is over.
		if ctx.Err() != nil || errors.Is(err, context.DeadlineExceeded) || errors.Is(err, unix.ETIMEDOUT) || errors.Is(err, unix.ECONNREFUSED) {
			return nil
		}
		return err
	}
	defer abort(conn)
	raw, err := conn.SyscallConn()
	if err != nil {
		return err
	}
	closed := make(chan struct{})
	go func() {
		defer close(closed)
		h.write(conn, spec)
		_, _ = conn.Read(make([]byte, 1)) // until the receiver has it all
	}()
	h.watch(ctx, spec, raw, closed)
	return nil
}

// abort closes a connection without sending what is still in its buffer.
func abort(conn *net.TCPConn) { _, _ = conn.SetLinger(0), conn.Close() }

func (h *Host) write(conn *net.TCPConn, spec *host.Spec) {
	for left := cmp.Or(spec.Size, math.MaxInt64); left > 0 && h.clock.Now() < spec.Stop; left -= h.chunk() {
		if _, err := conn.Write(zeros[:min(left, h.chunk())]); err != nil {
			return
		}
	}
	_ = conn.CloseWrite()
}

// watch copies the kernel's counts of a connection to the journal, at least once a round trip, until it ends.
func (h *Host) watch(ctx context.Context, spec *host.Spec, raw syscall.RawConn, closed <-chan struct{}) {
	ticker := time.NewTicker(max(h.clock.Real(spec.BaseRTT)/4, 5*time.Millisecond))
	defer ticker.Stop()
	last := &unix.TCPInfo{}
	for ended := false; !ended; {
		select {
		case <-ctx.Done():
			ended = true
		case <-closed:
			ended = true
		case <-ticker.C:
		}
		_ = control(raw, func(fd int) error {
			info, err := unix.GetsockoptTCPInfo(fd, unix.IPPROTO_TCP, unix.TCP_INFO)
			if err != nil {
				return err
			}
			more := host.Losses{Retransmissions: int(info.Total_retrans - last.Total_retrans), Timeouts: int(info.Total_rto - last.Total_rto)}
			if more != (host.Losses{}) {
				h.journal.Lose(spec.ID, 0, h.clock.Now(), more)
			}
			last = info
			return nil
		})
	}
	h.journal.Count(journal.Totals{Counts: host.Counts{
		DataPackets: int64(last.Data_segs_out), Retransmissions: int64(last.Total_retrans), Timeouts: int64(last.Total_rto),
	}})
}

func (h *Host) receive(ctx context.Context, spec *host.Spec, conn *net.TCPConn) error {
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { abort(conn) })()
	raw, err := conn.SyscallConn()
	if err != nil {
		return err
	}
	// DCTCP changes how a receiver echoes marks, and ACKs travel in the flow's class.
	if err := control(raw, func(fd int) error { return configure(fd, spec) }); err != nil && ctx.Err() == nil {
		return err
	}
	buffer := make([]byte, 64<<10)
	for received := units.Bytes(0); ; {
		n, err := conn.Read(buffer)
		// The bytes themselves are counted on the way in, by the relay.
		if received += units.Bytes(n); n > 0 && received == spec.Size {
			h.journal.Complete(spec.ID, host.Message{Start: spec.Start, Finish: h.clock.Now(), Last: true})
		}
		if err != nil {
			return nil // the end of the flow, or of the run
		}
	}
}
