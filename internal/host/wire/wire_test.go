package wire

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"net/netip"
	"testing"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

func TestSizesOnTheWire(t *testing.T) {
	if full, least := Size(0, MSS), Size(0, 0); full != units.Packet || full != FrameSize(HeaderOffset+HeaderLen+MSS) || least != 84 {
		t.Errorf("a full packet is %d B and a credit %d B", full, least)
	}
}

func TestFramesRoundTripWithAValidChecksum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	station := func() Station {
		ip, _ := netip.AddrFromSlice(binary.BigEndian.AppendUint32(nil, random.Uint32()))
		return Station{IP: ip}
	}
	for range 100_000 {
		envelope, room := NewEnvelope(station(), station(), 1, 2), random.IntN(hosts.MaxRoom+1)
		sent := hosts.Packet{
			Kind: hosts.Data, Flags: hosts.Flags(random.Uint32()), Echo: uint16(random.Uint32()), Seq: random.Uint32(), Stamp: hosts.Stamp(random.Uint32()),
			Class: hosts.Class(random.IntN(64)), ECN: hosts.ECN(random.IntN(4)), Wire: Size(room, units.Bytes(random.IntN(MSS-room))),
		}
		sent.SetRoom(bytes.Repeat([]byte("header room "), 6)[:room])
		sent.Sprayed, sent.Recorded = random.IntN(2) == 0, random.IntN(2) == 0
		if random.IntN(2) == 0 {
			sent.Kind, sent.Sack = hosts.Ack, hosts.Sack{Arrived: random.Uint64() | 1, Latest: random.Uint32(), Duplicate: random.IntN(2) == 0}
		}
		var frame [160]byte
		got := hosts.Packet{Sack: hosts.Sack{Arrived: 1}, Sprayed: true, Hops: 3} // drivers parse into a packet that they have used before
		envelope.Put(frame[:], &sent, room)
		sum := 0
		for i := ipOffset; i < UDPOffset; i += 2 {
			sum += int(binary.BigEndian.Uint16(frame[i:]))
		}
		if !ParseFrame(frame[:], &got, room) || got != sent || sum%0xffff != 0 {
			t.Fatalf("sent %+v, got %+v, header sum %#x", sent, got, sum)
		}
	}
}

func FuzzParseFrame(f *testing.F) {
	frame, station := make([]byte, MinFrame), Station{IP: netip.MustParseAddr("10.0.0.1")}
	envelope := NewEnvelope(station, station, 1, 2)
	envelope.Put(frame, &hosts.Packet{Kind: hosts.Ack, Seq: 7, Wire: 84}, 0)
	f.Add(frame, uint8(0))
	f.Add(frame[:50], uint8(24))
	f.Fuzz(func(t *testing.T, frame []byte, extra uint8) {
		var first, second hosts.Packet
		room := int(extra) % (hosts.MaxRoom + 1)
		if !ParseFrame(frame, &first, room) {
			return
		}
		header := make([]byte, HeaderLen+RoomOf(&first, room))
		PutHeader(header, &first, room)
		if !ParseHeader(header, DatagramLen(&first), TOS(&first), &second, room) || first != second {
			t.Errorf("%+v came back as %+v", first, second)
		}
	})
}
