package realtime

import "github.com/tinyq/tinyq/units"

// Line is a delay line: it holds items until they are due. Those due together leave in the order in which they came.
type Line[T any] struct {
	heap   []delayed[T]
	pushed uint64
}

type delayed[T any] struct {
	due   units.Time
	order uint64
	item  T
}

func (l *Line[T]) before(i, j int) bool {
	a, b := &l.heap[i], &l.heap[j]
	return a.due < b.due || a.due == b.due && a.order < b.order
}

// Due returns when the first item is due, or units.Never.
func (l *Line[T]) Due() units.Time {
	if len(l.heap) == 0 {
		return units.Never
	}
	return l.heap[0].due
}

// Push adds an item.
func (l *Line[T]) Push(due units.Time, item T) {
	l.pushed++
	l.heap = append(l.heap, delayed[T]{due, l.pushed, item})
	for i := len(l.heap) - 1; i > 0 && l.before(i, (i-1)/2); i = (i - 1) / 2 {
		l.heap[i], l.heap[(i-1)/2] = l.heap[(i-1)/2], l.heap[i]
	}
}

// Pop takes the first item. There must be one.
func (l *Line[T]) Pop() (due units.Time, item T) {
	first, last := l.heap[0], len(l.heap)-1
	l.heap[0], l.heap[last] = l.heap[last], delayed[T]{}
	l.heap = l.heap[:last]
	for i, child := 0, 1; child < last; i, child = child, 2*child+1 {
		if child+1 < last && l.before(child+1, child) {
			child++
		}
		if !l.before(child, i) {
			break
		}
		l.heap[i], l.heap[child] = l.heap[child], l.heap[i]
	}
	return first.due, first.item
}
