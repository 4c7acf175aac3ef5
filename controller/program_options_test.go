package controller_test

import (
	"math"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/device/pipeline"
	"github.com/tinyq/tinyq/internal/host/dscp"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/p4src"
	"github.com/tinyq/tinyq/units"
)

// oneClass is a star whose only class has these settings.
func oneClass(port controller.Port) controller.Switch {
	sw := star(port)
	sw.Classes = switchspec.Classes{{Name: "default", Weight: 1, Control: port.Control > 0, Higher: max(0, port.Priorities-1)}}
	for i, own := range sw.Ports {
		sw.Ports[i].Classes = []controller.Port{own}
	}
	return sw
}

func holdingRig(t *testing.T, sw controller.Switch, target controller.Target, feature string) *rig {
	program, _ := p4src.Stock([]string{"classes", feature})
	r := newRigWith(t, program, sw, target)
	r.holding = true
	return r
}

func frameOf(p hosts.Packet, room int) []byte {
	envelope := wire.NewEnvelope(wire.Station{IP: host(inPort)}, wire.Station{IP: host(outPort)}, 10000, wire.ReceiverPort)
	frame := make([]byte, p.Wire-units.Framing)
	envelope.Put(frame, &p, room)
	return frame
}

// leave lets the oldest held packet through egress, and returns it as a host reads it.
func (r *rig) leave(room int) (p hosts.Packet, frame []byte) {
	r.t.Helper()
	frame, r.held = slices.Clone(r.device.Switch.Egress(r.held[0], r.ticks(), pipeline.QueueState{}).Head), r.held[1:]
	if !wire.ParseFrame(frame, &p, room) || checksum(frame[14:34]) != 0 || p.Wire != wire.FrameSize(len(frame)) {
		r.t.Fatalf("no host would take %.100x", frame)
	}
	return p, frame
}

func TestDataThatDoesNotFitKeepsItsHeader(t *testing.T) {
	for _, room := range []int{0, 6, 20} {
		header := wire.Size(room, 0)
		port := controller.Port{Buffer: units.MB, Control: 2 * header, Trim: &switchspec.Trim{Above: 4 * units.Packet, Room: room}, ToHost: room == 6}
		r := holdingRig(t, oneClass(port), builtIn, "trim")
		sent := hosts.Packet{Kind: hosts.Data, Flags: 0x80, Echo: 9, Seq: 77, Stamp: 5, ECN: hosts.ECT, Wire: units.Packet, Sprayed: true}
		sent.SetRoom([]byte("twenty bytes of room")[:room])
		var queues []int
		for range 6 {
			if out := r.sendFrame(frameOf(sent, room)); !out.dropped {
				queues = append(queues, out.queue)
			}
		}
		// Three wait, beside room for the one being sent. Two headers then fill the control queue.
		if c := r.counters()[outPort]; !slices.Equal(queues, []int{0, 0, 0, 1, 1}) || c.Trims != 2 || c.BufferDrops != 1 {
			t.Fatalf("room %d: packets joined queues %v, with %+v", room, queues, c)
		}
		want := sent
		want.Kind, want.Class, want.Wire, want.Hops = hosts.Trimmed, hosts.ClassAck, header, 1
		if port.ToHost {
			want.Flags |= hosts.FlagLastHop
		}
		r.held = r.held[3:]
		if got, _ := r.leave(room); got != want {
			t.Errorf("room %d: the header is\n%+v, want\n%+v", room, got, want)
		}
		if depth := must(r.device.Switch.Register("queue_bytes", 8*outPort+1)); units.Bytes(depth) != header {
			t.Errorf("room %d: the control queue counts %d B for one header of %d", room, depth, header)
		}
	}
}

func TestOnlyDataIsTrimmed(t *testing.T) {
	r := holdingRig(t, oneClass(controller.Port{Control: units.MB, Trim: &switchspec.Trim{Above: 2 * units.Packet}}), builtIn, "trim")
	r.expect(".x", packet{}) // another program's datagram
	for _, kind := range []hosts.Kind{hosts.Probe, hosts.FirstUserKind + hosts.Data} {
		if out := r.sendFrame(frameOf(hosts.Packet{Kind: kind, Wire: units.Packet}, 0)); !out.dropped {
			t.Errorf("kind %d joined queue %d", kind, out.queue)
		}
	}
}

func TestMarksOnDepartureGoByWhatIsLeftBehind(t *testing.T) {
	r := holdingRig(t, oneClass(controller.Port{Marking: threshold(2 * units.Packet), MarkOnDeparture: true}), builtIn, "departure-marking")
	for _, ecn := range []hosts.ECN{hosts.NotECT, hosts.ECT, hosts.ECT, hosts.ECT, hosts.ECT, hosts.ECT} {
		r.sendFrame(frameOf(hosts.Packet{Kind: hosts.Data, ECN: ecn, Wire: units.Packet}, 0))
	}
	var fates []hosts.ECN
	for range 6 {
		p, _ := r.leave(0)
		fates = append(fates, p.ECN)
	}
	if want := []hosts.ECN{hosts.NotECT, hosts.CE, hosts.CE, hosts.ECT, hosts.ECT, hosts.ECT}; !slices.Equal(fates, want) || r.counters()[outPort].Marks != 2 {
		t.Errorf("packets left with %v, want %v; %d marks were counted", fates, want, r.counters()[outPort].Marks)
	}
}

func TestRecordsTellThePortsRateQueueAndLoad(t *testing.T) {
	for _, c := range []struct {
		rate   units.Rate
		rtt    units.Time
		target controller.Target
	}{
		{10 * units.Gbps, 20 * units.Microsecond, bmv2},
		{100 * units.Mbps, 40 * units.Millisecond, builtIn},
		{800 * units.Gbps, 10 * units.Microsecond, builtIn},
	} {
		format := switchspec.NewHopFormat([]units.Rate{units.Mbps, c.rate}, c.rtt)
		r := holdingRig(t, oneClass(controller.Port{Rate: c.rate, Telemetry: &format}), c.target, "telemetry")
		const packets = 300
		for range packets {
			r.sendFrame(frameOf(hosts.Packet{Kind: hosts.Data, Wire: units.Packet, Recorded: true}, hosts.TelemetryRoom))
		}
		// The clock's field wraps half way through.
		gap := c.rate.TimeFor(units.Packet).Scale(max(1, c.target.Slowdown))
		r.now = (format.Tick << switchspec.TimeBits).Scale(max(1, c.target.Slowdown)) - gap*packets/2
		var records []hosts.Hop
		for range packets {
			p, _ := r.leave(hosts.TelemetryRoom)
			records, r.now = hosts.Hops(records, &p, &format), r.now+gap
		}
		first := records[0]
		elapsed, sent := records[packets-1].Since(first, &format)
		behind := (packets - 1) * units.Packet
		if use := 8 * float64(sent) / elapsed.Seconds() / float64(c.rate); len(records) != packets || math.Abs(use-1) > 0.005 ||
			first.Rate != c.rate || first.Queue > behind || first.Queue <= behind-format.Unit {
			t.Errorf("%v: the first record is %+v, with %v behind it, and the port seems %.4f busy", c.rate, first, behind, use)
		}
	}
}

func TestEachSwitchTakesTheNextRecordUntilNoneIsLeft(t *testing.T) {
	format := switchspec.NewHopFormat([]units.Rate{linkRate}, units.Microsecond)
	r := holdingRig(t, oneClass(controller.Port{Telemetry: &format}), builtIn, "telemetry")
	for _, recorded := range []bool{true, false} {
		sent := hosts.Packet{Kind: hosts.Data, Wire: units.Packet, Recorded: recorded}
		sent.More[len(sent.More)-1] = 7
		frame, p := frameOf(sent, hosts.MaxRoom), sent
		for range switchspec.MaxRecords + 2 {
			r.now += units.Microsecond
			r.sendFrame(frame)
			p, frame = r.leave(hosts.MaxRoom)
		}
		hops := hosts.Hops(nil, &p, &format)
		if !recorded && p.Room() != sent.Room() || recorded && len(hops) != switchspec.MaxRecords || p.More[len(p.More)-1] != 7 {
			t.Fatalf("recorded %t: the header is %x", recorded, p.Room())
		}
		for i := 1; i < len(hops); i++ {
			if elapsed, _ := hops[i].Since(hops[i-1], &format); elapsed != units.Microsecond {
				t.Errorf("record %d is %v after the one before", i, elapsed)
			}
		}
	}
}

func TestEntropyChoosesThePathOfSprayedPacketsOnly(t *testing.T) {
	sw := oneClass(controller.Port{Entropy: true})
	sw.Routes = []controller.Route{{Prefix: netip.MustParsePrefix("0.0.0.0/0"), Ports: []int{1, 2, 3}}}
	r := holdingRig(t, sw, builtIn, "entropy")
	for _, sprayed := range []bool{true, false} {
		taken := map[int]int{}
		for echo := range uint16(600) {
			frame := frameOf(hosts.Packet{Kind: hosts.Data, Echo: echo, Wire: 100, Sprayed: sprayed}, 0)
			port := r.sendFrame(frame).port
			if taken[port]++; r.sendFrame(frame).port != port {
				t.Fatalf("entropy %d took two paths", echo)
			}
		}
		if sprayed && min(taken[1], taken[2], taken[3]) < 160 || !sprayed && len(taken) != 1 {
			t.Errorf("sprayed %t: the ports took %v", sprayed, taken)
		}
	}
}

func TestPrioritiesWaitApartAndShareOneBuffer(t *testing.T) {
	r := holdingRig(t, oneClass(controller.Port{Buffer: 8 * units.Packet, SelectiveDrop: 6 * units.Packet, Priorities: 8}), builtIn, "selective-drop")
	for priority := uint8(1); priority < 8; priority++ {
		out := r.send(packet{dscp: int(dscp.Raised(dscp.Data, priority))})
		if out.queue != int(priority) || r.queue(out.queue).Level <= r.queue(out.queue-1).Level {
			t.Errorf("priority %d joined queue %d, of %+v", priority, out.queue, r.config.Queues[:8])
		}
	}
	r.expect("x", packet{dscp: int(dscp.Raised(dscp.Unscheduled, 7))})
	r.expect(".x", packet{})
	r.release()
	r.expect("........x", packet{})
}

func TestWhatATargetOrProgramCannotDoIsRefusedByName(t *testing.T) {
	format := switchspec.NewHopFormat([]units.Rate{linkRate}, units.Microsecond)
	program, _ := p4src.Stock([]string{"classes"})
	for want, port := range map[string]controller.Port{
		"feature trim":              {Control: units.KB, Trim: &switchspec.Trim{Above: 4 * units.Packet}},
		"feature telemetry":         {Telemetry: &format},
		"feature entropy":           {Entropy: true},
		"feature departure-marking": {Marking: threshold(1), MarkOnDeparture: true},
		"no control queue":          {Trim: &switchspec.Trim{Above: 4 * units.Packet}},
		"is one more":               {Rate: units.Gbps, Telemetry: &format},
		"priorities of class":       {Priorities: 2},
	} {
		if _, err := controller.Plan(oneClass(port), bmv2, must(controller.ParseP4Info(program.P4Info))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
