// Package ecmp repeats in Go how routing.p4 chooses among equal paths, so that a flow's path is known before it runs.
package ecmp

import (
	"encoding/binary"
	"hash/crc32"
	"net/netip"
)

// Hash returns a flow's hash, which is the same in both of its directions.
func Hash(a, b netip.Addr, portA, portB uint16) uint32 {
	if b.Less(a) {
		a, b = b, a
	}
	var fields [10]byte
	*(*[4]byte)(fields[0:]), *(*[4]byte)(fields[4:]) = a.As4(), b.As4()
	binary.BigEndian.PutUint16(fields[8:], portA+portB)
	return crc32.ChecksumIEEE(fields[:])
}

// Entropy returns what entropy.p4 adds to the hash of a sprayed packet.
func Entropy(echo uint16) uint32 {
	var field [2]byte
	binary.BigEndian.PutUint16(field[:], echo)
	return crc32.ChecksumIEEE(field[:])
}

// Multiplier returns an odd number with no simple relation to any other
// tier's. It is the output function of SplitMix64.
func Multiplier(tier int) uint32 {
	z := uint64(tier+1) * 0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return uint32(z>>32) | 1
}

// Choose returns which of count next hops a flow takes, where the choice is made as at the given tier.
func Choose(hash uint32, tier, count int) int {
	return int((hash * Multiplier(tier) >> 16) * uint32(count) >> 16)
}

// A Tofino gives each of four tiers one byte of the hash.
const (
	ByteValues = 256
	ByteTiers  = 4
)

// FirstByte returns the least value of a tier's byte for which a Tofino takes the i-th of count next hops.
func FirstByte(i, count int) int { return i * ByteValues / count }

// ChooseByByte is Choose for a Tofino.
func ChooseByByte(hash uint32, tier, count int) int {
	value := int(hash>>(8*(tier%ByteTiers))) % ByteValues
	return ((value+1)*count - 1) / ByteValues
}
