package sim

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tinyq/tinyq/units"
)

// Short lists are built by insertion and long ones by a sort. Both must give the order of a stable sort.
func TestCalendarOrdersByTimeThenRankThenArrival(t *testing.T) {
	const nodes, shift = 3, 10
	random := rand.New(rand.NewPCG(1, 1))
	for _, count := range []int{10, 3 * longWalk, 5000} {
		for _, instants := range []int{1, 7, 1 << shift} {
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
			c.open(0)
			for node := range int32(nodes) {
				for e := c.pop(node); e != nil; e = c.pop(node) {
					got = append(got, e.event(0))
				}
			}
			if !slices.Equal(got, want) {
				t.Errorf("%d events at %d instants came out of order", count, instants)
			}
		}
	}
}
