package device

import "sync"

// A Pool reuses the packet that was freed last, which is the likeliest to be in the cache. It belongs to one goroutine.
type Pool[O any] struct {
	free []*Packet[O]
	idle []*pendingEgress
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

// lend gives a packet that has to wait its pendingEgress. So few are in use at once that they stay in the cache.
func (pool *Pool[O]) lend(p *Packet[O]) *pendingEgress {
	if last := len(pool.idle) - 1; p.egress == nil && last >= 0 {
		p.egress, pool.idle = pool.idle[last], pool.idle[:last]
	}
	return p.pending()
}

// reclaim undoes lend, unless the packet's head is too long for it to hold.
func (pool *Pool[O]) reclaim(p *Packet[O]) {
	if p.egress != nil && p.HeadLen <= InlineHead {
		pool.idle, p.egress = append(pool.idle, p.egress), nil
	}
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
