package pipeline

import "encoding/binary"

// Access to a packet's head. Bytes past its end read as zero, and writes to them are lost.

// load returns the 8 bytes at an offset, big-endian.
func load(head []byte, at uint64) uint64 {
	if at+8 <= uint64(len(head)) {
		return binary.BigEndian.Uint64(head[at:])
	}
	return loadTail(head, at)
}

func loadTail(head []byte, at uint64) uint64 {
	var padded [8]byte
	copyPadded(padded[:], head, at)
	return binary.BigEndian.Uint64(padded[:])
}

func copyPadded(to, head []byte, at uint64) {
	clear(to[copy(to, head[min(at, uint64(len(head))):]):])
}

func loadBits(head []byte, bit, width uint64) uint64 {
	word := load(head, bit/8)<<(bit%8) | load(head, bit/8+8)>>(64-bit%8)
	return word >> (64 - width)
}

func store8(head []byte, at, value, mask uint64) {
	if at < uint64(len(head)) {
		head[at] = head[at]&^byte(mask) | byte(value&mask)
	}
}

func store16(head []byte, at, value, mask uint64) {
	store8(head, at, value>>8, mask>>8)
	store8(head, at+1, value, mask)
}

func store64(head []byte, at, value, mask uint64) {
	if at+8 <= uint64(len(head)) {
		binary.BigEndian.PutUint64(head[at:], binary.BigEndian.Uint64(head[at:])&^mask|value&mask)
		return
	}
	for i := range uint64(8) {
		store8(head, at+i, value>>(56-8*i), mask>>(56-8*i))
	}
}

func storeBits(head []byte, bit, value, width uint64) {
	value, mask := value<<(64-width), allOnes<<(64-width)
	store64(head, bit/8, value>>(bit%8), mask>>(bit%8))
	store8(head, bit/8+8, value<<(8-bit%8), mask<<(8-bit%8))
}
