package relay

import (
	"math"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/base/ring"
	"github.com/tinyq/tinyq/internal/base/turns"
	"github.com/tinyq/tinyq/internal/host/dscp"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/live/pfc"
	"github.com/tinyq/tinyq/mininet/internal/frames"
	"github.com/tinyq/tinyq/units"
)

// nicQueue is how many full packets of a class may wait to leave a host, as Linux's default txqueuelen allows.
const nicQueue = 1000

// A nic holds what waits for a host's link, and serves the classes as a port does.
type nic struct {
	lanes   []lane
	limit   units.Bytes
	turns   *turns.Turns
	waiting uint8 // a bit for each lane
	pauses  pfc.Timers
	// free is the earliest that the next frame can start.
	free units.Time
}

type lane struct {
	frames ring.Ring[[]byte]
	bytes  units.Bytes
}

func newNIC(classes switchspec.Classes, packet units.Bytes) *nic {
	var standing []turns.Queue
	for _, class := range classes {
		standing = append(standing, turns.Queue{Level: class.Priority, Weight: class.Weight})
	}
	if classes.HasControl() {
		standing = append(standing, turns.Queue{Level: math.MaxInt32, Weight: 1})
	}
	return &nic{lanes: make([]lane, len(standing)), limit: nicQueue * packet, turns: turns.New(standing)}
}

// laneOf returns the lane of a frame's class, or the one after the classes' if it is for the control queue.
func laneOf(f *frames.Frame, classes switchspec.Classes) int {
	kind, class := f.Class(classes)
	if kind == dscp.Ack && classes[class].Control {
		return len(classes)
	}
	return class
}

// add keeps a frame, and reports false if its lane has no room.
func (n *nic) add(now units.Time, class int, frame []byte) bool {
	l := &n.lanes[class]
	if l.bytes > n.limit {
		return false
	}
	l.frames.Push(frame)
	l.bytes, n.waiting, n.free = l.bytes+wire.FrameSize(len(frame)), n.waiting|1<<class, max(n.free, now)
	return true
}

// obey takes a pause frame from the switch.
func (n *nic) obey(now units.Time, request pfc.Request, rate units.Rate) {
	n.pauses.Take(now, request, rate, n.resume)
}

func (n *nic) resume(_ int, _ bool, at units.Time) { n.free = max(n.free, at) }

// due returns when take next has work, or units.Never.
func (n *nic) due() units.Time {
	if n.waiting&^n.pauses.Paused == 0 {
		return n.pauses.Due()
	}
	return n.free
}

// take starts a frame at the time that is due. It returns nil if all that was due was the end of a pause.
func (n *nic) take(rate units.Rate) (frame []byte, start units.Time) {
	n.pauses.Expire(n.due(), n.resume)
	ready := n.waiting &^ n.pauses.Paused
	if ready == 0 {
		return nil, 0
	}
	class := n.turns.Next(ready)
	l := &n.lanes[class]
	frame, start = l.frames.Pop(), n.free
	size := wire.FrameSize(len(frame))
	if l.bytes -= size; l.frames.Len() == 0 {
		n.waiting &^= 1 << class
	}
	n.turns.Take(class, int(size))
	n.free += rate.ByteTime() * units.Time(size)
	return frame, start
}
