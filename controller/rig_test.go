package controller_test

import (
	"cmp"
	"encoding/binary"
	"net/netip"
	"slices"
	"testing"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/internal/device/p4rt"
	"github.com/tinyq/tinyq/internal/device/pipeline"
	"github.com/tinyq/tinyq/p4src"
	"github.com/tinyq/tinyq/units"
)

const (
	linkRate = 10 * units.Gbps
	inPort   = 1
	outPort  = 2
)

var (
	builtIn = controller.Target{Tick: units.Nanosecond}
	// bmv2 sends 1000 packets a second at linkRate.
	bmv2 = controller.Target{Tick: units.Microsecond, PacketPaced: true, Slowdown: 1e10 / (8 * 1538 * 1000)}
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func host(n int) netip.Addr { return netip.AddrFrom4([4]byte{10, 0, byte(n >> 8), byte(n)}) }

func threshold(above units.Bytes) []controller.Step {
	return []controller.Step{{Above: above, Probability: 1}}
}

func credits() *controller.CreditMeter {
	return &controller.CreditMeter{Queue: 8, Burst: 2, MeanSize: 88}
}

// star has host N on port N, for three ports like the one given.
func star(port controller.Port) controller.Switch {
	sw := controller.Switch{Name: "s1"}
	port.Rate = cmp.Or(port.Rate, linkRate)
	for n := 1; n <= 3; n++ {
		port.Number = n
		sw.Ports = append(sw.Ports, port)
		sw.Routes = append(sw.Routes, controller.Route{Prefix: netip.PrefixFrom(host(n), 32), Ports: []int{n}})
	}
	return sw
}

// everything fills every table.
func everything() controller.Switch {
	sw := star(controller.Port{
		Buffer: 250 * units.Packet, Marking: controller.REDSteps(30*units.KB, 300*units.KB, 0.2), SelectiveDrop: 6 * units.KB,
		Credits: credits(), Phantom: &controller.PhantomQueue{Drain: 0.95, Threshold: 10 * units.KB},
	})
	sw.Shared = &controller.SharedBuffer{Size: units.MB, Alpha: 0.5}
	sw.Routes = append(sw.Routes, controller.Route{Prefix: netip.MustParsePrefix("0.0.0.0/0"), Ports: []int{2, 3}})
	return sw
}

func stockFor(sw controller.Switch) (p4src.Program, *p4configv1.P4Info) {
	port := sw.Ports[0]
	var features []string
	for name, needed := range map[string]bool{
		"red": port.Marking != nil, "selective-drop": port.SelectiveDrop > 0, "credit": port.Credits != nil,
		"phantom": port.Phantom != nil, "shared-buffer": sw.Shared != nil,
	} {
		if needed {
			features = append(features, name)
		}
	}
	program, _ := p4src.Stock(features)
	return program, must(controller.ParseP4Info(program.P4Info))
}

// A rig is the built-in switch, running the compiled P4 with planned entries, under a clock that the test moves.
type rig struct {
	t       *testing.T
	sw      controller.Switch
	target  controller.Target
	info    *p4configv1.P4Info
	config  *controller.Config
	device  *p4rt.Device
	now     units.Time
	holding bool // keeps packets from egress until release
	held    []*pipeline.Held
}

func newRig(t *testing.T, sw controller.Switch, target controller.Target) *rig {
	program, _ := stockFor(sw)
	return newRigWith(t, program, sw, target)
}

func newRigWith(t *testing.T, program p4src.Program, sw controller.Switch, target controller.Target) *rig {
	t.Helper()
	r := &rig{t: t, sw: sw, target: target, info: must(controller.ParseP4Info(program.P4Info))}
	r.config = must(controller.Plan(sw, target, r.info))
	r.device = must(p4rt.Load(program.JSON, program.P4Info)).NewDevice(1)
	if err := r.device.Write(r.config.Updates); err != nil {
		t.Fatal(err)
	}
	return r
}

// packet's zero value is a full-size ECN-capable UDP packet for outPort.
type packet struct {
	src, dst, srcPort, dstPort, length, dscp int
	protocol, ttl                            byte
	notECT                                   bool
}

func (p packet) frame() []byte {
	frame := make([]byte, cmp.Or(p.length, 1514))
	copy(frame, []byte{2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 1, 0x08, 0x00})
	ip := frame[14:]
	ip[0], ip[1], ip[8], ip[9] = 0x45, byte(p.dscp<<2), cmp.Or(p.ttl, 64), cmp.Or(p.protocol, 17)
	if !p.notECT {
		ip[1] |= 2
	}
	binary.BigEndian.PutUint16(ip[2:], uint16(len(ip)))
	copy(ip[12:], host(cmp.Or(p.src, inPort)).AsSlice())
	copy(ip[16:], host(cmp.Or(p.dst, outPort)).AsSlice())
	binary.BigEndian.PutUint16(ip[20:], uint16(p.srcPort))
	binary.BigEndian.PutUint16(ip[22:], uint16(p.dstPort))
	binary.BigEndian.PutUint16(ip[10:], checksum(ip[:20]))
	return frame
}

func checksum(header []byte) uint16 {
	sum := 0
	for pair := range slices.Chunk(header, 2) {
		sum += int(binary.BigEndian.Uint16(pair))
	}
	return ^uint16((sum-1)%0xffff + 1)
}

type outcome struct {
	dropped, marked bool
	port, queue     int
	frame           []byte
}

func (r *rig) ticks() uint64 { return uint64(r.now / r.target.Tick) }

func (r *rig) send(p packet) outcome { return r.sendFrame(p.frame()) }

func (r *rig) sendFrame(frame []byte) outcome {
	held := r.device.Switch.Ingress(frame, len(frame), inPort, r.ticks(), nil)
	if len(held) == 0 {
		return outcome{dropped: true}
	}
	out := outcome{port: held[0].Port, queue: held[0].Queue}
	if r.holding {
		r.held = append(r.held, held[0])
		return out
	}
	out.frame = slices.Clone(r.device.Switch.Egress(held[0], r.ticks(), pipeline.QueueState{}).Head)
	out.marked = out.frame[15]&3 == 3
	if checksum(out.frame[14:34]) != 0 {
		r.t.Fatalf("bad IPv4 checksum in %x", out.frame[:34])
	}
	return out
}

func (r *rig) release() {
	for _, held := range r.held {
		r.device.Switch.Egress(held, r.ticks(), pipeline.QueueState{})
	}
	r.held = nil
}

// expect sends p at one instant for each letter of fates: . passes, M is marked, x is dropped.
func (r *rig) expect(fates string, p packet) {
	r.t.Helper()
	got := ""
	for range fates {
		switch out := r.send(p); {
		case out.dropped:
			got += "x"
		case out.marked:
			got += "M"
		default:
			got += "."
		}
	}
	if got != fates {
		r.t.Errorf("%+v on %+v: got %s, want %s", p, r.target, got, fates)
	}
}

func (r *rig) bookedUntil() units.Time {
	return units.Time(must(r.device.Switch.Register("booked_until", outPort)))
}

func (r *rig) counters() map[int]controller.PortCounters {
	return must(controller.ReadCounters(r.info, r.device.Read))
}

func (r *rig) queue(priority int) controller.Queue {
	return r.config.Queues[slices.IndexFunc(r.config.Queues, func(q controller.Queue) bool { return q.Priority == priority })]
}
