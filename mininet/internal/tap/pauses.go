package tap

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/units"
)

// A hold is a span for which a port paused one of its neighbour's classes.
type hold struct {
	class    int
	from, to units.Time
}

// noteHold implements pfc.Listener for the pause frames that leave a port.
func (p *Port) noteHold(class int, paused bool, at units.Time) {
	if paused {
		p.heldSince[class] = at
	} else {
		p.holds, p.heldUntil[class] = append(p.holds, hold{class, p.heldSince[class], at}), at
	}
}

// recordHolds gives the recorder a port's pauses, as its neighbour's.
func (t *Tap) recordHolds(p *Port) {
	p.asked.Expire(units.Never, p.noteHold)
	for _, h := range p.holds {
		t.recorder.Pause(p.peerEnd, h.class, h.from, min(h.to, t.End))
	}
}

// resumedAt returns when the last pause of one of the port's classes had ended, which takes the link's round trip.
func (p *Port) resumedAt(class int) units.Time {
	if p.peer == nil || p.peer.heldUntil[class] == 0 {
		return 0
	}
	return p.peer.heldUntil[class] + 2*p.delay
}

// Paused reports whether the neighbouring switch, by its last word, holds any of the port's classes.
func (p *Port) Paused() bool { return p.peer != nil && p.peer.asked.Paused != 0 }

func (p *Port) pausedIn(class int) bool { return p.peer != nil && p.peer.asked.Paused&(1<<class) != 0 }

// Deadlock names a cycle of switch ports of which each is paused by the next one's switch, or returns nil if there is none.
// Such a cycle can come and go while frames move, so ask only when none has for a while.
func (t *Tap) Deadlock() error {
	for class := range t.classes {
		for _, p := range t.Ports {
			if cycle := cycleFrom(p, class); cycle != nil {
				return fmt.Errorf("the network is deadlocked: class %s is paused at each of these ports until the next one sends: %s",
					t.classes[class].Name, strings.Join(append(cycle, cycle[0]), " > "))
			}
		}
	}
	return nil
}

func cycleFrom(p *Port, class int) []string {
	var path []string
	for p.pausedIn(class) {
		if first := slices.Index(path, p.Name); first >= 0 {
			return path[first:]
		}
		path = append(path, p.Name)
		back, ports := p.peer, p.peer.owner.Ports
		if onward := slices.IndexFunc(ports, func(next *Port) bool { return next != back && next.pausedIn(class) }); onward >= 0 {
			p = ports[onward]
		} else {
			p = back
		}
	}
	return nil
}
