package device

import "sync"

// A Pool reuses the packet that was freed last, which is the likeliest to be in the cache. It belongs to one goroutine.
type Pool[O any] struct {
	free []*Packet[O]
	// Depot, if set, is where the pool looks for packets before it makes any.
	Depot *Depot[O]
}

// A Depot evens out pools on different goroutines, where one may free the packets that another gets.
type Depot[O any] struct {
	mutex sync.Mutex
	free  []*Packet[O]
}

// block is how many packets a pool takes in at once.
const block = 256

// Get returns a packet that may hold anything.
func (pool *Pool[O]) Get() *Packet[O] {
	if len(pool.free) == 0 {
		pool.refill()
	}
	p := pool.free[len(pool.free)-1]
	pool.free = pool.free[:len(pool.free)-1]
	return p
}

// Put frees a packet, and lets go of its owner.
func (pool *Pool[O]) Put(p *Packet[O]) {
	p.Owner = *new(O)
	pool.free = append(pool.free, p)
}

func (pool *Pool[O]) refill() {
	if d := pool.Depot; d != nil {
		d.mutex.Lock()
		move(&pool.free, &d.free, min(block, len(d.free)))
		d.mutex.Unlock()
	}
	if len(pool.free) == 0 {
		packets := make([]Packet[O], block)
		for i := range packets {
			pool.free = append(pool.free, &packets[i])
		}
	}
}

// Spill hands the pool's Depot what it has beyond a few blocks.
func (pool *Pool[O]) Spill() {
	if len(pool.free) > 4*block {
		pool.Depot.mutex.Lock()
		move(&pool.Depot.free, &pool.free, len(pool.free)-2*block)
		pool.Depot.mutex.Unlock()
	}
}

func move[T any](to, from *[]T, count int) {
	kept := len(*from) - count
	*to, *from = append(*to, (*from)[kept:]...), (*from)[:kept]
}
