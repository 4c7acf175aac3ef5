package trafficmanager

import (
	"testing"

	"github.com/tinyq/tinyq/units"
)

// cellsWith has two ports with the same limits, in a pool of 1,000 cells. A packet of 100 B takes one.
func cellsWith(q CellQueue) *Cells {
	first, second := q, q
	first.Port, second.Port = 1, 2
	return NewCells(CellSettings{Cell: 80, Unstored: 20, Pool: 1000, RedPool: 1000, Total: 5000, Queues: []CellQueue{first, second}})
}

func fill(c *Cells, port int, red bool) (admitted int) {
	for ; ; admitted++ {
		if _, ok := c.Admit(port, 0, red, 100); !ok {
			return admitted
		}
	}
}

func drain(c *Cells, packets int) {
	for range packets {
		c.Release(1, 0, 100)
	}
}

func TestQueuesShareThePoolUpToTheirLimits(t *testing.T) {
	for _, c := range []struct {
		limits        CellQueue
		first, second int
	}{
		{CellQueue{Guaranteed: 8}, 8, 8},
		{CellQueue{Guaranteed: 10, Shared: 700}, 710, 310},
		// A queue stops where it holds 80% of what is still free: at 4/9 of what it found.
		{CellQueue{Guaranteed: 8, Dynamic: 0.8}, 8 + 444, 8 + 247},
	} {
		cells := cellsWith(c.limits)
		if first, second := fill(cells, 1, false), fill(cells, 2, false); first != c.first || second != c.second {
			t.Errorf("%+v: %d and %d packets, want %d and %d", c.limits, first, second, c.first, c.second)
		}
	}
}

func TestAQueueThatHasDroppedMustFallByItsHysteresis(t *testing.T) {
	for limit, fall := range map[int64]int{100: 32, 8: 8} {
		for _, red := range []bool{false, true} {
			limits := CellQueue{Guaranteed: limit, Hysteresis: 32}
			if red {
				limits = CellQueue{Guaranteed: 500, Red: limit, RedHysteresis: 32}
			}
			cells := cellsWith(limits)
			fill(cells, 1, red)
			drain(cells, fall-1)
			early := fill(cells, 1, red)
			if drain(cells, 1); early != 0 || fill(cells, 1, red) != fall {
				t.Errorf("%+v admits at the wrong depth", limits)
			}
			if green := fill(cells, 1, false); red && green != 500-int(limit) {
				t.Errorf("%+v: the red limit held back green packets: %d got in", limits, green)
			}
		}
	}
}

func TestDepthIsInWholeCells(t *testing.T) {
	cells := cellsWith(CellQueue{Guaranteed: 100})
	cells.Admit(1, 0, false, units.Packet)
	cells.Admit(1, 0, false, 101)
	if depth, _ := cells.Admit(1, 0, false, 84); depth != 19+2 {
		t.Error(depth)
	}
}
