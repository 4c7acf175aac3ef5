package device

import (
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/device/trafficmanager"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/units"
)

// SetPauses makes the switch pause its neighbours for its lossless queues. With nil it does nothing. The switch must not be Direct.
func (s *Switch[O]) SetPauses(buffer *switchspec.PauseBuffer, queues []switchspec.Queue) {
	if buffer != nil {
		s.Pauses = trafficmanager.NewPauses(*buffer, queues)
	}
}

// Obey stops or resumes one of a port's queues, as the neighbour there has asked.
func (s *Switch[O]) Obey(number, queue int, paused bool, now units.Time) {
	s.ports[number].Pause(queue, paused)
	s.wake(number, now)
}

func (s *Switch[O]) wake(number int, now units.Time) {
	if due := s.ports[number].Due(); due != units.Never {
		s.Driver.Wake(number, max(now, due))
	}
}

func (s *Switch[O]) admitLossless(t trafficmanager.Ticket, now units.Time) bool {
	admitted, pause := s.Pauses.Admit(t)
	if pause {
		s.sendPause(t.In, t.Queue, true, now)
	}
	return admitted
}

func (s *Switch[O]) sendPause(number, queue int, paused bool, now units.Time) {
	start, finish := s.ports[number].Interject(now, wire.FrameSize(0))
	s.Driver.Pause(number, queue, paused, start, finish)
}
