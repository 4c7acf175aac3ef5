package xpass

import "github.com/tinyq/tinyq/internal/base/ring"

// maxWatchers is how many of a host's bursts wake each time that its link has room for one packet.
const maxWatchers = 16

// waitingRoom holds the senders whose bursts must wait because the host's link is busy. Only a few
// keep a timer for the link, to bound the work. The rest queue until one of those has ended its burst.
type waitingRoom struct {
	watchers int
	line     ring.Ring[*sender] // may hold senders that have since left
}

type waitState uint8

const (
	notWaiting waitState = iota
	watching
	asleep
)

func (w *waitingRoom) enter(s *sender) {
	switch {
	case s.wait != notWaiting:
	case w.watchers < maxWatchers:
		s.wait = watching
		w.watchers++
	default:
		s.wait = asleep
		w.line.Push(s)
	}
}

func (w *waitingRoom) leave(s *sender) {
	if s.wait == watching {
		w.watchers--
	}
	s.wait = notWaiting
	for w.watchers < maxWatchers && w.line.Len() > 0 {
		if next := w.line.Pop(); next.wait == asleep {
			next.wait = watching
			w.watchers++
			next.conn.Wake()
		}
	}
}
