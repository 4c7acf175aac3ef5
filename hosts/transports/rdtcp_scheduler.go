package transports

import (
	"cmp"
	"slices"

	"github.com/tinyq/tinyq/units"
)

// rdtcpHost is the centralized scheduler of one NIC.
type rdtcpHost struct {
	keys     *rdtcp
	packet   units.Bytes // a full one on the wire
	budget   units.Bytes
	learning bool
	// flight is the paper's flight_wins: the wire bytes that have been permitted and have not arrived.
	flight units.Bytes
	held   heldAcks
	// shareOut sorts active by falling priority and removes finished flows. Between its calls, new flows are appended.
	active     []*rdtcpReceiver
	priorities float64 // the sum over active
	shared     int     // packets that the last shareOut gave
	changed    int     // packets in the shares of the flows that have come or gone since
}

// Algorithm 1 visits every flow. With more than rdtcpFewFlows, it runs only once the flows
// that have come or gone hold 1/rdtcpStaleness of the shares, so that its cost per flow stays constant.
const rdtcpFewFlows, rdtcpStaleness = 128, 64

func (h *rdtcpHost) join(now units.Time, r *rdtcpReceiver) {
	if !r.listed {
		r.listed = true
		h.active = append(h.active, r)
		h.priorities += r.priority
	}
	r.share = h.proportionalShare(r)
	h.noteChange(now, r)
}

// noteChange is called when a flow starts or ends, and computes the shares again if enough has changed.
func (h *rdtcpHost) noteChange(now units.Time, r *rdtcpReceiver) {
	h.changed += r.share
	if len(h.active) <= rdtcpFewFlows || h.changed*rdtcpStaleness >= h.shared {
		h.shareOut(now)
		return
	}
	h.ask(r)
	h.release(now)
}

// learn takes the bytes in flight at the first mark as the budget (§IV-A).
func (h *rdtcpHost) learn(now units.Time) {
	h.learning, h.budget = false, max(h.flight, h.packet)
	h.shareOut(now)
}

// shareOut is Algorithm 1. Unlike the listing, it tops up with or without priorities, and to a flow's full size.
func (h *rdtcpHost) shareOut(now units.Time) {
	h.active = slices.DeleteFunc(h.active, func(r *rdtcpReceiver) bool {
		r.listed = r.active
		return !r.active
	})
	slices.SortStableFunc(h.active, func(a, b *rdtcpReceiver) int { return cmp.Compare(b.priority, a.priority) })
	h.priorities, h.shared, h.changed = 0, 0, 0
	for _, r := range h.active {
		h.priorities += r.priority
	}
	for _, r := range h.active {
		r.share = h.proportionalShare(r)
		h.shared += r.share
	}
	if h.keys.Correction {
		h.topUp()
	}
	for _, r := range h.active {
		h.ask(r)
	}
	h.release(now)
}

func (h *rdtcpHost) proportionalShare(r *rdtcpReceiver) int {
	// The 1e-9 keeps floating-point error from taking a packet off a share that is a whole number.
	share := max(1, int(r.priority/h.priorities*float64(h.budget/h.packet)+1e-9))
	if h.keys.Correction {
		return min(share, r.packets)
	}
	return share
}

// topUp hands out the rest of the budget round robin, one packet to each flow that can use it.
// To save time, each pass does as many whole rounds as the budget covers.
func (h *rdtcpHost) topUp() {
	budget := int(h.budget / h.packet)
	for wanting := len(h.active); wanting > 0 && h.shared < budget; {
		rounds := max(1, (budget-h.shared)/wanting)
		wanting = 0
		for _, r := range h.active {
			more := min(rounds, r.packets-r.share, budget-h.shared)
			r.share += more
			h.shared += more
			if r.share < r.packets {
				wanting++
			}
		}
	}
}

// ask puts a flow's ACK in line, if it would permit anything new.
func (h *rdtcpHost) ask(r *rdtcpReceiver) {
	if !r.isHeld && r.permitted < r.wanted() {
		h.held.insert(r, h.keys.SkipLimit)
	}
}

// release lets ACKs go from the head of the line, as far as the budget has room for what they permit.
func (h *rdtcpHost) release(now units.Time) {
	for r := h.held.head; r != nil; r = h.held.head {
		for wanted := r.wanted(); r.permitted < wanted; {
			cost := r.cost(r.permitted)
			if h.keys.HoldAcks && h.flight+cost > h.budget {
				return
			}
			h.flight += cost
			r.permitNext(now)
		}
		h.held.pop()
	}
}

// heldAcks is the buffer queue of §IV-C, a linked list of receivers. Each has at most one ACK held.
type heldAcks struct{ head, tail *rdtcpReceiver }

type heldAck struct {
	ahead, behind *rdtcpReceiver
	skipped       int
	isHeld        bool
}

// insert lets r overtake the ACKs of lower priority, up to the first that has been overtaken too often.
func (q *heldAcks) insert(r *rdtcpReceiver, skipLimit int) {
	r.heldAck = heldAck{ahead: q.tail, isHeld: true}
	for r.ahead != nil && r.ahead.priority < r.priority && r.ahead.skipped < skipLimit {
		r.ahead.skipped++
		r.ahead, r.behind = r.ahead.ahead, r.ahead
	}
	if r.ahead == nil {
		q.head = r
	} else {
		r.ahead.behind = r
	}
	if r.behind == nil {
		q.tail = r
	} else {
		r.behind.ahead = r
	}
}

func (q *heldAcks) pop() {
	first := q.head
	if q.head = first.behind; q.head == nil {
		q.tail = nil
	} else {
		q.head.ahead = nil
	}
	first.heldAck = heldAck{}
}
