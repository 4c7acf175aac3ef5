package realtime

import (
	"encoding/binary"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/tinyq/tinyq/units"
)

// BufferFor returns the size of a socket buffer that holds as many packets of the given size as the usual one holds of 1500 B.
func BufferFor(usual int, packet units.Bytes) int {
	const most = 1<<30 - 1 // the kernel doubles it, in 32 bits
	return int(min(int64(usual)*int64(max(packet, units.Packet))/int64(units.Packet), most))
}

// Prepare makes a socket stamp each packet as it arrives, and gives it buffers of the given size in bytes.
func Prepare(fd, buffer int) error {
	for _, option := range [][2]int{{unix.SO_RCVBUFFORCE, unix.SO_RCVBUF}, {unix.SO_SNDBUFFORCE, unix.SO_SNDBUF}} {
		if unix.SetsockoptInt(fd, unix.SOL_SOCKET, option[0], buffer) != nil { // only root may pass the system's limit
			if err := unix.SetsockoptInt(fd, unix.SOL_SOCKET, option[1], buffer); err != nil {
				return err
			}
		}
	}
	return unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1)
}

// Arrival is what the kernel says about a packet, where the socket has asked for it.
type Arrival struct {
	Stamp     int64 // Unix nanoseconds
	TOS, TTL  byte
	Overflows uint32 // packets that the socket has had no room for so far
	Length    int    // of a frame before a filter cut it short
}

// Address is a socket address, as the kernel lays it out.
type Address interface {
	unix.RawSockaddrInet4 | unix.RawSockaddrLinklayer
}

// Messenger sends and receives on sockets that never block, without allocating.
type Messenger[A Address] struct {
	// Peer is where a packet goes to, or came from.
	Peer    A
	control [16]uint64 // aligned for its headers
	vector  unix.Iovec
	header  unix.Msghdr
}

func (m *Messenger[A]) call(trap uintptr, fd int, data []byte, controlLen int) (int, error) {
	m.vector.Base = unsafe.SliceData(data)
	m.vector.SetLen(len(data))
	m.header = unix.Msghdr{Name: (*byte)(unsafe.Pointer(&m.Peer)), Namelen: uint32(unsafe.Sizeof(m.Peer)), Iov: &m.vector, Iovlen: 1, Control: &m.controlBytes()[0]}
	m.header.SetControllen(controlLen)
	n, _, errno := unix.RawSyscall(trap, uintptr(fd), uintptr(unsafe.Pointer(&m.header)), 0)
	if errno != 0 {
		return 0, errno
	}
	return int(n), nil
}

func (m *Messenger[A]) controlBytes() []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(&m.control)), unsafe.Sizeof(m.control))
}

// Send sends a packet to Peer, with an IP type of service unless that is zero.
func (m *Messenger[A]) Send(fd int, data []byte, tos byte) error {
	controlLen := 0
	if tos != 0 {
		header := (*unix.Cmsghdr)(unsafe.Pointer(&m.control))
		header.Level, header.Type = unix.SOL_IP, unix.IP_TOS
		header.SetLen(unix.CmsgLen(1))
		m.controlBytes()[unix.CmsgLen(0)], controlLen = tos, unix.CmsgSpace(1)
	}
	_, err := m.call(unix.SYS_SENDMSG, fd, data, controlLen)
	return err
}

// Receive reads a packet into buffer, and sets Peer. Its error is unix.EAGAIN if none is waiting.
func (m *Messenger[A]) Receive(fd int, buffer []byte) ([]byte, Arrival, error) {
	n, err := m.call(unix.SYS_RECVMSG, fd, buffer, len(m.controlBytes()))
	if err != nil {
		return nil, Arrival{}, err
	}
	return buffer[:n], parseArrival(m.controlBytes()[:m.header.Controllen]), nil
}

func parseArrival(control []byte) (a Arrival) {
	for len(control) >= unix.CmsgLen(0) {
		header, data, rest, err := unix.ParseOneSocketControlMessage(control)
		if err != nil || len(data) == 0 {
			break
		}
		switch [2]int32{header.Level, header.Type} {
		case [2]int32{unix.SOL_SOCKET, unix.SO_TIMESTAMPNS}:
			a.Stamp = (*unix.Timespec)(unsafe.Pointer(&data[0])).Nano()
		case [2]int32{unix.SOL_SOCKET, unix.SO_RXQ_OVFL}:
			a.Overflows = binary.NativeEndian.Uint32(data)
		case [2]int32{unix.SOL_IP, unix.IP_TOS}:
			a.TOS = data[0]
		case [2]int32{unix.SOL_IP, unix.IP_TTL}:
			a.TTL = byte(binary.NativeEndian.Uint32(data))
		case [2]int32{unix.SOL_PACKET, unix.PACKET_AUXDATA}:
			a.Length = int((*unix.TpacketAuxdata)(unsafe.Pointer(&data[0])).Len)
		}
		control = rest
	}
	return a
}
