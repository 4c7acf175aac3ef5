package pipeline

import (
	"fmt"
	"hash/crc32"
	"math/bits"
	"slices"
	"strings"
)

// This file translates what reads, writes and hashes a packet's bytes to Go.

// spelled returns the Go that reads 1, 2, 4 or 8 bytes of the head.
func spelled(at uint64, bytes int) string {
	if bytes == 1 {
		return fmt.Sprintf("head[%d]", at)
	}
	return fmt.Sprintf("be.Uint%d(head[%d:%d])", 8*bytes, at, at+uint64(bytes))
}

// load reads no more bytes than hold the field.
func (t *translator) load(in *instr) {
	wanted := in.mask << in.shift
	first, last := bits.LeadingZeros64(wanted)/8, 7-bits.TrailingZeros64(wanted)/8
	bytes := 1 << bits.Len(uint(last-first))
	first = min(first, 8-bytes)
	shift := int(in.shift) - 8*(8-first-bytes)
	if !in.a.isConstant() || wanted == 0 || shift < 0 || in.a.k+uint64(first+bytes) > minHead {
		t.result(in, "load(head, %s) >> %d", t.value(in.a), in.shift)
		return
	}
	narrow, value := *in, "uint64("+spelled(in.a.k+uint64(first), bytes)+")"
	if whole := ones(8*bytes - shift); in.mask&whole == whole {
		narrow.mask = allOnes
	}
	if shift > 0 {
		value += fmt.Sprint(">>", shift)
	}
	t.result(&narrow, "%s", value)
}

// store writes whole bytes without reading them first.
func (t *translator) store(in *instr) {
	size, value := map[opcode]int{opStore8: 1, opStore16: 2, opStore64: 8}[in.op], t.value(in.b)
	if in.b.isConstant() {
		value = literal(in.b.k << in.shift)
	} else if in.shift > 0 {
		value = fmt.Sprintf("(%s << %d)", value, in.shift)
	}
	general := fmt.Sprintf("store%d(head, %s, %s, %s)", 8*size, t.value(in.a), value, literal(in.mask))
	if at := t.value(in.a); !in.a.isConstant() && in.mask == allOnes {
		t.line("if %[1]s+8 <= uint64(len(head)) {\nbe.PutUint64(head[%[1]s:%[1]s+8], %s)\n} else {\n%s\n}", at, value, general)
		return
	}
	if !in.a.isConstant() {
		t.line("%s", general)
		return
	}
	if end := in.a.k + uint64(size); end > minHead {
		t.line("if len(head) < %d {\n%s\n} else {", end, general)
		defer t.line("}")
	}
	for done := 0; done < size; {
		at, bytes := in.a.k+uint64(done), 1
		maskOf := func(n int) uint64 { return in.mask >> (8 * (size - done - n)) & ones(8*n) }
		for done+2*bytes <= size && maskOf(2*bytes) == ones(16*bytes) {
			bytes *= 2
		}
		mask, below := maskOf(bytes), 8*(size-done-bytes)
		part := fmt.Sprintf("uint%d(%s >> %d)", 8*bytes, value, below)
		if in.b.isConstant() {
			part = literal(in.b.k << in.shift >> below & mask)
		}
		switch {
		case mask == 0:
		case bytes > 1:
			t.line("be.PutUint%d(head[%d:%d], %s)", 8*bytes, at, at+uint64(bytes), part)
		case mask == 0xff:
			t.line("head[%d] = %s", at, part)
		default:
			t.line("head[%[1]d] = head[%[1]d]&^%[2]s | %[3]s&%[2]s", at, literal(mask), part)
		}
		done += bytes
	}
}

func (t *translator) hash(in *instr) {
	width := uint64(0)
	for part := range slices.Chunk(in.args, 2) {
		width += part[1].k
	}
	switch method := hashMethodOf(in); {
	case method == checksumOfWords:
		t.checksum(in)
	case method == crc32OfWords && width/8 <= uint64(len(crc32Tables)):
		t.crc32(in, int(width/8))
	default:
		t.failed = true
	}
}

// checksum spells checksumAdd, with each carry left for the next addition.
func (t *translator) checksum(in *instr) {
	t.line("{\nvar sum, carry uint64")
	var end uint64
	for i := 0; i < len(in.args); i += 2 {
		value, width := t.typedValue(in.args[i]), in.args[i+1]
		t.failed = t.failed || !width.isConstant() || width.k == 0 // the field's header may be invalid
		if end += width.k; end%16 != 0 {
			value = fmt.Sprintf("bits.RotateLeft64(%s, -%d)", value, end%16)
		}
		if i == 0 {
			t.line("sum = %s", value)
		} else {
			t.line("sum, carry = bits.Add64(sum, %s, carry)", value)
		}
	}
	t.line("sum, _ = bits.Add64(sum, 0, carry)")
	t.line("half := uint32((sum + bits.RotateLeft64(sum, 32)) >> 32)")
	t.result(in, "uint64(^(half + bits.RotateLeft32(half, 16)) >> 16)")
	t.line("}")
}

// crc32 uses that a CRC is linear: it is that of as many zeros, with one term for each byte. No term waits for another.
func (t *translator) crc32(in *instr, bytes int) {
	terms := []string{literal(uint64(crc32.ChecksumIEEE(make([]byte, bytes))))}
	for part := range slices.Chunk(in.args, 2) {
		for left := part[1].k; left > 0; left -= 8 {
			bytes--
			terms = append(terms, fmt.Sprintf("*(*uint32)(unsafe.Add(tables, %d+4*(%s>>%d&0xff)))", 4*256*bytes, t.typedValue(part[0]), left-8))
		}
	}
	t.line("{\ntables := unsafe.Pointer(&crc32Tables)")
	t.result(in, "uint64(%s)", strings.Join(terms, " ^\n"))
	t.line("}")
}
