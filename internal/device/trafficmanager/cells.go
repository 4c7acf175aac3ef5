package trafficmanager

import "github.com/tinyq/tinyq/units"

// CellSettings describe a buffer that is counted in cells, as a Tofino's is. All but Cell and Unstored are numbers of cells.
type CellSettings struct {
	// Unstored is the part of each packet's wire bytes that takes no cell.
	Cell, Unstored units.Bytes
	// Pool is what the queues share beyond their guaranteed cells, and RedPool how much of it red packets may fill.
	Pool, RedPool int64
	// Total bounds all those queues together.
	Total int64
	// SecondPool is for the queues that are Apart.
	SecondPool int64
	Queues     []CellQueue
}

// A CellQueue is the limits of one queue.
type CellQueue struct {
	Port, Queue int
	// The queue may hold Guaranteed cells and, from the pool, the larger of Shared and Dynamic times what is free there.
	Guaranteed, Shared int64
	Dynamic            float64
	// Hysteresis is how far below its limit a queue that has dropped must fall, or else empty, before it admits again.
	Hysteresis int64
	// Red and RedHysteresis are the same for red packets. A Red of zero sets no limit.
	Red, RedHysteresis int64
	// Apart has the queue draw on the SecondPool, in place of the first.
	Apart bool
}

// Cells admits packets to the queues of one switch.
type Cells struct {
	settings            CellSettings
	ports               [][Priorities]cellQueue
	pooled, used, apart int64
}

type cellQueue struct {
	CellQueue
	used                  int64
	dropping, droppingRed bool
}

// NewCells returns an empty buffer. A queue that is not listed admits nothing.
func NewCells(settings CellSettings) *Cells {
	c := &Cells{settings: settings}
	for _, q := range settings.Queues {
		for len(c.ports) <= q.Port {
			c.ports = append(c.ports, [Priorities]cellQueue{})
		}
		c.ports[q.Port][q.Queue].CellQueue = q
	}
	return c
}

// Admit takes cells for a packet of size wire bytes if there is room, and returns how many its queue held before.
func (c *Cells) Admit(port, queue int, red bool, size units.Bytes) (depth int, ok bool) {
	q, cells := &c.ports[port][queue], c.cellsOf(size)
	pool := c.settings.Pool
	if red {
		pool = min(pool, c.settings.RedPool)
		if q.droppingRed = q.droppingRed || q.Red > 0 && q.used >= q.Red; q.droppingRed {
			return 0, false
		}
	}
	if q.dropping || q.used+cells > c.limit(q) {
		q.dropping = q.used > 0
		return 0, false
	}
	fromPool := q.pooled(q.used+cells) - q.pooled(q.used)
	full := fromPool > 0 && c.pooled+fromPool > pool || c.used+cells > c.settings.Total
	if q.Apart {
		full = c.apart+fromPool > c.settings.SecondPool
	}
	if full {
		return 0, false
	}
	depth = int(q.used)
	c.add(q, cells)
	return depth, true
}

// Release frees the cells of a packet that leaves its queue.
func (c *Cells) Release(port, queue int, size units.Bytes) {
	q := &c.ports[port][queue]
	c.add(q, -c.cellsOf(size))
	q.dropping = q.dropping && q.used > max(0, c.limit(q)-q.Hysteresis)
	q.droppingRed = q.droppingRed && q.used > max(0, q.Red-q.RedHysteresis)
}

// Depth returns the cells that a queue holds.
func (c *Cells) Depth(port, queue int) int { return int(c.ports[port][queue].used) }

func (c *Cells) add(q *cellQueue, cells int64) {
	fromPool := q.pooled(q.used+cells) - q.pooled(q.used)
	if q.used += cells; q.Apart {
		c.apart += fromPool
	} else {
		c.pooled, c.used = c.pooled+fromPool, c.used+cells
	}
}

// Stored returns the bytes of buffer that a packet of size wire bytes takes. Without Cells, those are the same.
func (c *Cells) Stored(size units.Bytes) units.Bytes {
	if c == nil {
		return size
	}
	return units.Bytes(c.cellsOf(size)) * c.settings.Cell
}

func (c *Cells) cellsOf(size units.Bytes) int64 {
	return int64((size - c.settings.Unstored + c.settings.Cell - 1) / c.settings.Cell)
}

func (c *Cells) limit(q *cellQueue) int64 {
	free := c.settings.Pool - c.pooled
	if q.Apart {
		free = c.settings.SecondPool - c.apart
	}
	return q.Guaranteed + max(q.Shared, int64(q.Dynamic*float64(free)))
}

// pooled returns how many of a queue's cells are the pool's.
func (q *cellQueue) pooled(cells int64) int64 { return max(0, cells-q.Guaranteed) }
