package spray

import (
	"math/rand/v2"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/base/ring"
	"github.com/tinyq/tinyq/units"
)

// A Chooser picks each packet's entropy, the value of Echo that switches hash into its path.
type Chooser interface {
	Next() uint16
	// Learn is told what became of a packet. It hears nothing of a trim at the last hop, which every path shares.
	Learn(now units.Time, entropy uint16, fate Fate)
}

// Fate is what became of a packet.
type Fate uint8

// The fates, from best to worst.
const (
	Clear Fate = iota
	Marked
	Trimmed
	TimedOut
)

// deck deals the numbers below its size, in a new order each round.
type deck struct {
	random *rand.Rand
	cards  []uint16
	dealt  int
}

func (d *deck) deal(size int) uint16 {
	if size != len(d.cards) {
		d.cards, d.dealt = make([]uint16, size), 0
		for i := range d.cards {
			d.cards[i] = uint16(i)
		}
	}
	i := d.dealt
	j := i + d.random.IntN(size-i)
	d.cards[i], d.cards[j] = d.cards[j], d.cards[i]
	if d.dealt++; d.dealt == size {
		d.dealt = 0
	}
	return d.cards[i]
}

// EachPath takes each of the flow's equal paths once, in a new order each round, as NDP does.
func EachPath(c hosts.Conn) Chooser {
	// Finding a path takes time, so a short flow gets no more than it can use, with a few to spare for resends.
	most := 1024
	if flow := c.Flow(); flow.Size > 0 {
		most = int(min(flow.Size/flow.Full()+4, units.Bytes(most)))
	}
	return &eachPath{conn: c, most: int32(most), deck: deck{random: c.Rand()}}
}

type eachPath struct {
	deck deck
	conn hosts.Conn
	most int32
	// final says that the routes will not change again. The deck then holds the entropies, and not their places in the list.
	final bool
}

func (e *eachPath) Next() uint16 {
	if e.final {
		return e.deck.deal(len(e.deck.cards))
	}
	paths := hosts.Paths(e.conn, int(e.most))
	entropy := paths[e.deck.deal(len(paths))]
	if router, ok := e.conn.(interface{ PathsAreFinal() bool }); ok && router.PathsAreFinal() {
		for i, place := range e.deck.cards {
			e.deck.cards[i] = paths[place]
		}
		e.final = true
	}
	return entropy
}

func (*eachPath) Learn(units.Time, uint16, Fate) {}

// Oblivious takes each of so many values once, in a new order each round. The hash maps them to paths at random.
func Oblivious(c hosts.Conn, values int) Chooser {
	return &oblivious{values: values, deck: deck{random: c.Rand()}}
}

type oblivious struct {
	values int
	deck   deck
}

func (o *oblivious) Next() uint16 { return o.deck.deal(o.values) }

func (*oblivious) Learn(units.Time, uint16, Fate) {}

// Bitmap is Oblivious, but skips the values that have a penalty: 1 for a mark, 4 for a trim and 15 for a timeout.
func Bitmap(c hosts.Conn, values int) Chooser {
	return &bitmap{values: values, deck: deck{random: c.Rand()}}
}

type bitmap struct {
	values    int
	deck      deck
	penalties []uint8 // nil until there is one
}

var penalties = [...]uint8{Marked: 1, Trimmed: 4, TimedOut: 15}

// Next wears down only the first penalty that it skips, as uet-htsim does.
func (b *bitmap) Next() uint16 {
	value := b.deck.deal(b.values)
	for skipped := 0; b.penalties != nil && b.penalties[value] > 0 && skipped < b.values; skipped++ {
		if skipped == 0 {
			b.penalties[value]--
		}
		value = b.deck.deal(b.values)
	}
	return value
}

func (b *bitmap) Learn(_ units.Time, entropy uint16, fate Fate) {
	if fate == Clear || int(entropy) >= b.values {
		return
	}
	if b.penalties == nil {
		b.penalties = make([]uint8, b.values)
	}
	b.penalties[entropy] = min(b.penalties[entropy]+penalties[fate], penalties[TimedOut])
}

// Mixed uses again the values that came back clear, oldest first, and is Bitmap when it has none.
func Mixed(c hosts.Conn, values int) Chooser {
	return &mixed{fallback: bitmap{values: values, deck: deck{random: c.Rand()}}}
}

type mixed struct {
	clear    ring.Ring[uint16]
	fallback bitmap
}

func (m *mixed) Next() uint16 {
	if m.clear.Len() > 0 {
		return m.clear.Pop()
	}
	return m.fallback.Next()
}

func (m *mixed) Learn(now units.Time, entropy uint16, fate Fate) {
	if m.fallback.Learn(now, entropy, fate); fate == Clear {
		m.clear.Push(entropy)
	}
}

// REPS uses again, once each, the last 8 values that came back clear, and a random one when it has none. A timeout
// may mean a failed link, so for 10 ms it then keeps to the last 8, and afterwards explores with 16 packets.
func REPS(c hosts.Conn, values int) Chooser { return &reps{random: c.Rand(), values: values} }

const (
	repsMemory  = 8
	repsFreeze  = 10 * units.Millisecond
	repsExplore = 16
)

type reps struct {
	random *rand.Rand
	values int
	// recent is a ring that has been written to so many times. Its latest values are still unused.
	recent          [repsMemory]uint16
	written, unused int
	// thawAt is 0 unless it is frozen, and reused then counts the packets.
	thawAt          units.Time
	reused, explore int
}

func (r *reps) Next() uint16 {
	switch {
	case r.explore > 0:
		r.explore--
	case r.thawAt > 0 && r.written > 0:
		r.reused++
		return r.recent[r.reused%min(r.written, repsMemory)]
	case r.unused > 0:
		r.unused--
		return r.recent[(r.written-r.unused-1)%repsMemory]
	}
	return uint16(r.random.IntN(r.values))
}

func (r *reps) Learn(now units.Time, entropy uint16, fate Fate) {
	if fate == TimedOut && r.thawAt == 0 && r.explore == 0 {
		r.thawAt = now + repsFreeze
	}
	if r.thawAt > 0 && now > r.thawAt {
		*r = reps{random: r.random, values: r.values, explore: repsExplore}
	}
	if fate == Clear {
		r.recent[r.written%repsMemory] = entropy
		r.written, r.unused = r.written+1, min(r.unused+1, repsMemory)
	}
}
