// Package ring is a FIFO that stops allocating once it has grown.
package ring

import "github.com/tinyq/tinyq/internal/base/prefetch"

// Ring is a FIFO. Its zero value is empty.
type Ring[T any] struct {
	items      []T // a power of two long
	head, tail uint32
}

// Len returns the number of items.
func (r *Ring[T]) Len() int { return int(r.tail - r.head) }

// Front points at the oldest item, which must exist.
func (r *Ring[T]) Front() *T { return &r.items[int(r.head)&(len(r.items)-1)] }

// At points at the item that has i others before it, which must exist.
func (r *Ring[T]) At(i int) *T { return &r.items[(int(r.head)+i)&(len(r.items)-1)] }

// Push adds an item at the back.
func (r *Ring[T]) Push(item T) {
	if r.Len() == len(r.items) {
		r.grow()
	}
	r.items[int(r.tail)&(len(r.items)-1)] = item
	r.tail++
}

// Pop removes the oldest item, which must exist.
func (r *Ring[T]) Pop() T {
	var zero T
	front := r.Front()
	item := *front
	*front = zero
	if r.head++; r.head == r.tail {
		r.head, r.tail = 0, 0 // a ring that often empties then stays in one cache line
	}
	return item
}

// Prefetch starts to load what Pop and Push will touch.
func (r *Ring[T]) Prefetch() {
	if len(r.items) > 0 {
		prefetch.Value(r.Front())
		prefetch.Value(&r.items[int(r.tail)&(len(r.items)-1)])
	}
}

func (r *Ring[T]) grow() {
	items := make([]T, max(2, 2*len(r.items)))
	count := r.Len()
	for i := range count {
		items[i] = r.Pop()
	}
	r.items, r.head, r.tail = items, 0, uint32(count)
}
