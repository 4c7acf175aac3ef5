package wire

import (
	"encoding/binary"
	"math/bits"
	"net/netip"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

const (
	etherTypeIPv4 = 0x0800
	protocolUDP   = 17
	// InitialTTL is what every host sends with.
	InitialTTL = 64
)

// Station is a host's addresses.
type Station struct {
	MAC [6]byte
	IP  netip.Addr
}

// Envelope is the Ethernet, IPv4 and UDP headers of one direction of a flow,
// made once so that each packet only fills in what differs.
type Envelope struct {
	bytes [HeaderOffset]byte
	sum   uint32 // of the IPv4 header's fixed words
}

// NewEnvelope returns the headers from one UDP port to another.
func NewEnvelope(from, to Station, fromPort, toPort uint16) Envelope {
	var e Envelope
	copy(e.bytes[0:], to.MAC[:])
	copy(e.bytes[6:], from.MAC[:])
	binary.BigEndian.PutUint16(e.bytes[12:], etherTypeIPv4)
	ip, src, dst := e.bytes[ipOffset:UDPOffset], from.IP.As4(), to.IP.As4()
	ip[0], ip[6], ip[8], ip[9] = 0x45, 0x40, InitialTTL, protocolUDP // no options; don't fragment
	copy(ip[12:], src[:])
	copy(ip[16:], dst[:])
	for i := 0; i < len(ip); i += 2 {
		e.sum += uint32(binary.BigEndian.Uint16(ip[i:]))
	}
	binary.BigEndian.PutUint16(e.bytes[UDPOffset:], fromPort)
	binary.BigEndian.PutUint16(e.bytes[UDPOffset+2:], toPort)
	return e
}

// Put writes the headers of p's frame, and returns the whole frame's length.
// The UDP checksum is left zero, which means none.
func (e *Envelope) Put(frame []byte, p *hosts.Packet, room int) (length int) {
	head := (*[HeaderOffset + HeaderLen]byte)(frame)
	*(*[HeaderOffset]byte)(head[:]) = e.bytes
	length = int(p.Wire - units.Framing)
	tos := TOS(p)
	sum := e.sum + uint32(tos) + uint32(length-ipOffset)
	head[ipOffset+1] = tos
	binary.BigEndian.PutUint16(head[ipOffset+2:], uint16(length-ipOffset))
	binary.BigEndian.PutUint16(head[ipOffset+10:], uint16(^(sum+bits.RotateLeft32(sum, 16))>>16)) // both halves, and their carry
	binary.BigEndian.PutUint16(head[UDPOffset+4:], uint16(length-UDPOffset))
	putPlainHeader((*[HeaderLen]byte)(head[HeaderOffset:]), p)
	if room > 0 || hasSack(p) {
		putOptions(frame[HeaderOffset:], p, room)
	}
	head[HeaderOffset] |= optionBits(p)
	return length
}

// ParseFrame reads the packet in the leading bytes of a frame. It reports
// false for what a host would not hand to a UDP socket.
func ParseFrame(frame []byte, p *hosts.Packet, room int) bool {
	if len(frame) < HeaderOffset || binary.BigEndian.Uint16(frame[12:]) != etherTypeIPv4 || frame[ipOffset+9] != protocolUDP {
		return false
	}
	udp := frame[UDPOffset:]
	if options := 4*int(frame[ipOffset]&0xf) - (UDPOffset - ipOffset); options != 0 { // a user's program may add some
		if options < 0 || options > len(frame)-HeaderOffset {
			return false
		}
		udp = udp[options:]
	}
	const udpLen = HeaderOffset - UDPOffset
	p.Hops = HopsOf(frame[ipOffset+8])
	return ParseHeader(udp[udpLen:], int(binary.BigEndian.Uint16(udp[4:6]))-udpLen, frame[ipOffset+1], p, room)
}

// Accepts reports whether a kernel would take a frame that ParseFrame has read: it is
// addressed to s, or to s's IP and a multicast MAC address, and its IPv4 checksum is right.
func (s *Station) Accepts(frame []byte) bool {
	ip := frame[ipOffset:][:4*int(frame[ipOffset]&0xf)]
	var sum uint32
	for i := 0; i < len(ip); i += 2 {
		sum += uint32(binary.BigEndian.Uint16(ip[i:]))
	}
	return ([6]byte(frame) == s.MAC || frame[0]&1 != 0) && [4]byte(ip[16:]) == s.IP.As4() && sum%0xffff == 0
}

// ClassOf returns the traffic class of an IPv4 frame.
func ClassOf(frame []byte) hosts.Class { return hosts.Class(frame[ipOffset+1] >> 2) }
