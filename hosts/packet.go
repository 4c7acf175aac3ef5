package hosts

import (
	"github.com/tinyq/tinyq/internal/host/dscp"
	"github.com/tinyq/tinyq/units"
)

// Packet is a transport's view of one UDP datagram. Kind, Flags, Echo, Seq and
// Stamp fill the 12 bytes that TCP's header has more than UDP's, so the payload is TCP's: the MTU less 40 B.
type Packet struct {
	Kind  Kind
	Flags Flags
	// Echo is a small number whose meaning the transport picks: a credit's number, a window.
	Echo uint16
	// Seq numbers packets, not bytes. A Data packet carries Conn.Payload(Seq) bytes of the flow.
	Seq   uint32
	Stamp Stamp
	// Extra and then More are the transport's own header. Its first NIC.HeaderRoom bytes are sent, after Stamp.
	Extra [MaxHeaderRoom]byte
	More  [MaxRoom - MaxHeaderRoom]byte

	Class Class
	ECN   ECN
	// Priority picks one of the queues that the transport has asked for by Port.Priorities. The larger is served first.
	Priority uint8
	// Hops is, on receipt, how many switches the packet has crossed.
	Hops uint8
	// Sprayed has switches with Port.Entropy add Echo to the hash that picks the packet's path.
	// Recorded has those with Port.Telemetry each write a [Hop] into its header. Neither works for a kind from FirstUserKind on.
	Sprayed, Recorded bool
	// Wire pads the packet to this size on the wire. On receipt it is the size that arrived.
	Wire units.Bytes
	// Sack, on an Ack, tells of packets beyond Seq. It makes the packet 12 B longer, unless it is zero.
	Sack Sack
}

// SackSpan is how many packets a Sack covers.
const SackSpan = 64

// Sack is a selective acknowledgement. It describes the highest packet that has come since the last ACK, and the 63 before it.
type Sack struct {
	// Arrived has bit i set if packet Latest-i has arrived, so bit 0 always is. It may leave out those below the ACK's Seq.
	Arrived uint64
	Latest  uint32
	// Duplicate says that Latest had arrived before (RFC 2883).
	Duplicate bool
}

const (
	// MaxRoom is the most that a transport may add to the header.
	MaxRoom = 64
	// MaxHeaderRoom is the part of that which Packet.Extra holds.
	MaxHeaderRoom = 24
)

// Overhead is what a packet takes on the wire besides its payload and header room: Ethernet's 38 B, and 40 B of headers.
const Overhead units.Bytes = 78

// WireSize returns what a packet with this much header room and payload takes on the wire. Ethernet pads the shortest.
func WireSize(room int, payload units.Bytes) units.Bytes {
	return max(Overhead+units.Bytes(room)+payload, 60+units.Framing)
}

// Room returns Extra and More as one.
func (p *Packet) Room() (room [MaxRoom]byte) {
	copy(room[copy(room[:], p.Extra[:]):], p.More[:])
	return room
}

// SetRoom writes a header to Extra, and what is left of it to More.
func (p *Packet) SetRoom(header []byte) { copy(p.More[:], header[copy(p.Extra[:], header):]) }

// Kind says what a packet is for.
type Kind uint8

// The kinds of the built-in transports. Others number theirs from FirstUserKind.
const (
	Data Kind = iota + 1
	Ack
	Syn
	SynAck
	Credit
	CreditRequest
	CreditStop
	Nack
	Probe
	ProbeAck
	// Request asks for an rpc flow's next message. Transports never see one.
	Request
	// Trimmed is a Data packet whose payload a switch has cut off; see Port.Trim. The rest of its header is as it was sent.
	Trimmed
	// Pull and Grant ask a sender for data.
	Pull
	Grant

	FirstUserKind Kind = 64
)

// Flags are a packet's option bits. The upper four belong to the transport.
type Flags uint8

const (
	// FlagECE echoes a congestion mark.
	FlagECE Flags = 1 << iota
	// FlagPush on data asks for an ACK at once; on an ACK it asks for a resend.
	FlagPush
	// FlagWindow says that Echo is the receiver's window in packets.
	FlagWindow
	// FlagUpdate says that an ACK only changes the window, and is no sign of loss.
	FlagUpdate
	// FlagLastHop says of a Trimmed packet that it was cut at the receiver's own port, which every path shares.
	FlagLastHop = FlagUpdate
)

// Class is the DSCP by which switches pick a packet's queue and treatment.
type Class uint8

// The classes that the generated P4 knows.
const (
	ClassData        Class = dscp.Data
	ClassUnscheduled Class = dscp.Unscheduled
	ClassCredit      Class = dscp.Credit
	ClassAck         Class = dscp.Ack
)

// ECN is the IP header's congestion field.
type ECN uint8

// The code points of RFC 3168.
const (
	NotECT ECN = 0
	ECT    ECN = 2
	CE     ECN = 3
)

// Stamp is a time in nanoseconds that wraps every 4.3 s.
type Stamp uint32

// StampAt returns the stamp for now.
func StampAt(now units.Time) Stamp { return Stamp(now / units.Nanosecond) }

// Age returns how long before now the stamp was taken.
func (s Stamp) Age(now units.Time) units.Time { return units.Time(StampAt(now)-s) * units.Nanosecond }
