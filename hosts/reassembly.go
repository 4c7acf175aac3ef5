package hosts

import "math/bits"

// Reassembly tracks which packets have arrived. Its zero value expects packet 0.
type Reassembly struct {
	next uint32
	end  uint32 // one past the highest packet seen
	// near is a ring of bits for the packets from next to end. If they outgrow it, far takes its place.
	near [2]uint64
	far  *[]uint64
}

// maxAhead is how far past the first missing packet arrivals are tracked, so that a corrupt number cannot use up the memory.
const maxAhead = 1 << 24

// Next is the first packet that is missing.
func (r *Reassembly) Next() uint32 { return r.next }

// HasGap reports whether a packet beyond a missing one has arrived.
func (r *Reassembly) HasGap() bool { return r.end > r.next }

// Has reports whether packet seq has arrived.
func (r *Reassembly) Has(seq uint32) bool {
	return seq < r.next || seq < r.end && *r.word(seq)&(1<<(seq%64)) != 0
}

// Add records a packet, and returns how many are newly ready to deliver in order.
func (r *Reassembly) Add(seq uint32) (ready int) {
	if seq == r.next && !r.HasGap() {
		r.next++
		r.end++
		return 1
	}
	if seq < r.next || seq-r.next >= maxAhead {
		return 0
	}
	if words := seq/64 - r.next/64 + 1; int(words) > len(r.words()) {
		r.grow(words)
	}
	r.end = max(r.end, seq+1)
	if seq > r.next {
		*r.word(seq) |= 1 << (seq % 64)
		return 0
	}
	for r.next++; r.Has(r.next); r.next++ {
		*r.word(r.next) &^= 1 << (r.next % 64)
	}
	return int(r.next - seq)
}

// Describe returns a Sack for a packet that has arrived. It tells of those before it as well, which makes up for ACKs that were lost.
func (r *Reassembly) Describe(latest uint32, duplicate bool) Sack {
	if !r.Has(latest) {
		return Sack{} // too far ahead to be kept
	}
	// These are the bits of the 64 packets up to latest, which is the highest.
	recent := *r.word(latest)<<(63-latest%64) | *r.word(latest - 64)>>(latest%64)>>1
	between := min(max(latest, r.next)-r.next, SackSpan)
	return Sack{Arrived: bits.Reverse64(recent)&(1<<between-1) | 1, Latest: latest, Duplicate: duplicate}
}

func (r *Reassembly) words() []uint64 {
	if r.far != nil {
		return *r.far
	}
	return r.near[:]
}

func (r *Reassembly) word(seq uint32) *uint64 {
	words := r.words()
	return &words[int(seq/64)&(len(words)-1)]
}

// grow makes the ring hold at least so many words.
func (r *Reassembly) grow(words uint32) {
	old := *r
	r.far = new(make([]uint64, 1<<bits.Len32(words-1)))
	for base := old.next / 64 * 64; old.HasGap() && base < old.end; base += 64 {
		*r.word(base) = *old.word(base)
	}
}
