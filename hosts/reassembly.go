package hosts

// Reassembly tracks which packets have arrived. Its zero value expects packet 0.
type Reassembly struct {
	next  uint32
	end   uint32   // one past the highest packet seen
	ahead []uint64 // a ring of bits for the packets from next to end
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
	r.reach(seq)
	*r.word(seq) |= 1 << (seq % 64)
	for r.Has(r.next) {
		*r.word(r.next) &^= 1 << (r.next % 64)
		r.next++
		ready++
	}
	return ready
}

// Describe returns a Sack for a packet that has arrived. It tells of those before it as well, which makes up for ACKs that were lost.
func (r *Reassembly) Describe(latest uint32, duplicate bool) Sack {
	if !r.Has(latest) {
		return Sack{} // too far ahead to be kept
	}
	sack := Sack{Arrived: 1, Latest: latest, Duplicate: duplicate}
	for i := uint32(1); i < SackSpan && r.next+i < latest; i++ {
		if r.Has(latest - i) {
			sack.Arrived |= 1 << i
		}
	}
	return sack
}

func (r *Reassembly) word(seq uint32) *uint64 { return &r.ahead[int(seq/64)&(len(r.ahead)-1)] }

// reach grows the ring until it holds seq.
func (r *Reassembly) reach(seq uint32) {
	if words := int(seq/64-r.next/64) + 1; words > len(r.ahead) {
		old, size := *r, 2
		for size < words {
			size *= 2
		}
		r.ahead = make([]uint64, size)
		for base := old.next / 64 * 64; old.HasGap() && base < old.end; base += 64 {
			*r.word(base) = *old.word(base)
		}
	}
	r.end = max(r.end, seq+1)
}
