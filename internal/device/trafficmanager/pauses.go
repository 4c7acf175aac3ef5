package trafficmanager

import (
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/units"
)

// Pauses is priority flow control (IEEE 802.1Qbb) for one switch: it counts the bytes that came in at each port for each
// lossless queue, and says when the neighbour there must stop. The rules are those of HPCC's simulator (switch-mmu.cc).
type Pauses struct {
	settings switchspec.PauseBuffer
	lossless uint8 // a bit for each queue
	pooled   units.Bytes
	inputs   []input // by number
}

type input struct {
	switchspec.PausePort
	accounts [Priorities]account
}

type account struct {
	// held is in the reserve and then the pool.
	held, headroom units.Bytes
	paused         bool
	waiting        []int32 // packets, by output port
}

// A Ticket is a packet's place in the accounts.
type Ticket struct {
	In, Out, Queue int
	Size           units.Bytes
}

// NewPauses returns an empty buffer. A queue is lossless at every port if it is at one.
func NewPauses(settings switchspec.PauseBuffer, queues []switchspec.Queue) *Pauses {
	p := &Pauses{settings: settings}
	for _, q := range queues {
		if q.Lossless {
			p.lossless |= 1 << q.Priority
		}
	}
	for _, port := range settings.Ports {
		for len(p.inputs) <= port.Number {
			p.inputs = append(p.inputs, input{})
		}
		p.inputs[port.Number].PausePort = port
	}
	return p
}

// Indifferent reports whether a packet that is admitted and released at once would change nothing.
func (p *Pauses) Indifferent(in, queue int, size units.Bytes) bool {
	if p.lossless&(1<<queue) == 0 {
		return true
	}
	from := &p.inputs[in]
	a := &from.accounts[queue]
	taken := p.fromPool(a.held + size)
	return !a.paused && a.headroom == 0 && taken < p.shareOf(from, p.pooled+taken-p.fromPool(a.held))
}

// Admit takes room for a packet, or reports that even the headroom is full. It also says if the neighbour must now pause.
func (p *Pauses) Admit(t Ticket) (ok, pause bool) {
	if p.lossless&(1<<t.Queue) == 0 {
		if p.settings.CountsLossy {
			p.pooled += t.Size
		}
		return true, false
	}
	in := &p.inputs[t.In]
	a := &in.accounts[t.Queue]
	switch {
	case p.fromPool(a.held+t.Size) <= p.share(in):
		p.hold(a, t.Size)
	case a.headroom+t.Size <= in.Headroom:
		a.headroom += t.Size
	default:
		return false, false
	}
	if a.waiting == nil {
		a.waiting = make([]int32, len(p.inputs))
	}
	a.waiting[t.Out]++
	pause = !a.paused && (a.headroom > 0 || p.fromPool(a.held) >= p.share(in))
	a.paused = a.paused || pause
	return true, pause
}

// Release frees the room of a packet that leaves its queue, headroom first, and says if the neighbour may now resume.
func (p *Pauses) Release(t Ticket) (resume bool) {
	if p.lossless&(1<<t.Queue) == 0 {
		if p.settings.CountsLossy {
			p.pooled -= t.Size
		}
		return false
	}
	in := &p.inputs[t.In]
	a := &in.accounts[t.Queue]
	fromHeadroom := min(a.headroom, t.Size)
	a.headroom -= fromHeadroom
	p.hold(a, fromHeadroom-t.Size)
	a.waiting[t.Out]--
	resume = a.paused && a.headroom == 0 && p.fromPool(a.held) <= max(0, p.share(in)-p.settings.Resume)
	a.paused = a.paused && !resume
	return resume
}

// Holders returns the output ports at which the packets wait that keep an input's neighbour paused, or nil if it is not.
func (p *Pauses) Holders(in, queue int) (ports []int) {
	if a := &p.inputs[in].accounts[queue]; a.paused {
		for port, packets := range a.waiting {
			if packets > 0 {
				ports = append(ports, port)
			}
		}
	}
	return ports
}

func (p *Pauses) hold(a *account, change units.Bytes) {
	p.pooled += p.fromPool(a.held+change) - p.fromPool(a.held)
	a.held += change
}

func (p *Pauses) fromPool(held units.Bytes) units.Bytes { return max(0, held-p.settings.Reserve) }

// share returns how much of the pool one of an input's accounts may hold now.
func (p *Pauses) share(in *input) units.Bytes { return p.shareOf(in, p.pooled) }

func (p *Pauses) shareOf(in *input, pooled units.Bytes) units.Bytes {
	return units.Bytes(in.Share * float64(max(0, p.settings.Pool-pooled)))
}
