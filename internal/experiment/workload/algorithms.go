package workload

import "math/bits"

// An algorithm says who sends what to whom in one iteration of a collective. These are those of Thakur, Rabenseifner
// and Gropp, "Optimization of Collective Communication Operations in MPICH" (2005).
type algorithm interface {
	shape() shape
	// connection returns its ranks, and into how many parts the buffer is cut to make one of its messages. Connection 0 has the largest.
	connection(i int) (from, to, parts int)
	// step returns when a connection sends its repeat-th message.
	step(connection, repeat int) int
	turn(rank, step int) turn
}

// In a shape each connection sends the same number of messages, which is repeats.
type shape struct{ steps, connections, repeats int }

// A turn is what one rank does in one step. It sends the repeat-th message on each of some connections, from the first on.
type turn struct {
	sends, first, repeat int
	receives             int
	// blocks makes the rank wait until what it has sent is acknowledged.
	blocks bool
}

// In a ring every rank passes one part of the buffer to the next rank in each step.
type ring struct{ ranks, rounds int }

func (r ring) shape() shape                           { return shape{r.rounds, r.ranks, r.rounds} }
func (r ring) connection(i int) (from, to, parts int) { return i, (i + 1) % r.ranks, r.ranks }
func (r ring) step(_, repeat int) int                 { return repeat }
func (r ring) turn(rank, step int) turn {
	return turn{sends: 1, first: rank, repeat: step, receives: 1}
}

// In an exchange every rank sends one part to each of the others: all at once, or to the next one round the ring in each step.
type exchange struct {
	ranks  int
	atOnce bool
}

func (e exchange) shape() shape {
	return shape{e.step(e.ranks-2, 0) + 1, e.ranks * (e.ranks - 1), 1}
}

func (e exchange) connection(i int) (from, to, parts int) {
	from = i / (e.ranks - 1)
	return from, (from + 1 + i%(e.ranks-1)) % e.ranks, e.ranks
}

func (e exchange) step(connection, _ int) int {
	if e.atOnce {
		return 0
	}
	return connection % (e.ranks - 1)
}

func (e exchange) turn(rank, step int) turn {
	others := e.ranks - 1
	if e.atOnce {
		return turn{sends: others, first: rank * others, receives: others}
	}
	return turn{sends: 1, first: rank*others + step, receives: 1}
}

// In halving, ranks 1, 2, 4 and so on apart swap a half, a quarter, an eighth of the buffer, and then do the same in reverse.
type halving struct{ ranks, levels int }

func (h halving) shape() shape { return shape{2 * h.levels, h.ranks * h.levels, 2} }

func (h halving) connection(i int) (from, to, parts int) {
	from, level := i/h.levels, i%h.levels
	return from, from ^ 1<<level, 2 << level
}

func (h halving) step(connection, repeat int) int {
	if repeat == 0 {
		return connection % h.levels
	}
	return 2*h.levels - 1 - connection%h.levels
}

func (h halving) turn(rank, step int) turn {
	return turn{sends: 1, first: rank*h.levels + min(step, 2*h.levels-1-step), repeat: step / h.levels, receives: 1}
}

// A tree is binomial. The whole buffer is reduced up to rank 0, and then broadcast down again. A rank's parent is its
// number without the lowest bit. The connections up from ranks 1, 2 and so on come first, and then those down to them.
type tree struct{ ranks, levels int }

func (t tree) shape() shape { return shape{2 * t.levels, 2 * (t.ranks - 1), 1} }

func (t tree) connection(i int) (from, to, parts int) {
	child := 1 + i%(t.ranks-1)
	if i < t.ranks-1 {
		return child, child & (child - 1), 1
	}
	return child & (child - 1), child, 1
}

func (t tree) step(connection, _ int) int {
	level := bits.TrailingZeros(uint(1 + connection%(t.ranks-1)))
	if connection < t.ranks-1 {
		return level
	}
	return 2*t.levels - 1 - level
}

func (t tree) turn(rank, step int) turn {
	level, up := min(step, 2*t.levels-1-step), step < t.levels
	child := rank + 1<<level
	isChild, isParent := bits.TrailingZeros(uint(rank)) == level, rank%(2<<level) == 0 && child < t.ranks
	switch {
	case isChild && up:
		return turn{sends: 1, first: rank - 1}
	case isParent && !up:
		// A parent serves one child at a time, so that the largest subtree can get going.
		return turn{sends: 1, first: t.ranks - 1 + child - 1, blocks: true}
	case isChild || isParent:
		return turn{receives: 1}
	}
	return turn{}
}
