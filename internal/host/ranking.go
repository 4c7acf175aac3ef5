package host

import "container/heap"

// A ranking is a heap of one transport's Ranked senders that wait for the link. Under overload there can be very many.
type ranking []*End

// place reads a sender's rank, and enters it unless it is already waiting.
func (r *ranking) place(e *End) {
	if e.rank = e.ranked.Rank(); e.ready {
		heap.Fix(r, e.rankIndex)
	} else {
		heap.Push(r, e)
	}
}

func (r *ranking) remove(e *End) { heap.Remove(r, e.rankIndex) }

func (r *ranking) Len() int { return len(*r) }

// Less breaks a tie for the older flow, or else two equal ones would take turns and both finish late.
func (r *ranking) Less(i, j int) bool {
	a, b := (*r)[i], (*r)[j]
	return a.rank < b.rank || a.rank == b.rank && a.Spec.ID < b.Spec.ID
}

func (r *ranking) Swap(i, j int) {
	ends := *r
	ends[i], ends[j] = ends[j], ends[i]
	ends[i].rankIndex, ends[j].rankIndex = i, j
}

func (r *ranking) Push(end any) {
	e := end.(*End)
	e.rankIndex, *r = len(*r), append(*r, e)
}

func (r *ranking) Pop() any {
	last := len(*r) - 1
	e := (*r)[last]
	(*r)[last], *r = nil, (*r)[:last]
	return e
}
