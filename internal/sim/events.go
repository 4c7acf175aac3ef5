package sim

import (
	"cmp"
	"container/heap"
	"slices"

	"github.com/tinyq/tinyq/internal/base/prefetch"
	"github.com/tinyq/tinyq/units"
)

// An event is a packet's arrival or a wake-up, at one node.
type event struct {
	at     units.Time
	packet *packet
	node   int32
	rank   uint16 // orders a node's events at one instant
}

// At one instant a node first samples its state and undergoes the scenario's events, then frees its links in
// order of port, then takes arrivals in order of port, starts flows, plays its part in jobs and polls its host, and last obeys pauses.
const (
	rankSample  = 0
	rankChange  = 1
	rankPort    = 2       // plus the port's number
	rankArrival = 1 << 10 // plus the port's number
	rankStart   = 1 << 11
	rankCue     = rankStart + 1
	rankPoll    = rankStart + 2
	rankPause   = 1 << 12 // plus what a pauseFrame says
)

func (e *event) before(f *event) bool { return e.at < f.at || e.at == f.at && e.rank < f.rank }

// calendar holds the events to come, in windows of time. A window is no longer than
// the quickest link, so nothing that one node does in it can reach another before
// it ends. Events then need sorting only within a node, and each node runs its
// share of a window in one go, while its state is in the cache.
type calendar struct {
	shift   uint  // a window is 1<<shift picoseconds
	window  int64 // the one being run
	near    int   // events in the wheel
	wheel   [wheelSize][]event
	spare   [][]event
	far     farEvents
	current []linked
	first   []int32 // each node's list in current; 0 is the end
	active  []int32 // the nodes that have one
	strays  []int32 // events in current that belong far down a list, and are not in it yet
}

type linked struct {
	event
	next int32
}

const (
	wheelSize = 4096
	// fewEvents is how many packets can be loaded a whole window ahead and still be in the cache.
	fewEvents = 2000
	// longWalk is how far down a list gather looks for an event's place before it leaves that to a sort.
	longWalk = 48
)

func newCalendar(nodes int, shift uint) *calendar {
	return &calendar{shift: shift, window: -1, first: make([]int32, nodes), current: make([]linked, 1)}
}

// add schedules an event. In the window being run, it must be for the node being run.
func (c *calendar) add(e event) {
	window := int64(e.at) >> (c.shift & 63)
	switch ahead := window - c.window; {
	case ahead == 0:
		c.link(e, len(c.current))
	case ahead < wheelSize:
		slot := &c.wheel[window&(wheelSize-1)]
		if *slot == nil && len(c.spare) > 0 {
			*slot, c.spare = c.spare[len(c.spare)-1], c.spare[:len(c.spare)-1]
		}
		*slot = append(*slot, e)
		c.near++
		// Hundreds of slots grow at once, too many for the processor to follow unaided.
		if ahead := len(*slot) + 4; ahead < cap(*slot) {
			prefetch.Value(&(*slot)[:ahead+1][ahead])
		}
	default:
		heap.Push(&c.far, e)
	}
}

// link puts an event in its node's list, after those that it ties with, unless that is more than steps down it.
func (c *calendar) link(e event, steps int) {
	c.current = append(c.current, linked{event: e})
	list, added := c.current, int32(len(c.current)-1)
	place := &c.first[e.node]
	for *place != 0 && !e.before(&list[*place].event) {
		if steps--; steps < 0 {
			c.strays = append(c.strays, added)
			return
		}
		place = &list[*place].next
	}
	list[added].next, *place = *place, added
}

// mergeStrays sorts the strays, and links them in one pass down each list. Ties keep
// their order, because an event that ties with an earlier stray is a stray too.
func (c *calendar) mergeStrays() {
	list := c.current
	slices.SortFunc(c.strays, func(i, j int32) int {
		e, f := &list[i], &list[j]
		switch {
		case e.node != f.node:
			return cmp.Compare(e.node, f.node)
		case e.at != f.at:
			return cmp.Compare(e.at, f.at)
		case e.rank != f.rank:
			return cmp.Compare(e.rank, f.rank)
		}
		return cmp.Compare(i, j)
	})
	var place *int32
	for n, i := range c.strays {
		e := &list[i]
		if n == 0 || e.node != list[c.strays[n-1]].node {
			place = &c.first[e.node]
		}
		for *place != 0 && !e.before(&list[*place].event) {
			place = &list[*place].next
		}
		e.next, *place = *place, i
	}
	c.strays = c.strays[:0]
}

// gather adds an event to the window that open has just made current.
func (c *calendar) gather(e event) {
	if c.first[e.node] == 0 {
		c.active = append(c.active, e.node)
	}
	c.link(e, longWalk)
}

// nextWindow returns when the next window with an event starts, looking no further than limit.
func (c *calendar) nextWindow(limit units.Time) units.Time {
	if len(c.far) > 0 {
		limit = min(limit, c.far[0].at)
	}
	window := int64(limit) >> c.shift
	for w := c.window + 1; c.near > 0 && w < window; w++ {
		if c.wheel[w&(wheelSize-1)] != nil {
			window = w
		}
	}
	return units.Time(window << c.shift)
}

// open makes the window at start current, and returns its end.
func (c *calendar) open(start units.Time) (end units.Time) {
	c.window, end = int64(start)>>c.shift, start+1<<c.shift
	c.current, c.active = c.current[:1], c.active[:0]
	for len(c.far) > 0 && c.far[0].at < end {
		c.gather(heap.Pop(&c.far).(event))
	}
	if slot := &c.wheel[c.window&(wheelSize-1)]; *slot != nil {
		for _, e := range *slot {
			if e.packet != nil && len(*slot) < fewEvents {
				prefetch.Value(e.packet)
			}
			c.gather(e)
		}
		c.near -= len(*slot)
		c.spare, *slot = append(c.spare, (*slot)[:0]), nil
	}
	return end
}

// pop takes a node's next event in the current window.
func (c *calendar) pop(node int32) (event, bool) {
	if len(c.strays) > 0 {
		c.mergeStrays()
	}
	i := c.first[node]
	c.first[node] = c.current[i].next
	return c.current[i].event, i != 0
}

// farEvents is a heap of the few events beyond the wheel, mostly retransmission timers.
type farEvents []event

func (h farEvents) Len() int           { return len(h) }
func (h farEvents) Less(i, j int) bool { return h[i].at < h[j].at }
func (h farEvents) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *farEvents) Push(e any)        { *h = append(*h, e.(event)) }

func (h *farEvents) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

// alarm keeps one wake-up pending at or before a deadline without ever cancelling one.
// It holds the times of those that are pending, latest first.
type alarm []units.Time

// need reports whether a wake-up must be scheduled at the deadline.
func (a *alarm) need(deadline units.Time) bool {
	if deadline == units.Never || len(*a) > 0 && (*a)[len(*a)-1] <= deadline {
		return false
	}
	*a = append(*a, deadline)
	return true
}

// ring notes that the earliest wake-up has come.
func (a *alarm) ring() { *a = (*a)[:len(*a)-1] }
