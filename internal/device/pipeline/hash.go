package pipeline

import (
	"hash/crc32"
	"math/bits"
	"slices"
)

type algorithm uint8

const (
	algoCRC32 algorithm = iota
	algoCRC16
	algoCCITT
	algoChecksum
	algoXor16
	algoIdentity
)

// The custom CRCs keep the polynomials that BMv2 starts with, since only Thrift can change them.
var algorithms = map[string]algorithm{
	"crc32": algoCRC32, "crc32_custom": algoCRC32, "crc16": algoCRC16, "crc16_custom": algoCRC16,
	"crcCCITT": algoCCITT, "csum16": algoChecksum, "cksum16": algoChecksum, "xor16": algoXor16, "identity": algoIdentity,
}

func (a algorithm) width() int {
	switch a {
	case algoCRC32:
		return 32
	case algoIdentity:
		return 64
	}
	return 16
}

// A hashMethod says how an opHash is computed.
type hashMethod uint8

const (
	viaBuffer       hashMethod = iota // lay the input out as bytes
	checksumOfWords                   // straight from the values
	crc32OfWords                      // the same, when each is a known number of whole bytes
)

func hashMethodOf(in *instr) hashMethod {
	switch {
	case in.n == 1:
		return viaBuffer
	case algorithm(in.object) == algoChecksum:
		return checksumOfWords
	case algorithm(in.object) == algoCRC32:
		for part := range slices.Chunk(in.args, 2) {
			if !part[1].isConstant() || part[1].k%8 != 0 {
				return viaBuffer
			}
		}
		return crc32OfWords
	}
	return viaBuffer
}

func (s *Switch) hash(in *step, f frame, payloadStart, payloadEnd uint64) uint64 {
	switch hashMethod(in.shift) {
	case checksumOfWords:
		var sum, end uint64
		for parts := in.args; len(parts) >= 2; parts = parts[2:] {
			if width := f.get(parts[1]); width != 0 {
				end += width
				sum = checksumAdd(sum, f.get(parts[0]), end)
			}
		}
		return checksumFold(sum)
	case crc32OfWords:
		crc := ^uint32(0)
		for parts := in.args; len(parts) >= 2; parts = parts[2:] {
			crc = crc32Add(crc, f.get(parts[0]), parts[1].k)
		}
		return uint64(^crc)
	}
	s.key = s.key[:0]
	for _, part := range in.args {
		s.key = append(s.key, f.get(part))
	}
	return s.hashBytes(algorithm(in.object), payloadStart, payloadEnd, s.key...)
}

// hashBytes hashes pairs of value and width, padded to a byte, and then a stretch of the packet.
func (s *Switch) hashBytes(algo algorithm, payloadStart, payloadEnd uint64, parts ...uint64) uint64 {
	room := 4*len(parts) + int(payloadEnd-payloadStart)
	s.hashed = slices.Grow(s.hashed[:0], room)
	data := s.hashed[:room]
	clear(data)
	var end uint64
	for ; len(parts) >= 2; parts = parts[2:] {
		storeBits(data, end, parts[0], parts[1])
		end += parts[1]
	}
	fields := (end + 7) / 8
	data = data[:fields+payloadEnd-payloadStart]
	copyPadded(data[fields:], s.packet, payloadStart)
	return algo.sum(data)
}

func (a algorithm) sum(data []byte) uint64 {
	var sum uint64
	switch a {
	case algoCRC32:
		return uint64(crc32.ChecksumIEEE(data))
	case algoCRC16: // CRC-16/ARC
		for _, b := range data {
			sum = sum>>8 ^ uint64(crc16Table[byte(sum)^b])
		}
	case algoCCITT: // CRC-16/CCITT-FALSE
		sum = 0xffff
		for _, b := range data {
			sum ^= uint64(b) << 8
			for range 8 {
				sum = (sum<<1 ^ sum>>15*0x1021) & 0xffff
			}
		}
	case algoChecksum:
		for at := 0; at < len(data); at += 8 {
			sum = checksumAdd(sum, load(data, uint64(at)), 0)
		}
		return checksumFold(sum)
	case algoXor16:
		for i, b := range data {
			sum ^= uint64(b) << (8 - i%2*8)
		}
	case algoIdentity:
		return load(data, 0) >> (64 - 8*min(len(data), 8))
	}
	return sum
}

// checksumAdd adds a value that ends at a given bit of the input to a ones'
// complement sum. Since 2^16-1 divides 2^64-1, a rotation puts it in its column (RFC 1071 §2).
func checksumAdd(sum, value, end uint64) uint64 {
	sum, carry := bits.Add64(sum, bits.RotateLeft64(value, -int(end)), 0)
	return sum + carry
}

func checksumFold(sum uint64) uint64 {
	half := uint32((sum + bits.RotateLeft64(sum, 32)) >> 32)
	return uint64(^(half + bits.RotateLeft32(half, 16)) >> 16)
}

// crc32Add feeds a big-endian value, of a whole number of bytes, to a CRC.
func crc32Add(crc uint32, value, width uint64) uint32 {
	for ; width >= 32; width -= 32 {
		crc = crc32Add32(crc, value>>(width-32))
	}
	if width >= 16 {
		width -= 16
		crc = crc32Add16(crc, value>>width)
	}
	if width >= 8 {
		crc = crc32Add8(crc, value)
	}
	return crc
}

func crc32Add32(crc uint32, value uint64) uint32 {
	x := crc ^ bits.ReverseBytes32(uint32(value))
	return crc32Tables[3][byte(x)] ^ crc32Tables[2][byte(x>>8)] ^ crc32Tables[1][byte(x>>16)] ^ crc32Tables[0][x>>24]
}

func crc32Add16(crc uint32, value uint64) uint32 {
	x := crc ^ uint32(bits.ReverseBytes16(uint16(value)))
	return crc32Tables[1][byte(x)] ^ crc32Tables[0][byte(x>>8)] ^ crc>>16
}

func crc32Add8(crc uint32, value uint64) uint32 {
	return crc32Tables[0][byte(crc)^byte(value)] ^ crc>>8
}

// crc32Tables[n] gives the CRC of a byte followed by n zeros.
var crc32Tables = func() (t [16][256]uint32) {
	t[0] = *crc32.IEEETable
	for n := 1; n < len(t); n++ {
		for b, crc := range t[n-1] {
			t[n][b] = t[0][byte(crc)] ^ crc>>8
		}
	}
	return t
}()

// A reflected CRC's table is built the same way at any width.
var crc16Table = crc32.MakeTable(0xa001)
