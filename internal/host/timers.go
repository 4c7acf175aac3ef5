package host

import "github.com/tinyq/tinyq/units"

// timerHeap orders ends by when they are next due, and then by flow. Each end with a timer has a slot
// in ends. The heap holds slot numbers, so that reordering it touches no End, which would be a cache miss.
type timerHeap struct {
	heap   []timer
	places []int32 // in heap, by slot
	ends   []*End  // by slot
	free   []int32 // slots
}

type timer struct {
	at         units.Time
	flow, slot int32
}

// heapArity is chosen so that a node's children fill one cache line.
const heapArity = 4

func (t timer) before(u timer) bool { return t.at < u.at || t.at == u.at && t.flow < u.flow }

func (h *timerHeap) earliest() units.Time {
	if len(h.heap) == 0 {
		return units.Never
	}
	return h.heap[0].at
}

// arm makes sure that e is reviewed by at. A timer that is postponed, as a
// retransmission timer is by every ACK, is left to fire early and be armed again.
func (h *timerHeap) arm(e *End, at units.Time) {
	switch slot := e.timerIndex - 1; {
	case at == units.Never:
		if slot >= 0 {
			h.remove(int(h.places[slot])) // so that a finished flow can be freed
		}
	case slot < 0:
		h.heap = append(h.heap, timer{})
		h.settle(len(h.heap)-1, timer{at, int32(e.Spec.ID), h.admit(e)})
	default:
		if i := int(h.places[slot]); at < h.heap[i].at {
			h.settle(i, timer{at, h.heap[i].flow, slot})
		}
	}
}

// admit gives an end a slot.
func (h *timerHeap) admit(e *End) (slot int32) {
	if last := len(h.free) - 1; last >= 0 {
		slot, h.free = h.free[last], h.free[:last]
	} else {
		slot, h.ends, h.places = int32(len(h.ends)), append(h.ends, nil), append(h.places, 0)
	}
	h.ends[slot], e.timerIndex = e, slot+1
	return slot
}

func (h *timerHeap) pop() *End {
	e := h.ends[h.heap[0].slot]
	h.remove(0)
	return e
}

func (h *timerHeap) remove(i int) {
	slot, last := h.heap[i].slot, len(h.heap)-1
	h.ends[slot].timerIndex = 0
	h.ends[slot], h.free = nil, append(h.free, slot)
	moved := h.heap[last]
	h.heap = h.heap[:last]
	if i < last {
		h.settle(i, moved)
	}
}

// settle puts t where it belongs, starting from the hole at i.
func (h *timerHeap) settle(i int, t timer) {
	heap := h.heap
	for i > 0 && t.before(heap[(i-1)/heapArity]) {
		h.put(i, heap[(i-1)/heapArity])
		i = (i - 1) / heapArity
	}
	for first := heapArity*i + 1; first < len(heap); first = heapArity*i + 1 {
		least := first
		for child := first + 1; child < min(first+heapArity, len(heap)); child++ {
			if heap[child].before(heap[least]) {
				least = child
			}
		}
		if !heap[least].before(t) {
			break
		}
		h.put(i, heap[least])
		i = least
	}
	h.put(i, t)
}

func (h *timerHeap) put(i int, t timer) {
	h.heap[i] = t
	h.places[t.slot] = int32(i)
}
