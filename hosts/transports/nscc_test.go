package transports

import (
	"math"
	"testing"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

// referenceNSCC is on the network for which the gains are given, so that both scales are 1.
func referenceNSCC(t *testing.T, buffer units.Bytes) *nscc {
	transport, _ := hosts.New("nscc")
	if err := transport.Resolve(hosts.Network{Rate: 100 * units.Gbps, RTT: nsccReferenceRTT, Buffer: buffer, Packet: 4150, Hops: 5}); err != nil {
		t.Fatal(err)
	}
	return transport.(*nscc)
}

func TestNSCCWindowFollowsItsRules(t *testing.T) {
	const us, payload, acked, start = units.Microsecond, 4086.0, 40_000, 100_000.0
	for name, c := range map[string]struct {
		delay  units.Time
		marked bool
		calm   float64
		want   float64
	}{
		"fair increase":         {delay: 10 * us, want: start + 5*payload*acked/start},
		"proportional increase": {delay: 3 * us, want: start + 4*payload*acked*(9-3)/12/start},
		"fast increase":         {calm: start, want: start + 0.25*acked},
		"decrease":              {delay: 12 * us, marked: true, want: start * (1 - 0.8*(12-9)/12)},
		"a mark alone":          {delay: 3 * us, marked: true, want: start},
	} {
		const now = 100 * us
		w := newNSCCWindow(referenceNSCC(t, units.MB), 100*units.Gbps, 12*us)
		w.size, w.calm, w.meanDelay, w.nudgedAt = start, c.calm, float64(c.delay), now
		if w.onAck(now, acked, 0, 12*us+c.delay, c.marked); math.Abs(w.size-c.want) > 1 {
			t.Errorf("%s: the window is %.0f, want %.0f", name, w.size, c.want)
		}
	}
}

func TestNSCCAdaptsQuicklyAndThenIgnoresOldNews(t *testing.T) {
	const us = units.Microsecond
	w := newNSCCWindow(referenceNSCC(t, units.MB), 100*units.Gbps, 12*us)
	if w.onNack(us, 4150, 0); w.size != 225_000-4150 {
		t.Errorf("after a NACK the window is %v", w.size)
	}
	w.onAck(2*us, 20_000, 0, 20*us, true)
	if !w.onNack(23*us, 4150, 2*4150) || w.size != 20_000 {
		t.Errorf("after a period that delivered 20,000 B the window is %v", w.size)
	}
	for _, want := range []float64{20_000, 20_000 - 4150} {
		if w.onNack(24*us, 4150, 0); w.size != want {
			t.Errorf("the window is %v, want %v", w.size, want)
		}
	}
}

func TestNSCCThresholdsStayWithinTheBuffer(t *testing.T) {
	for _, buffer := range []units.Bytes{2 * 4150, 9 * 4150, 100 * units.KB, 10 * units.MB} {
		for _, rate := range []units.Rate{units.Gbps, 100 * units.Gbps, 800 * units.Gbps} {
			port := switchspec.Port{Rate: rate, Buffer: buffer, Packet: 4150}
			referenceNSCC(t, buffer).Configure(&port)
			if top := port.Marking[len(port.Marking)-1].Above; top >= port.Trim.Above || port.Trim.Above > buffer || port.Trim.Above < 2*4150 || port.Control > buffer {
				t.Errorf("%v at %v: marks reach %v, trims begin at %v and headers have %v", buffer, rate, top, port.Trim.Above, port.Control)
			}
		}
	}
}
