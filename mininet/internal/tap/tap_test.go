package tap

import (
	"encoding/binary"
	"math"
	"testing"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/host/dscp"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/live/realtime"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/mininet/internal/frames"
	"github.com/tinyq/tinyq/units"
)

// A packet takes 1 ms on this link. Ten arrive at once and leave in turn, except that the sixth is dropped.
func burst(t *testing.T, reportedPerPacket units.Time, idShift uint16) (*Port, *results.Summary) {
	e := simtest.Prepare(t, "topology: {kind: star, hosts: 2, rate: 12304000bps}\ntransport: {name: dctcp}\ntraffic: [{kind: long}]\nduration: 10ms")
	r, err := measure.NewRecorder(t.TempDir(), e.Experiment)
	if err != nil {
		t.Fatal(err)
	}
	tap, err := New(e, r, realtime.Clock{Slowdown: 1}, false)
	if err != nil {
		t.Fatal(err)
	}
	envelope := wire.NewEnvelope(e.Network.Nodes[0].Station, e.Network.Nodes[1].Station, 1, 2)
	frame := func(id uint16) *frames.Frame {
		head := make([]byte, Snap)
		length := envelope.Put(head, &hosts.Packet{Wire: units.Packet}, 0)
		binary.BigEndian.PutUint16(head[18:], id)
		return &frames.Frame{Head: head, Length: length}
	}
	for id := range uint16(10) {
		tap.Observe(frame(id))
	}
	for ahead, id := range []uint16{0, 1, 2, 3, 4, 6, 7, 8, 9} {
		f := frame(id + idShift)
		f.Index, f.Outgoing, f.Stamp = 1, true, int64(ahead)*1e6
		binary.BigEndian.PutUint16(f.Head[6:], 0xb271)
		binary.BigEndian.PutUint32(f.Head[8:], uint32(units.Time(ahead)*reportedPerPacket>>16))
		tap.Observe(f)
	}
	tap.End = e.Scenario.Duration
	if err := tap.Close(true); err != nil {
		t.Fatal(err)
	}
	s, err := r.Summarize("test", &measure.Outcome{End: tap.End})
	if err != nil {
		t.Fatal(err)
	}
	return tap.Ports[1], s
}

func TestQueueIsWhatWaitedAndLeft(t *testing.T) {
	port, s := burst(t, units.Millisecond, 0)
	b := s.Bottleneck
	if mean := *b.Queue.Mean / 1538; math.Abs(mean-3.6) > 1e-3 || *b.Queue.Max != 8*1538 || math.Abs(*b.Utilization-0.9) > 1e-3 {
		t.Errorf("mean %v, max %v, utilization %v", mean, *b.Queue.Max, *b.Utilization)
	}
	if gap, ok := port.Gap(0.99); gap != 0 || !ok {
		t.Errorf("gap %v, %v", gap, ok)
	}
}

// A trap of BMv2: builds from before November 2024 put a rate on the wrong priority, so data leaves unpaced. The
// delay gap would report that. This test makes up the frames; no such build was run.
func TestAQueueThatTheProgramCannotSeeShowsAsAGap(t *testing.T) {
	port, _ := burst(t, 0, 0)
	if gap, _ := port.Gap(0.5); gap != 4 {
		t.Errorf("gap %v", gap)
	}
}

func TestFramesThatCannotBeFollowedLeaveTheQueueUnmeasured(t *testing.T) {
	if _, s := burst(t, 0, 100); s.Bottleneck.Queue.Mean != nil || *s.Bottleneck.Utilization == 0 {
		t.Errorf("%+v", s.Bottleneck)
	}
}

// Frames of two classes arrive at once, and a packet takes 1 ms. The third leaves 20 ms after the link was free.
func TestClassesAreMeasuredApartAndAnIdleLinkIsAStall(t *testing.T) {
	e := simtest.Prepare(t, "topology: {kind: star, hosts: 2, rate: 12304000bps}\ntransport: {name: dctcp}\nclasses: [{name: bulk}]\ntraffic: [{kind: long}]\nduration: 30ms")
	r, err := measure.NewRecorder(t.TempDir(), e.Experiment)
	if err != nil {
		t.Fatal(err)
	}
	tap, err := New(e, r, realtime.Clock{Slowdown: 1}, false)
	if err != nil {
		t.Fatal(err)
	}
	envelope := wire.NewEnvelope(e.Network.Nodes[0].Station, e.Network.Nodes[1].Station, 1, 2)
	for _, outgoing := range []bool{false, true} {
		for id, leaves := range []int64{0, 1e6, 22e6} {
			f := &frames.Frame{Head: make([]byte, Snap)}
			f.Length = envelope.Put(f.Head, &hosts.Packet{Wire: units.Packet, Class: hosts.Class(dscp.Of(dscp.Data, id/2))}, 0)
			if f.Head[19] = byte(id); outgoing {
				f.Index, f.Outgoing, f.Stamp = 1, true, leaves
			}
			tap.Observe(f)
		}
	}
	tap.End = e.Scenario.Duration
	if err := tap.Close(true); err != nil {
		t.Fatal(err)
	}
	if _, err := r.Summarize("test", &measure.Outcome{End: tap.End}); err != nil {
		t.Fatal(err)
	}
	for i, waitedMs := range []float64{1, 22} {
		if q := r.Evidence().Queues[2+i]; math.Abs(*q.QueueMean-1538*waitedMs/30) > 0.1 {
			t.Errorf("%s at %s has a mean of %v B", q.Class, q.Port, *q.QueueMean)
		}
	}
	if math.Abs(tap.Stalled.Micros()-20_000) > 0.01 { // a byte takes whole picoseconds
		t.Errorf("stalled for %v", tap.Stalled)
	}
}
