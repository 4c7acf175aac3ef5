package softswitch

import (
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

// obey takes a pause frame from a port's neighbour.
func (d *dataPlane) obey(p *port, request pfc.Request) {
	p.pauses.Take(d.now, request, p.Rate, d.listener(p))
}

func (d *dataPlane) listener(p *port) pfc.Listener {
	return func(queue int, paused bool, _ units.Time) { d.Obey(p.Number, queue, paused, d.now) }
}

// pauseDue returns when one of a port's pauses runs out, or one that it has sent needs renewing.
func (p *port) pauseDue() units.Time {
	due := p.pauses.Due()
	for _, at := range p.renewals {
		due = min(due, at)
	}
	return due
}

// tendPauses does what pauseDue has come for.
func (d *dataPlane) tendPauses(p *port) {
	p.pauses.Expire(d.now, d.listener(p))
	for queue, at := range p.renewals {
		if at <= d.now {
			d.Pause(p.Number, queue, true, 0, 0)
		}
	}
}
