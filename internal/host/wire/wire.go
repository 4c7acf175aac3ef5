// Package wire lays a transport's packets out in UDP datagrams and Ethernet frames.
package wire

import (
	"encoding/binary"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

// Sizes in bytes.
const (
	HeaderLen = 12
	// SackLen is what a selective acknowledgement adds, after the header room.
	SackLen = 12
	// MSS is PayloadOf(units.Packet).
	MSS = 1460
	// AroundMTU is what the wire adds to an IP packet.
	AroundMTU = ipOffset + units.Framing
	// MaxMTU is the longest that an IP packet can be.
	MaxMTU = 65535
	// UDPOffset and HeaderOffset place the UDP and transport headers in a frame.
	UDPOffset    = ipOffset + 20
	HeaderOffset = UDPOffset + 8
	// MinFrame and MaxFrame exclude the frame's checksum.
	MinFrame = 60
	MaxFrame = ipOffset + MaxMTU

	ipOffset = 14
)

// Every flag is taken, so a kind below FirstUserKind has its options in the upper bits of its own byte.
const (
	kindMask = 0x0f
	// selectiveAck stands for the Kind of an Ack that has a Sack.
	selectiveAck = 0x0f
	sprayed      = 0x10
	recorded     = 0x20
)

// RoomOf returns how many bytes follow p's header before its payload: the transport's header room, and any Sack.
func RoomOf(p *hosts.Packet, room int) int {
	if hasSack(p) {
		return room + SackLen
	}
	return room
}

func hasSack(p *hosts.Packet) bool { return p.Sack.Arrived != 0 && p.Kind == hosts.Ack }

// ReceiverPort is the UDP port of every flow's receiving end. The sender's port names the flow.
const ReceiverPort = 4000

// Size returns the wire bytes of a packet with this much header room and payload.
func Size(room int, payload units.Bytes) units.Bytes { return hosts.WireSize(room, payload) }

// PayloadOf returns the payload of a packet of these wire bytes that asks for no header room.
func PayloadOf(packet units.Bytes) units.Bytes { return packet - hosts.Overhead }

// FrameSize returns the wire bytes of a frame of this length, with its padding and framing.
func FrameSize(length int) units.Bytes { return units.Bytes(max(length, MinFrame)) + units.Framing }

// DatagramLen returns the length of the UDP payload that gives p its size on the wire.
func DatagramLen(p *hosts.Packet) int { return int(p.Wire-units.Framing) - HeaderOffset }

// PutHeader writes p's header, room bytes of its Extra and More, and any Sack at the start of a UDP payload.
func PutHeader(b []byte, p *hosts.Packet, room int) {
	putPlainHeader((*[HeaderLen]byte)(b), p)
	if room > 0 || hasSack(p) {
		putOptions(b, p, room)
	}
	b[0] |= optionBits(p)
}

// putPlainHeader is apart from PutHeader so that it is small enough to be inlined.
func putPlainHeader(b *[HeaderLen]byte, p *hosts.Packet) {
	b[0], b[1] = byte(p.Kind), byte(p.Flags)
	binary.BigEndian.PutUint16(b[2:], p.Echo)
	binary.BigEndian.PutUint32(b[4:], p.Seq)
	binary.BigEndian.PutUint32(b[8:], uint32(p.Stamp))
}

// optionBits returns what goes into the byte of p's kind.
func optionBits(p *hosts.Packet) (options byte) {
	if p.Sprayed {
		options = sprayed
	}
	if p.Recorded {
		options |= recorded
	}
	if p.Kind > kindMask {
		return 0
	}
	return options
}

// putOptions writes what follows the plain header.
func putOptions(b []byte, p *hosts.Packet, room int) {
	if own := b[HeaderLen : HeaderLen+room]; room > len(p.Extra) {
		*(*[len(p.Extra)]byte)(own) = p.Extra
		copy(own[len(p.Extra):], p.More[:])
	} else if room > 0 {
		copy(own, p.Extra[:])
	}
	if hasSack(p) {
		b[0] = selectiveAck
		putSack((*[SackLen]byte)(b[HeaderLen+room:]), &p.Sack)
	}
}

// putSack writes Duplicate in place of the bit of Arrived that is always set.
func putSack(b *[SackLen]byte, sack *hosts.Sack) {
	arrived := sack.Arrived &^ 1
	if sack.Duplicate {
		arrived |= 1
	}
	binary.BigEndian.PutUint32(b[:], sack.Latest)
	binary.BigEndian.PutUint64(b[4:], arrived)
}

func parseSack(b *[SackLen]byte) hosts.Sack {
	arrived := binary.BigEndian.Uint64(b[4:])
	return hosts.Sack{Latest: binary.BigEndian.Uint32(b[:]), Arrived: arrived | 1, Duplicate: arrived&1 != 0}
}

// ParseHeader is the inverse of PutHeader. tos is the IP header's second byte
// and length that of the whole UDP payload. It reports false if b is too short.
func ParseHeader(b []byte, length int, tos byte, p *hosts.Packet, room int) bool {
	if len(b) < HeaderLen+room || len(b) < HeaderLen {
		return false
	}
	p.Kind, p.Flags = hosts.Kind(b[0]), hosts.Flags(b[1])
	p.Echo = binary.BigEndian.Uint16(b[2:])
	p.Seq = binary.BigEndian.Uint32(b[4:])
	p.Stamp = hosts.Stamp(binary.BigEndian.Uint32(b[8:]))
	if room > len(p.Extra) {
		p.Extra = [len(p.Extra)]byte(b[HeaderLen:])
		copy(p.More[:], b[HeaderLen+len(p.Extra):HeaderLen+room])
	} else if room > 0 {
		copy(p.Extra[:], b[HeaderLen:HeaderLen+room])
	}
	if p.Sprayed, p.Recorded = false, false; p.Kind > kindMask && p.Kind < hosts.FirstUserKind {
		p.Kind, p.Sprayed, p.Recorded = p.Kind&kindMask, p.Kind&sprayed != 0, p.Kind&recorded != 0
	}
	if p.Sack = (hosts.Sack{}); p.Kind == selectiveAck {
		if len(b) < HeaderLen+room+SackLen {
			return false
		}
		p.Kind, p.Sack = hosts.Ack, parseSack((*[SackLen]byte)(b[HeaderLen+room:]))
	}
	p.Class, p.ECN = hosts.Class(tos>>2), hosts.ECN(tos&3)
	p.Wire = units.Bytes(HeaderOffset+length) + units.Framing
	return true
}

// HopsOf returns how many switches a packet has crossed that arrives with this TTL.
func HopsOf(ttl byte) uint8 { return InitialTTL - ttl }

// TOS returns the IP header's second byte for p.
func TOS(p *hosts.Packet) byte { return byte(p.Class)<<2 | byte(p.ECN) }
