package transports

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

// ackRounds acknowledges whole windows, a packet at a time, and returns the time after them.
func ackRounds(p hosts.WindowPolicy, w *hosts.Window, now, rtt units.Time, rounds int) units.Time {
	for range rounds {
		packets := int(w.Size)
		for i := range packets {
			now += rtt / units.Time(packets)
			p.OnAck(w, &hosts.AckInfo{Now: now, Acked: 1, RTT: rtt, SmoothedRTT: rtt, Limited: true, EndsRound: i == packets-1})
		}
	}
	return now
}

func expectWindow(t *testing.T, when string, w *hosts.Window, want, tolerance float64) {
	t.Helper()
	if math.Abs(w.Size-want) > tolerance {
		t.Errorf("%s: window %.2f, want %.2f", when, w.Size, want)
	}
}

func TestCUBICFollowsItsCurveOnALongPath(t *testing.T) {
	const rtt = 100 * units.Millisecond
	p, w := &cubicPolicy{keys: resolved[*cubic](t, "cubic", nil)}, &hosts.Window{Size: 1000}
	p.OnLoss(w, 0)
	expectWindow(t, "after a loss", w, 700, 1e-9)
	k, now := math.Cbrt(300/0.4), units.Time(0)
	for range 4 {
		now = ackRounds(p, w, now, rtt, 45)
		expectWindow(t, now.String(), w, 0.4*math.Pow(now.Seconds()-k, 3)+1000, 5)
	}
}

func TestCUBICGrowsAsRenoWouldInADatacenter(t *testing.T) {
	p, w := &cubicPolicy{keys: resolved[*cubic](t, "cubic", nil)}, &hosts.Window{Size: 100}
	p.OnLoss(w, 0)
	ackRounds(p, w, 0, storyRTT, 20)
	expectWindow(t, "20 rounds on", w, 70+20*3*0.3/1.7, 0.2)
	before := w.Size
	p.OnLoss(w, 0)
	if want := before * 0.85; math.Abs(p.plateau-want) > 1e-9 {
		t.Errorf("an earlier loss aims at %v, want %v", p.plateau, want)
	}
}

func TestDXCutsAwayItsShareOfTheQueue(t *testing.T) {
	p := &dxPolicy{headroom: units.Microsecond, pathRTT: storyRTT, baseRTT: units.Never}
	w := &hosts.Window{Size: 20}
	ackRounds(p, w, 0, storyRTT, 1)
	expectWindow(t, "with no queue", w, 21, 0)
	ackRounds(p, w, 0, storyRTT*11/10, 1)
	expectWindow(t, "with a queue of a tenth of the RTT", w, 19, 1e-9)
	p.OnAck(w, &hosts.AckInfo{Acked: 1, RTT: 2 * storyRTT, EndsRound: true, Reducing: true})
	expectWindow(t, "on a packet sent before the cut", w, 19, 1e-9)
	ackRounds(p, w, 0, 5*storyRTT, 1)
	expectWindow(t, "with a long queue", w, 1, 0)
}

func TestHULLPacesAFlowForAWhileAfterAMark(t *testing.T) {
	keys := resolved(t, "hull", func(keys *hull) { keys.PaceProbability = 1 })
	p, w := &hullPolicy{dctcpPolicy: keys.newPolicy(1), keys: keys, conn: newStoryConn(0)}, &hosts.Window{Size: 20}
	for _, step := range []struct {
		now    units.Time
		marked bool
		gap    units.Time
	}{{0, false, 0}, {1, true, storyRTT / 10}, {keys.PaceFor, false, storyRTT / 10}, {keys.PaceFor + 1, false, 0}} {
		if p.OnAck(w, &hosts.AckInfo{Now: step.now, Acked: 1, Marked: step.marked, SmoothedRTT: storyRTT}); w.Gap != step.gap {
			t.Errorf("%+v: the gap is %v", step, w.Gap)
		}
	}
	port := switchspec.Port{Rate: 40 * units.Gbps, Buffer: units.MB}
	if keys.Configure(&port); len(port.Marking) > 0 || *port.Phantom != (switchspec.PhantomQueue{Drain: 0.95, Threshold: 40 * units.KB}) {
		t.Errorf("a 40 Gb/s port gets %v and %+v", port.Marking, port.Phantom)
	}
}

func TestICTCPWindowFollowsWhatTheSenderUses(t *testing.T) {
	host := resolved[*ictcp](t, "ictcp", nil).NewHost(&hosts.NIC{Rate: 10 * units.Gbps})
	r := host.Receiver(newStoryConn(0))
	var now units.Time
	var seq uint32
	advertised := []uint16{2}
	send := func(rounds int, atMost uint16) uint16 {
		for range rounds {
			packets := min(advertised[len(advertised)-1], atMost)
			for range packets {
				now += storyRTT/units.Time(packets) + 1
				r.Receive(now, &hosts.Packet{Kind: hosts.Data, Seq: seq, Echo: ictcpRTTScale, Wire: units.Packet, Flags: hosts.FlagPush})
				var ack hosts.Packet
				r.Poll(now, &ack)
				seq, advertised = seq+1, slices.Compact(append(advertised, ack.Echo))
			}
		}
		return advertised[len(advertised)-1]
	}
	// The link carries 81.3 packets in a round trip, and nine tenths of that is 73.
	if full := send(100, math.MaxUint16); full < 72 || full > 74 || !slices.Equal(advertised[:7], []uint16{2, 4, 8, 16, 32, 64, 65}) {
		t.Errorf("a busy sender is offered %v", advertised)
	}
	if slow := send(200, 10); slow < 18 || slow > 20 {
		t.Errorf("a sender of 10 packets a round trip is left with %d, want about twice that", slow)
	}
}

func TestICTCPAdvertisesMoreThanSixteenBitsOfPackets(t *testing.T) {
	const window = 400 * ictcpCoarseUnit
	host := resolved(t, "ictcp", func(keys *ictcp) { keys.InitialWindow = 2 * window }).NewHost(&hosts.NIC{Rate: 800 * units.Gbps})
	sender, receiver := host.Sender(newStoryConn(0)), host.Receiver(newStoryConn(0))
	receiver.(*ictcpReceiver).window = window
	var syn, answer hosts.Packet
	sender.Poll(0, &syn)
	receiver.Receive(0, &syn)
	receiver.Poll(0, &answer)
	sender.Receive(storyRTT, &answer)
	sent := 0
	for sender.Poll(storyRTT, new(hosts.Packet)) {
		sent++
	}
	if sent != window {
		t.Errorf("the sender sent %d packets, want %d", sent, window)
	}
}

func TestICTCPRefusesKeysThatCannotWork(t *testing.T) {
	for key, change := range map[string]func(*ictcp){
		"gamma1":     func(keys *ictcp) { keys.Gamma1 = 0.6 },
		"min_window": func(keys *ictcp) { keys.MinWindow = 1 },
	} {
		transport, _ := hosts.New("ictcp")
		change(transport.(*ictcp))
		var bad *hosts.KeyError
		if err := transport.Resolve(hosts.Network{}); !errors.As(err, &bad) || bad.Key != key {
			t.Errorf("got %v, want an error about %s", err, key)
		}
	}
}

func TestALossHalvesWhatWasInFlightNotAnUnusedWindow(t *testing.T) {
	keys := resolved(t, "newreno", func(keys *newReno) { keys.Handshake, keys.InitialWindow = false, 100 })
	sender := keys.NewHost(&hosts.NIC{}).Sender(newStoryConn(0))
	for range 10 {
		sender.Poll(0, new(hosts.Packet))
	}
	for range 3 {
		sender.Receive(storyRTT, &hosts.Packet{Kind: hosts.Ack})
	}
	traced := map[string]float64{}
	sender.(hosts.Tracer).Trace(func(name string, value float64) { traced[name] = value })
	if traced["window_packets"] != 5 {
		t.Errorf("with 10 packets in flight, a loss leaves %v", traced)
	}
}
