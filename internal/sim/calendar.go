package sim

import (
	"cmp"
	"container/heap"
	"math/bits"
	"slices"

	"github.com/tinyq/tinyq/units"
)

// calendar holds the events to come, in a wheel of slots, and opens them a window of slots at a time. A window is no
// longer than the quickest link, so nothing that one node does in it can reach another before it ends. Events then
// need sorting only within a node, and each node runs its share of a window in one go, while its state is in the cache.
type calendar struct {
	shift uint       // a slot is 1<<shift picoseconds
	slot  int64      // the last that was opened
	end   units.Time // of that
	near  int        // slots that have events

	// window holds the open window's events, node by node, and visits says where each node's are.
	window []entry
	visits []visit
	// The node being run has yet to have window[from:to], and soon[soonRun:], which it has added itself.
	from, to int
	soon     []entry
	soonRun  int
	loaded   int // the packets of window[:loaded] have been prefetched

	// These are open's own.
	opening [][]entry
	fromFar []entry
	places  []int32  // by node
	marked  []uint64 // a bit for each node

	spare spareChunks
	far   farEvents
	wheel [wheelSize]slot
}

// An entry is an event in a form that is quick to sort.
type entry struct {
	order  uint64 // the low bits of its time, which tell it from any in its epoch, and then its rank
	packet *packet
	node   int32
}

// A visit is one node's share of a window.
type visit struct{ node, from, to int32 }

const (
	wheelSize = 4096
	rankBits  = 16
)

func (e event) entry() entry { return entry{uint64(e.at)<<rankBits | uint64(e.rank), e.packet, e.node} }

// event undoes entry, given any time in its epoch.
func (e *entry) event(near units.Time) event {
	return event{near&^(epoch-1) | units.Time(e.order>>rankBits), e.packet, e.node, uint16(e.order)}
}

func (c *calendar) init(nodes int, shift uint) {
	c.shift, c.slot, c.places, c.marked = shift, -1, make([]int32, nodes), make([]uint64, (nodes+63)/64)
}

// add schedules an event. In the open window, it must be for the node being run.
func (c *calendar) add(e event) {
	if e.at >= c.end {
		c.addLater(e)
		return
	}
	added, i := e.entry(), len(c.soon)
	soon := append(c.soon, added)
	for ; i > c.soonRun && soon[i-1].order > added.order; i-- {
		soon[i] = soon[i-1]
	}
	soon[i], c.soon = added, soon
}

// addLater schedules an event after the open window.
func (c *calendar) addLater(e event) {
	number := int64(e.at) >> (c.shift & 63)
	if number-c.slot >= wheelSize {
		c.far.add(e)
		return
	}
	slot := &c.wheel[number&(wheelSize-1)]
	if slot.room == 0 {
		if slot.first == nil {
			c.near++
		}
		slot.extend(&c.spare)
	}
	slot.add(e.entry())
}

// nextSlot returns when the next slot with an event starts, looking no further than limit.
func (c *calendar) nextSlot(limit units.Time) units.Time {
	if len(c.far.events) > 0 {
		limit = min(limit, c.far.events[0].at)
	}
	next := int64(limit) >> (c.shift & 63)
	for number := c.slot + 1; c.near > 0 && number < next; number++ {
		if c.wheel[number&(wheelSize-1)].first != nil {
			next = number
		}
	}
	return units.Time(next << (c.shift & 63))
}

// skipTo moves on to just before the slot at start. There must be no event until then.
func (c *calendar) skipTo(start units.Time) { c.slot, c.end = int64(start)>>(c.shift&63)-1, 0 }

// open makes a window of the slots from start to end, which lie in one epoch. It groups their events by node, with a counting sort.
func (c *calendar) open(start, end units.Time) {
	c.slot, c.end, c.opening = int64(end)>>(c.shift&63)-1, end, c.opening[:0]
	// The far events go first, as they were added first.
	if len(c.far.events) > 0 && c.far.events[0].at < end {
		c.fromFar = c.far.take(c.fromFar[:0], end)
		c.opening = append(c.opening, c.fromFar)
	}
	for number := int64(start) >> (c.shift & 63); number <= c.slot; number++ {
		if slot := &c.wheel[number&(wheelSize-1)]; slot.first != nil {
			c.opening, c.near = slot.take(c.opening, &c.spare), c.near-1
		}
	}
	places, marked := c.places, c.marked
	for _, part := range c.opening {
		for i := range part {
			node := part[i].node
			places[node]++
			marked[node>>6] |= 1 << (node & 63)
		}
	}
	visits, count := c.visits[:0], int32(0)
	for i, word := range marked {
		for marked[i] = 0; word != 0; word &= word - 1 {
			node := int32(i<<6 + bits.TrailingZeros64(word))
			visits = append(visits, visit{node, count, count + places[node]})
			places[node], count = count, count+places[node]
		}
	}
	window := slices.Grow(c.window[:0], int(count))[:count]
	for _, part := range c.opening {
		for i := range part {
			place := &places[part[i].node]
			window[*place] = part[i]
			*place++
		}
	}
	for _, v := range visits {
		places[v.node] = 0
	}
	c.window, c.visits, c.loaded = window, visits, 0
}

// visit puts a node's events in order, for next. Those that tie keep the order in which they were added.
func (c *calendar) visit(v visit) {
	// Only the events of one slot can be out of order, and those are few unless a great many hosts act at once.
	const longestMove = 48
	c.from, c.to, c.soon, c.soonRun = int(v.from), int(v.to), c.soon[:0], 0
	events := c.window[v.from:v.to]
	for i := 1; i < len(events); i++ {
		if events[i-1].order <= events[i].order {
			continue
		}
		e, j := events[i], i
		for ; j > 0 && events[j-1].order > e.order; j-- {
			events[j] = events[j-1]
		}
		if events[j] = e; i-j > longestMove {
			slices.SortStableFunc(events, func(a, b entry) int { return cmp.Compare(a.order, b.order) })
			return
		}
	}
}

// next takes the next event of the node being run, or returns nil.
func (c *calendar) next() *entry {
	if i := c.soonRun; i < len(c.soon) && (c.from == c.to || c.soon[i].order < c.window[c.from].order) {
		c.soonRun++
		return &c.soon[i]
	}
	if c.from == c.to {
		return nil
	}
	c.from++
	return &c.window[c.from-1]
}

// drain empties the calendar between two windows, and appends its events. Those that tie come in the order in which they were added.
func (c *calendar) drain(events []event) []event {
	for len(c.far.events) > 0 {
		events = append(events, heap.Pop(&c.far).(farEvent).event)
	}
	for number := c.slot + 1; c.near > 0; number++ {
		if slot := &c.wheel[number&(wheelSize-1)]; slot.first != nil {
			c.opening, c.near = slot.take(c.opening[:0], &c.spare), c.near-1
			for _, part := range c.opening {
				for _, e := range part {
					events = append(events, e.event(units.Time(number<<c.shift)))
				}
			}
		}
	}
	return events
}
