package relay

import (
	"encoding/binary"
	"slices"

	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/mininet/internal/frames"
	"github.com/tinyq/tinyq/units"
)

// A stream follows the segments of one kernel flow, to count each byte when it first
// arrives. The receiving socket cannot: it holds back everything that is behind a hole.
type stream struct {
	spec host.Spec
	// firstSeq is the sequence number of the first byte, once the SYN has been seen.
	firstSeq uint32
	opened   bool
	// arrived holds the byte ranges that have arrived, sorted and disjoint.
	arrived []byteRange
}

type byteRange struct{ from, to int64 }

// take returns how many bytes of a TCP frame's payload are new.
func (s *stream) take(f *frames.Frame) units.Bytes {
	const protocolTCP, minHeader, flagSYN = 6, 20, 0x02
	ip, tcp := f.IPv4(), f.Segment()
	if len(tcp) < minHeader || ip[9] != protocolTCP {
		return 0
	}
	seq := binary.BigEndian.Uint32(tcp[4:])
	if tcp[13]&flagSYN != 0 {
		s.firstSeq, s.opened = seq+1, true
		return 0
	}
	payload := int(binary.BigEndian.Uint16(ip[2:])) - (len(ip) - len(tcp)) - 4*int(tcp[12]>>4)
	if !s.opened || payload <= 0 {
		return 0
	}
	var highest int64
	if len(s.arrived) > 0 {
		highest = s.arrived[len(s.arrived)-1].to
	}
	from := highest + int64(int32(seq-s.firstSeq-uint32(highest))) // sequence numbers wrap
	return s.add(byteRange{from, from + int64(payload)})
}

// add merges a range with those that it touches, and returns how much of it they lacked.
func (s *stream) add(r byteRange) units.Bytes {
	first, _ := slices.BinarySearchFunc(s.arrived, r.from, func(old byteRange, from int64) int { return int(old.to - from) })
	last, known := first, int64(0)
	for ; last < len(s.arrived) && s.arrived[last].from <= r.to; last++ {
		old := s.arrived[last]
		r, known = byteRange{min(r.from, old.from), max(r.to, old.to)}, known+old.to-old.from
	}
	s.arrived = slices.Replace(s.arrived, first, last, r)
	return units.Bytes(r.to - r.from - known)
}
