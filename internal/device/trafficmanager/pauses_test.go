package trafficmanager_test

import (
	"slices"
	"testing"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/device/trafficmanager"
)

func TestAnInputPausesAtItsShareAndResumesBelowIt(t *testing.T) {
	p := trafficmanager.NewPauses(switchspec.PauseBuffer{
		Pool: 90_000, Reserve: 4000, Resume: 3000, CountsLossy: true,
		Ports: []switchspec.PausePort{{Number: 1, Share: 0.125, Headroom: 5000}, {Number: 2}},
	}, []switchspec.Queue{{Priority: 3, Lossless: true}})
	packet := trafficmanager.Ticket{In: 1, Out: 2, Queue: 3, Size: 1000}
	fill := func() (pausedAt, admitted int) {
		for {
			indifferent := p.Indifferent(packet.In, packet.Queue, packet.Size)
			ok, pause := p.Admit(packet)
			if indifferent != (ok && !pause && pausedAt == 0) {
				t.Errorf("after %d packets, Indifferent is %v", admitted, indifferent)
			}
			if !ok {
				return pausedAt, admitted
			}
			if admitted++; pause {
				pausedAt += admitted // a second pause would show
			}
		}
	}
	// Ten packets in the pool are an eighth of the 80 KB then free. Four more are in the reserve, and five fit the headroom.
	if pausedAt, admitted := fill(); pausedAt != 14 || admitted != 19 || !slices.Equal(p.Holders(1, 3), []int{2}) {
		t.Errorf("paused at %d of %d packets, held by %v", pausedAt, admitted, p.Holders(1, 3))
	}
	// With seven in the pool, the share is 10,375 B, which is more than 3,000 above them.
	for left := 18; left >= 0; left-- {
		if resume := p.Release(packet); resume != (left == 11) {
			t.Errorf("with %d left, resume is %v", left, resume)
		}
	}
	// A lossy packet is never refused here, but it halves the pool.
	if ok, pause := p.Admit(trafficmanager.Ticket{In: 1, Out: 2, Size: 45_000}); !ok || pause {
		t.Errorf("a lossy packet: %v, %v", ok, pause)
	}
	if pausedAt, _ := fill(); pausedAt != 9 {
		t.Errorf("beside lossy packets, paused at %d", pausedAt)
	}
}
