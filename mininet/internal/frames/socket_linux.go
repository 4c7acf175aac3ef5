package frames

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"time"

	"golang.org/x/sys/unix"

	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/live/realtime"
	"github.com/tinyq/tinyq/units"
)

// Whole is a snap length that cuts no frame.
const Whole = wire.MaxFrame

// Socket is one queue for the frames of several interfaces, so they come out in the order in which they came.
type Socket struct {
	fd      int
	devices []int       // the kernel's index of each interface
	indices map[int]int // the position in devices of each kernel index
	buffer  []byte
	calls   realtime.Messenger[unix.RawSockaddrLinklayer]
	waiter  *realtime.Waiter
	missed  int64
}

// Open listens on interfaces of the calling thread's namespace, keeping snap bytes of each frame.
// It sees the frames that others send out of them only if outgoing is set.
func Open(interfaces []string, snap int, outgoing bool) (*Socket, error) {
	all, err := net.Interfaces()
	if err != nil {
		return nil, err
	}
	known := map[string]net.Interface{}
	for _, device := range all {
		known[device.Name] = device
	}
	s := &Socket{indices: map[int]int{}, buffer: make([]byte, snap)}
	var packet units.Bytes
	for i, name := range interfaces {
		device, ok := known[name]
		if !ok {
			return nil, fmt.Errorf("there is no interface %s", name)
		}
		s.devices, s.indices[device.Index] = append(s.devices, device.Index), i
		packet = max(packet, units.Bytes(device.MTU)+wire.AroundMTU)
	}
	if s.fd, err = unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0); err != nil {
		return nil, fmt.Errorf("opening a packet socket: %w", err)
	}
	if s.waiter, err = realtime.NewWaiter(s.fd); err != nil {
		_ = unix.Close(s.fd)
		return nil, err
	}
	filter := s.filter(snap, outgoing)
	everyProtocol := binary.NativeEndian.Uint16([]byte{0, unix.ETH_P_ALL})
	const buffer = 128 << 20 // seconds of traffic
	// The options are independent of each other, but the socket is bound only if all were set.
	err = cmp.Or(
		realtime.Prepare(s.fd, realtime.BufferFor(buffer, packet)),
		unix.SetsockoptInt(s.fd, unix.SOL_PACKET, unix.PACKET_AUXDATA, 1),
		unix.SetsockoptSockFprog(s.fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}),
	)
	if err == nil {
		err = unix.Bind(s.fd, &unix.SockaddrLinklayer{Protocol: everyProtocol})
	}
	if err != nil {
		s.Close()
		return nil, fmt.Errorf("setting up a packet socket: %w", err)
	}
	return s, nil
}

// filter is a classic BPF program that passes the socket's own interfaces.
func (s *Socket) filter(snap int, outgoing bool) []unix.SockFilter {
	const (
		load, ifEqual, keep   = unix.BPF_LD | unix.BPF_W | unix.BPF_ABS, unix.BPF_JMP | unix.BPF_JEQ, unix.BPF_RET
		packetType, ifIndex   = 1<<32 - 0x1000 + 4, 1<<32 - 0x1000 + 8 // SKF_AD_PKTTYPE and SKF_AD_IFINDEX
		mostInterfacesToCheck = 510                                    // a longer program may not fit; Read checks again
	)
	var program []unix.SockFilter
	if !outgoing {
		program = []unix.SockFilter{{Code: load, K: packetType}, {Code: ifEqual, K: unix.PACKET_OUTGOING, Jf: 1}, {Code: keep}}
	}
	if len(s.devices) > mostInterfacesToCheck {
		return append(program, unix.SockFilter{Code: keep, K: uint32(snap)})
	}
	program = append(program, unix.SockFilter{Code: load, K: ifIndex})
	for _, device := range s.devices {
		program = append(program, unix.SockFilter{Code: ifEqual, K: uint32(device), Jf: 1}, unix.SockFilter{Code: keep, K: uint32(snap)})
	}
	return append(program, unix.SockFilter{Code: keep})
}

// Read fills f with the next frame, and reports false if none is waiting.
func (s *Socket) Read(f *Frame) (bool, error) {
	for {
		head, arrival, err := s.calls.Receive(s.fd, s.buffer)
		if errors.Is(err, unix.EAGAIN) {
			return false, nil
		} else if err != nil {
			return false, fmt.Errorf("reading a packet socket: %w", err)
		}
		address := &s.calls.Peer
		if index, ours := s.indices[int(address.Ifindex)]; ours {
			*f = Frame{Head: head, Length: arrival.Length, Stamp: arrival.Stamp, Index: index, Outgoing: address.Pkttype == unix.PACKET_OUTGOING}
			return true, nil
		}
	}
}

// Write sends a frame out of the index-th interface.
func (s *Socket) Write(index int, frame []byte) error {
	s.calls.Peer = unix.RawSockaddrLinklayer{Family: unix.AF_PACKET, Ifindex: int32(s.devices[index])}
	return s.calls.Send(s.fd, frame, 0)
}

// Wait sleeps for about d, or until a frame is waiting.
func (s *Socket) Wait(d time.Duration) { s.waiter.Wait(d, true) }

// Missed returns how many frames the socket has had no room for.
func (s *Socket) Missed() int64 {
	if stats, err := unix.GetsockoptTpacketStats(s.fd, unix.SOL_PACKET, unix.PACKET_STATISTICS); err == nil {
		s.missed += int64(stats.Drops) // reading resets them
	}
	return s.missed
}

// Close releases the socket.
func (s *Socket) Close() {
	s.waiter.Close()
	_ = unix.Close(s.fd)
}
