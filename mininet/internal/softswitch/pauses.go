package softswitch

import (
	"slices"

	"github.com/tinyq/tinyq/internal/live/pfc"
	"github.com/tinyq/tinyq/units"
)

// Pause sends a frame that stops or resumes one of the neighbour's queues. It renews a pause half way through.
func (d *dataPlane) Pause(number, queue int, paused bool, _, _ units.Time) {
	index := d.indexOf(number)
	p, quanta := &d.ports[index], uint16(0)
	if p.renewals[queue] = units.Never; paused {
		quanta, p.renewals[queue] = pfc.Longest, d.now+pfc.Span(pfc.Longest, p.Rate)/2
	}
	d.send(index, pfc.Frame(queue, quanta))
}

// pauseDue returns when a pause from the port's neighbour takes effect or runs out, or one of its own needs renewing.
func (p *port) pauseDue() units.Time {
	return min(p.coming.Due(), p.pauses.Due(), slices.Min(p.renewals[:]))
}

// tendPauses does what pauseDue has come for.
func (d *dataPlane) tendPauses(p *port) {
	obey := func(queue int, paused bool, _ units.Time) { d.Obey(p.Number, queue, paused, d.now) }
	for p.pauses.Expire(d.now, obey); p.coming.Due() <= d.now; {
		_, request := p.coming.Pop()
		p.pauses.Take(d.now, request, p.Rate, obey)
	}
	for queue, at := range p.renewals {
		if at <= d.now {
			d.Pause(p.Number, queue, true, 0, 0)
		}
	}
}
