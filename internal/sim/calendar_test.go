package sim

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tinyq/tinyq/units"
)

// A node's few events are sorted by insertion, and many by a library sort. Both must give the order of a stable sort.
func TestCalendarOrdersByTimeThenRankThenArrival(t *testing.T) {
	const nodes, shift = 3, 10
	random := rand.New(rand.NewPCG(1, 1))
	for _, count := range []int{10, 150, 5000} {
		for _, instants := range []int{1, 7, 4 << shift} {
			var c calendar
			c.init(nodes, shift)
			var want, got []event
			for range count {
				e := event{at: units.Time(random.IntN(instants)), packet: new(packet), node: random.Int32N(nodes), rank: uint16(random.IntN(3))}
				c.add(e)
				want = append(want, e)
			}
			slices.SortStableFunc(want, func(e, f event) int {
				return cmp.Or(cmp.Compare(e.node, f.node), cmp.Compare(e.at, f.at), cmp.Compare(e.rank, f.rank))
			})
			c.open(0, 4<<shift)
			for _, v := range c.visits {
				c.visit(v)
				for e := c.next(); e != nil; e = c.next() {
					got = append(got, e.event(0))
				}
			}
			if !slices.Equal(got, want) {
				t.Errorf("%d events at %d instants came out of order", count, instants)
			}
		}
	}
}

// Retransmission timers and deep queues reach beyond the wheel. Such an event must still come before a later one that it ties with.
func TestCalendarKeepsTiesInOrderAcrossTheWheelsEnd(t *testing.T) {
	const shift, at = 4, units.Time(5000 << 4)
	var c calendar
	c.init(1, shift)
	var want []event
	for i := range 200 {
		if i == 100 {
			c.skipTo(at - 10<<shift)
		}
		want = append(want, event{at: at, packet: new(packet)})
		c.add(want[i])
	}
	if len(c.far.events) != 100 || c.nextSlot(units.Never) != at {
		t.Fatalf("%d events are beyond the wheel, and the next is at %v", len(c.far.events), c.nextSlot(units.Never))
	}
	c.open(at, at+1<<shift)
	c.visit(c.visits[0])
	for i := range want {
		if e := c.next(); e == nil || e.event(at) != want[i] {
			t.Fatalf("event %d came out of order", i)
		}
	}
}
