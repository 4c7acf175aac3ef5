package spray

import (
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/base/ring"
	"github.com/tinyq/tinyq/units"
)

// Pacer is one host's queue of pulls, each of which asks for a packet. It serves the flows in turn.
type Pacer struct {
	gap, next units.Time
	line      ring.Ring[*Pulls] // the first is always owed a pull
}

// catchUp is how many pulls may follow each other at once, when a real host was polled late.
const catchUp = 4

// NewPacer returns one that lets a pull go every gap.
func NewPacer(gap units.Time) *Pacer { return &Pacer{gap: gap} }

// Pulls is one flow's place at a Pacer. It counts from the flow's start and wraps, so that a later pull makes up for a lost one.
type Pulls struct {
	pacer        *Pacer
	conn         hosts.Conn
	owed, issued uint32
	// inLine says that it is in the pacer's line, and first that it is at the front.
	inLine, first bool
}

// Join returns a place for a flow's receiver.
func (p *Pacer) Join(c hosts.Conn) *Pulls { return &Pulls{pacer: p, conn: c} }

// Issued returns how many pulls have left the queue.
func (f *Pulls) Issued() uint32 { return f.issued }

// Owe queues pulls until the flow has had total of them.
func (f *Pulls) Owe(now units.Time, total uint32) {
	if int32(total-f.owed) <= 0 {
		return
	}
	p := f.pacer
	if p.line.Len() == 0 {
		p.next = max(p.next, now)
	}
	if f.owed = total; !f.inLine {
		f.inLine, f.first = true, p.line.Len() == 0
		p.line.Push(f)
	}
}

// Release counts all of the flow's pulls as issued, and leaves their turns to others. It is for a flow that has nothing more to send.
func (f *Pulls) Release() {
	if f.issued = f.owed; f.first {
		f.passOn()
	}
}

// Deadline returns when Take will succeed, or units.Never if it is not the flow's turn. The flow is woken when its turn comes.
func (f *Pulls) Deadline() units.Time {
	if !f.first {
		return units.Never
	}
	return f.pacer.next
}

// Take issues a pull if one is due.
func (f *Pulls) Take(now units.Time) bool {
	if now < f.Deadline() {
		return false
	}
	p := f.pacer
	p.next = max(p.next, now-(catchUp-1)*p.gap) + p.gap
	if f.issued++; f.issued == f.owed || p.line.Len() > 1 {
		f.passOn()
	}
	return true
}

// passOn ends the first flow's turn. It passes over the flows that are owed nothing, and wakes the next.
func (f *Pulls) passOn() {
	line := &f.pacer.line
	if f.first = false; f.issued != f.owed {
		line.Push(line.Pop())
	}
	for line.Len() > 0 {
		next := *line.Front()
		if next.issued != next.owed {
			next.first = true
			next.conn.Wake()
			return
		}
		line.Pop().inLine = false
	}
}
