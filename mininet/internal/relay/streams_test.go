package relay

import (
	"encoding/binary"
	"math/rand/v2"
	"testing"

	"github.com/tinyq/tinyq/mininet/internal/frames"
)

func segment(seq uint32, payload int, flags byte) *frames.Frame {
	head := make([]byte, 14+20+32)
	head[12], head[14], head[23], head[34+12], head[34+13] = 0x08, 0x45, 6, 8<<4, flags
	binary.BigEndian.PutUint16(head[16:], uint16(20+32+payload))
	binary.BigEndian.PutUint32(head[34+4:], seq)
	return &frames.Frame{Head: head, Length: len(head) + payload}
}

func TestEachByteCountsOnceWhenItFirstArrives(t *testing.T) {
	const isn = 1<<32 - 5000 // so that the numbers wrap
	var s stream
	s.take(segment(isn, 0, 0x02))
	random, seen := rand.New(rand.NewPCG(1, 1)), map[int]bool{}
	for i := range 500 {
		from, size, fresh := random.IntN(100*i+1), random.IntN(300), 0
		for b := from; b < from+size; b++ {
			if !seen[b] {
				seen[b], fresh = true, fresh+1
			}
		}
		if got := s.take(segment(isn+1+uint32(from), size, 0x10)); int(got) != fresh {
			t.Fatalf("segment %d brought %d new bytes, want %d", i, got, fresh)
		}
	}
}
