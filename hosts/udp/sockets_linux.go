package udp

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/live/realtime"
	"github.com/tinyq/tinyq/units"
)

// sockets holds a socket for the receiver's port and one for each sender's port. Neither end knows for
// sure that a flow is over, so the least recently used sockets are closed when there are too many.
type sockets struct {
	address netip.Addr
	device  string
	poller  int // an epoll descriptor
	byPort  map[uint16]*socket
	limit   int
	buffer  int // each socket's, in bytes
	uses    uint64
	lost    int64

	events   [256]unix.EpollEvent
	incoming [wire.MaxFrame]byte
	outgoing [wire.MaxFrame]byte // zero between packets
	calls    realtime.Messenger[unix.RawSockaddrInet4]
	waiter   *realtime.Waiter
}

type socket struct {
	fd        int
	port      uint16
	lastUse   uint64
	overflows uint32
}

const (
	socketBuffer = 8 << 20
	mostSockets  = 1 << 14
	// batch bounds the packets read from one socket in a turn, so that a flood cannot stop the host's sending.
	batch = 1024
)

func openSockets(address netip.Addr, device string, packet units.Bytes) (*sockets, error) {
	var files unix.Rlimit
	if err := unix.Getrlimit(unix.RLIMIT_NOFILE, &files); err != nil {
		return nil, err
	}
	poller, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, err
	}
	s := &sockets{
		address: address, device: device, poller: poller, byPort: map[uint16]*socket{},
		limit: int(min(files.Cur*3/4, mostSockets)), buffer: realtime.BufferFor(socketBuffer, packet),
	}
	if s.waiter, err = realtime.NewWaiter(poller); err != nil {
		_ = unix.Close(poller)
		return nil, err
	}
	if _, err := s.at(wire.ReceiverPort); err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

// at returns a port's socket, which it opens if need be.
func (s *sockets) at(port uint16) (*socket, error) {
	k := s.byPort[port]
	if k == nil {
		if len(s.byPort) >= s.limit {
			s.closeOldest()
		}
		fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
		if err != nil {
			return nil, fmt.Errorf("opening UDP port %v: %w", netip.AddrPortFrom(s.address, port), err)
		}
		if err := s.bind(fd, port); err != nil {
			_ = unix.Close(fd)
			return nil, fmt.Errorf("opening UDP port %v: %w", netip.AddrPortFrom(s.address, port), err)
		}
		k = &socket{fd: fd, port: port}
		s.byPort[port] = k
	}
	s.uses++
	k.lastUse = s.uses
	return k, nil
}

func (s *sockets) bind(fd int, port uint16) (err error) {
	if s.device != "" {
		err = unix.BindToDevice(fd, s.device)
	}
	// The options are independent of each other, but the socket is bound only if all were set.
	if err := cmp.Or(err,
		realtime.Prepare(fd, s.buffer),
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RXQ_OVFL, 1),
		unix.SetsockoptInt(fd, unix.SOL_IP, unix.IP_RECVTOS, 1),
		// A receiver counts a packet's hops by its TTL, so that must not depend on the sending machine's default.
		unix.SetsockoptInt(fd, unix.SOL_IP, unix.IP_TTL, wire.InitialTTL),
		unix.SetsockoptInt(fd, unix.SOL_IP, unix.IP_RECVTTL, 1),
		// No checksum, as in the simulator, so that a program may write in the payload.
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_NO_CHECK, 1),
		// The kernel numbers only packets that may be fragmented, and the numbers tell them apart in a capture.
		unix.SetsockoptInt(fd, unix.SOL_IP, unix.IP_MTU_DISCOVER, unix.IP_PMTUDISC_DONT),
	); err != nil {
		return err
	}
	if err := unix.Bind(fd, &unix.SockaddrInet4{Addr: s.address.As4(), Port: int(port)}); err != nil {
		return err
	}
	return unix.EpollCtl(s.poller, unix.EPOLL_CTL_ADD, fd, &unix.EpollEvent{Events: unix.EPOLLIN, Fd: int32(port)})
}

func (s *sockets) closeOldest() {
	all := slices.SortedFunc(maps.Values(s.byPort), func(a, b *socket) int { return cmp.Compare(a.lastUse, b.lastUse) })
	for _, k := range all[:len(all)/64+2] {
		if k.port != wire.ReceiverPort {
			_ = unix.Close(k.fd)
			delete(s.byPort, k.port)
		}
	}
}

func (s *sockets) close() {
	for _, k := range s.byPort {
		_ = unix.Close(k.fd)
	}
	s.waiter.Close()
	_ = unix.Close(s.poller)
}

// swapped turns a port between this machine's byte order and the network's.
func swapped(port uint16) uint16 {
	return binary.NativeEndian.Uint16([]byte{byte(port >> 8), byte(port)})
}

func (s *sockets) send(from uint16, to netip.AddrPort, p *hosts.Packet, room int) error {
	k, err := s.at(from)
	if err != nil {
		return err
	}
	wire.PutHeader(s.outgoing[:], p, room)
	s.calls.Peer = unix.RawSockaddrInet4{Family: unix.AF_INET, Addr: to.Addr().As4(), Port: swapped(to.Port())}
	err = s.calls.Send(k.fd, s.outgoing[:wire.DatagramLen(p)], wire.TOS(p))
	clear(s.outgoing[:wire.HeaderLen+wire.RoomOf(p, room)])
	if errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.ENOBUFS) {
		s.lost++
	} else if err != nil {
		return fmt.Errorf("sending to %v: %w", to, err)
	}
	return nil
}

// receive visits the datagrams that are waiting.
func (s *sockets) receive(visit func(flowKey, []byte, realtime.Arrival)) error {
	for _, event := range realtime.Ready(s.poller, s.events[:]) {
		k := s.byPort[uint16(event.Fd)]
		if k == nil {
			continue
		}
		k.lastUse = s.uses
		for range batch {
			payload, arrival, err := s.calls.Receive(k.fd, s.incoming[:])
			if errors.Is(err, unix.EAGAIN) {
				break
			} else if err != nil {
				return fmt.Errorf("reading UDP port %d: %w", k.port, err)
			}
			peer := &s.calls.Peer
			s.lost, k.overflows = s.lost+int64(arrival.Overflows-k.overflows), arrival.Overflows
			visit(flowKey{k.port, netip.AddrPortFrom(netip.AddrFrom4(peer.Addr), swapped(peer.Port))}, payload, arrival)
		}
	}
	return nil
}
