package sim

import (
	"cmp"
	"container/heap"
	"iter"
	"math"
	"math/bits"
	"slices"

	"github.com/tinyq/tinyq/internal/base/prefetch"
	"github.com/tinyq/tinyq/units"
)

// calendar holds the events to come, in windows of time. A window is no longer than
// the quickest link, so nothing that one node does in it can reach another before
// it ends. Events then need sorting only within a node, and each node runs its
// share of a window in one go, while its state is in the cache.
type calendar struct {
	shift   uint  // a window is 1<<shift picoseconds
	window  int64 // the one being run
	near    int   // events in the wheel
	current []entry
	first   []int32  // each node's list in current
	marked  []uint64 // a bit for each node that has one, while open is at work
	active  []int32  // those nodes, in order
	strays  []int32  // events in current that belong far down a list, and are not in it yet
	spare   [][]entry
	far     farEvents
	wheel   [wheelSize][]entry
}

// An entry is an event in its window's slot, where it is also linked into its node's list.
// Every slot begins with one that sorts last, and ends all lists.
type entry struct {
	order      uint64 // the low bits of its time, which tell it from any in the window, and then its rank
	packet     *packet
	node, next int32
}

const (
	wheelSize = 4096
	rankBits  = 16
	// fewEvents is how many packets can be loaded a whole window ahead and still be in the cache.
	fewEvents = 2000
	// longWalk is how far down a list open looks for an event's place before it leaves that to a sort.
	longWalk = 48
)

func (e event) entry() entry {
	return entry{order: uint64(e.at)<<rankBits | uint64(e.rank), packet: e.packet, node: e.node}
}

// event undoes entry, given the start of its window.
func (e *entry) event(start units.Time) event {
	return event{start | units.Time(e.order>>rankBits), e.packet, e.node, uint16(e.order)}
}

func (c *calendar) init(nodes int, shift uint) {
	c.shift, c.window, c.first, c.marked = shift, -1, make([]int32, nodes), make([]uint64, (nodes+63)/64)
	c.current = c.newSlot()
}

func (c *calendar) start() units.Time { return units.Time(c.window << (c.shift & 63)) }

func (c *calendar) newSlot() (slot []entry) {
	if last := len(c.spare) - 1; last >= 0 {
		slot, c.spare = c.spare[last], c.spare[:last]
		return slot
	}
	return []entry{{order: math.MaxUint64}}
}

// add schedules an event. In the window being run, it must be for the node being run.
func (c *calendar) add(e event) {
	window := int64(e.at) >> (c.shift & 63)
	switch ahead := window - c.window; {
	case ahead == 0:
		c.current = append(c.current, e.entry())
		c.link(int32(len(c.current)-1), len(c.current))
	case ahead < wheelSize:
		slot := &c.wheel[window&(wheelSize-1)]
		if *slot == nil {
			*slot = c.newSlot()
		}
		*slot = append(*slot, e.entry())
		c.near++
		// Hundreds of slots grow at once, too many for the processor to follow unaided.
		if ahead := len(*slot) + 4; ahead < cap(*slot) {
			prefetch.Value(&(*slot)[:ahead+1][ahead])
		}
	default:
		c.far.added++
		heap.Push(&c.far, farEvent{e, c.far.added})
	}
}

// link puts an entry of current in its node's list, after those that it ties with, unless that is more than steps down it.
func (c *calendar) link(i int32, steps int) {
	list := c.current
	e := &list[i]
	place := &c.first[e.node]
	for next := &list[*place]; next.order <= e.order; next = &list[*place] {
		if steps--; steps < 0 {
			c.strays = append(c.strays, i)
			return
		}
		place = &next.next
	}
	e.next, *place = *place, i
}

// mergeStrays sorts the strays, and links them in one pass down each list. Ties keep
// their order, because an event that ties with an earlier stray is a stray too.
func (c *calendar) mergeStrays() {
	list := c.current
	slices.SortFunc(c.strays, func(i, j int32) int {
		switch e, f := &list[i], &list[j]; {
		case e.node != f.node:
			return cmp.Compare(e.node, f.node)
		case e.order != f.order:
			return cmp.Compare(e.order, f.order)
		}
		return cmp.Compare(i, j)
	})
	var place *int32
	for n, i := range c.strays {
		e := &list[i]
		if n == 0 || e.node != list[c.strays[n-1]].node {
			place = &c.first[e.node]
		}
		for list[*place].order <= e.order {
			place = &list[*place].next
		}
		e.next, *place = *place, i
	}
	c.strays = c.strays[:0]
}

// nextWindow returns when the next window with an event starts, looking no further than limit.
func (c *calendar) nextWindow(limit units.Time) units.Time {
	if len(c.far.events) > 0 {
		limit = min(limit, c.far.events[0].at)
	}
	window := int64(limit) >> (c.shift & 63)
	for w := c.window + 1; c.near > 0 && w < window; w++ {
		if c.wheel[w&(wheelSize-1)] != nil {
			window = w
		}
	}
	return units.Time(window << (c.shift & 63))
}

// skipTo moves on to just before the window at start. There must be no event until then.
func (c *calendar) skipTo(start units.Time) { c.window = int64(start)>>(c.shift&63) - 1 }

// open makes the window at start current, and returns its end.
func (c *calendar) open(start units.Time) (end units.Time) {
	c.window, end = int64(start)>>(c.shift&63), start+1<<(c.shift&63)
	// The far events go first, as they were added first.
	for c.current = c.current[:1]; len(c.far.events) > 0 && c.far.events[0].at < end; {
		c.current = append(c.current, heap.Pop(&c.far).(farEvent).entry())
	}
	if slot := &c.wheel[c.window&(wheelSize-1)]; *slot != nil {
		if c.near -= len(*slot) - 1; len(c.current) == 1 {
			c.current, *slot = *slot, c.current
		} else {
			c.current = append(c.current, (*slot)[1:]...)
		}
		c.spare, *slot = append(c.spare, (*slot)[:1]), nil
	}
	for i := 1; i < len(c.current); i++ {
		e := &c.current[i]
		if e.packet != nil && len(c.current) < fewEvents {
			prefetch.Value(e.packet)
		}
		c.marked[e.node>>6] |= 1 << (e.node & 63)
		c.link(int32(i), longWalk)
	}
	if len(c.strays) > 0 {
		c.mergeStrays()
	}
	c.active = c.active[:0]
	for i, word := range c.marked {
		for c.marked[i] = 0; word != 0; word &= word - 1 {
			c.active = append(c.active, int32(i<<6+bits.TrailingZeros64(word)))
		}
	}
	return end
}

// pop takes a node's next event in the current window, or returns nil.
func (c *calendar) pop(node int32) *entry {
	i := c.first[node]
	if i == 0 {
		return nil
	}
	c.first[node] = c.current[i].next
	return &c.current[i]
}

// drain empties the calendar between two windows. Events that tie come in the order in which they were added.
func (c *calendar) drain() iter.Seq[event] {
	return func(yield func(event) bool) {
		for len(c.far.events) > 0 {
			if !yield(heap.Pop(&c.far).(farEvent).event) {
				return
			}
		}
		for window := c.window + 1; c.near > 0; window++ {
			slot := &c.wheel[window&(wheelSize-1)]
			if *slot == nil {
				continue
			}
			for _, e := range (*slot)[1:] {
				if !yield(e.event(units.Time(window << c.shift))) {
					return
				}
			}
			c.near -= len(*slot) - 1
			c.spare, *slot = append(c.spare, (*slot)[:1]), nil
		}
	}
}

// farEvents is a heap of the few events beyond the wheel, mostly retransmission timers.
type farEvents struct {
	events []farEvent
	added  int64
}

type farEvent struct {
	event
	turn int64
}

func (h *farEvents) Len() int      { return len(h.events) }
func (h *farEvents) Swap(i, j int) { h.events[i], h.events[j] = h.events[j], h.events[i] }
func (h *farEvents) Push(e any)    { h.events = append(h.events, e.(farEvent)) }

func (h *farEvents) Less(i, j int) bool {
	e, f := &h.events[i], &h.events[j]
	return e.at < f.at || e.at == f.at && e.turn < f.turn
}

func (h *farEvents) Pop() any {
	last := h.events[len(h.events)-1]
	h.events = h.events[:len(h.events)-1]
	return last
}
