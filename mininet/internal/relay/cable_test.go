package relay

import (
	"math"
	"testing"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/live/pfc"
	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/units"
)

func TestAStrandLosesWhatItsEventsSay(t *testing.T) {
	e := simtest.Prepare(t, `
topology: {kind: star, hosts: 2}
transport: {name: dctcp}
traffic: [{kind: long}]
duration: 40ms
events: [{at: 10ms, link: h1, loss: 10%}, {at: 20ms, link: h1, state: down}, {at: 30ms, link: h1, state: up, loss: 0%}]
`)
	uplink := e.Network.Uplink(0)
	s := newStrand(e.Experiment, topology.End{Port: uplink.Number}, topology.End{Node: uplink.Peer, Port: uplink.PeerPort})
	for phase, want := range []float64{0, 0.1, 1, 0} {
		before := s.drops
		for i := range 10_000 {
			s.loses(units.Time(10_000*phase+i) * units.Microsecond)
		}
		if got := float64(s.drops-before) / 10_000; math.Abs(got-want) > 4*math.Sqrt(want*(1-want)/10_000) {
			t.Errorf("from %d ms it lost %v, want %v", 10*phase, got, want)
		}
	}
}

func TestANICServesClassesAndObeysPauses(t *testing.T) {
	const rate = 512 * units.Mbps // a quantum is 1 µs, and each of these frames takes 2
	n := newNIC(switchspec.Classes{{Weight: 1}, {Weight: 1, Priority: 1}}, units.Packet)
	for _, class := range []int{0, 0, 1, 1} {
		n.add(0, class, append(make([]byte, 103), byte(class)))
	}
	expect := func(class byte, us units.Time) {
		t.Helper()
		if frame, start := n.take(rate); frame[103] != class || start != us*units.Microsecond {
			t.Errorf("class %d left at %v, want %d at %d µs", frame[103], start, class, us)
		}
	}
	expect(1, 0)
	request, _ := pfc.Parse(pfc.Frame(1, 10))
	n.obey(units.Microsecond, request, rate)
	expect(0, 2)
	expect(0, 4)
	expect(1, 11)
	if n.due() != units.Never {
		t.Error("it has more to do")
	}
}
