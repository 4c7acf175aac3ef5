// Package frames sends and receives whole Ethernet frames on a set of interfaces.
package frames

import (
	"encoding/binary"
	"net/netip"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/host/dscp"
	"github.com/tinyq/tinyq/internal/host/wire"
)

// Frame is an Ethernet frame that arrived at an interface or left it.
type Frame struct {
	// Head holds its leading bytes, and is valid until the next Read.
	Head     []byte
	Length   int
	Stamp    int64 // Unix nanoseconds
	Index    int   // in the socket's interfaces
	Outgoing bool
}

const ipOffset, etherTypeIPv4 = 14, 0x0800

// IPv4 returns the frame from its IPv4 header on, or nil if it has none.
func (f *Frame) IPv4() []byte {
	if len(f.Head) < wire.UDPOffset || binary.BigEndian.Uint16(f.Head[12:]) != etherTypeIPv4 {
		return nil
	}
	return f.Head[ipOffset:]
}

// Segment returns what follows the IPv4 header, which starts with the ports if it is TCP or UDP, or nil.
func (f *Frame) Segment() []byte {
	ip := f.IPv4()
	if ip == nil {
		return nil
	}
	return ip[min(4*int(ip[0]&0xf), len(ip)):]
}

// Class returns the kind of an IPv4 frame and its class. Any other frame is the first class's data.
func (f *Frame) Class(classes switchspec.Classes) (kind uint8, class int) {
	if f.IPv4() == nil {
		return dscp.Data, 0
	}
	kind, class, _ = dscp.Split(uint8(wire.ClassOf(f.Head)), classes)
	return kind, class
}

// Marked reports whether the frame is IPv4 and carries CE.
func (f *Frame) Marked() bool {
	ip := f.IPv4()
	return ip != nil && hosts.ECN(ip[1]&3) == hosts.CE
}

// Source returns the IPv4 source address, or the zero address.
func (f *Frame) Source() netip.Addr {
	if ip := f.IPv4(); ip != nil {
		return netip.AddrFrom4([4]byte(ip[12:]))
	}
	return netip.Addr{}
}
