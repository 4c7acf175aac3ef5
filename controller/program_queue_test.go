package controller_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/internal/host/dscp"
	"github.com/tinyq/tinyq/units"
)

// The register must track a real link through overload, idleness and every kind of drop.
func TestBookingTracksARealQueue(t *testing.T) {
	for _, rate := range []units.Rate{10 * units.Gbps, 56 * units.Gbps, 400 * units.Gbps} {
		const buffer = 40 * units.Packet
		r := newRig(t, star(controller.Port{Rate: rate, Buffer: buffer, Marking: threshold(30 * units.Packet), SelectiveDrop: 6 * units.KB}), builtIn)
		random := rand.New(rand.NewPCG(1, uint64(rate)))
		var free units.Time // when the real link falls idle
		var want controller.PortCounters
		for i := range 20_000 {
			load := []float64{3, 0.5}[i/2000%2]
			r.now += units.Time(random.ExpFloat64() * 800 * float64(rate.ByteTime()) / load)
			p := packet{length: 42 + random.IntN(1473), notECT: random.IntN(8) == 0, dscp: []int{dscp.Data, dscp.Unscheduled, dscp.Ack, 10}[random.IntN(4)]}
			if out := r.send(p); !out.dropped {
				free = max(free, r.now) + units.Time(max(p.length, 60)+24)*rate.ByteTime()
				want.Packets++
				want.Bytes += uint64(p.length + 24)
			}
			if miss := max(free, r.now) - max(r.bookedUntil(), r.now); miss < 0 || miss >= builtIn.Tick {
				t.Fatalf("%v, packet %d: the register is %d ps behind the link", rate, i, miss)
			}
			if held := free - r.now; held >= units.Time(buffer)*rate.ByteTime()+builtIn.Tick {
				t.Fatalf("%v, packet %d: the queue overflows its buffer", rate, i)
			}
		}
		got := r.counters()[outPort]
		if got.Packets != want.Packets || got.Bytes != want.Bytes || got.Packets+got.DataDrops+got.UnscheduledDrops != 20_000 ||
			got.BufferDrops == 0 || got.NotECTDrops == 0 || got.UnscheduledDrops == 0 || got.Marks == 0 {
			t.Errorf("%v: counters %+v, want %d packets of %d B and some of each drop", rate, got, want.Packets, want.Bytes)
		}
	}
}

func TestThresholdsCountThePacketsAhead(t *testing.T) {
	for _, target := range []controller.Target{builtIn, bmv2} {
		r := newRig(t, star(controller.Port{Buffer: 10 * units.Packet, Marking: threshold(5 * units.Packet), SelectiveDrop: 2 * units.Packet}), target)
		r.expect("...xx", packet{dscp: dscp.Unscheduled, notECT: true})
		r.expect("...xx", packet{notECT: true})
		r.expect("MMMMxx", packet{})
		want := controller.PortCounters{Packets: 10, Bytes: 15380, Marks: 4, DataDrops: 4, BufferDrops: 2, NotECTDrops: 2, UnscheduledDrops: 2}
		if got := r.counters()[outPort]; got != want {
			t.Errorf("counters %+v, want %+v", got, want)
		}
		r.now += units.Second
		r.expect("......M", packet{})
	}
}

func TestMarkingFollowsEachStep(t *testing.T) {
	steps := controller.REDSteps(2*units.Packet, 18*units.Packet, 0.8)
	r := newRig(t, star(controller.Port{Marking: steps}), builtIn)
	const rounds = 2000
	var marks [21]float64
	for range rounds {
		r.now += units.Millisecond
		for ahead := range marks {
			if r.send(packet{}).marked {
				marks[ahead]++
			}
		}
	}
	for ahead, n := range marks {
		p := probabilityAt(steps, units.Bytes(ahead)*units.Packet)
		if math.Abs(n-rounds*p) > 4*math.Sqrt(rounds*p*(1-p)) {
			t.Errorf("behind %d packets, %v of %d were marked; want a share of %v", ahead, n, rounds, p)
		}
	}
}

func TestSmallPacketsOnBMv2(t *testing.T) {
	r := newRig(t, star(controller.Port{Buffer: 3 * units.Packet, Marking: threshold(0), Credits: credits()}), bmv2)
	r.expect(".MMx", packet{length: 60}) // each takes a whole slot
	booked := r.bookedUntil()
	for class, queue := range map[int]int{dscp.Ack: controller.AckQueue, dscp.Credit: controller.CreditQueue} {
		if out := r.send(packet{length: 60, dscp: class}); out.dropped || out.marked || out.queue != queue || r.bookedUntil() != booked {
			t.Errorf("DSCP %d: %+v, want it in queue %d, unmarked and unbooked", class, out, queue)
		}
	}
}

func TestCreditMeterActsAsAShortQueue(t *testing.T) {
	credit := packet{dscp: dscp.Credit, length: 64, notECT: true}
	port := controller.Port{Credits: credits(), Marking: threshold(0)}
	newRig(t, star(port), builtIn).expect("..........xx", credit) // a burst of 2, and 8 waiting
	newRig(t, star(port), bmv2).expect(".........xx", credit)

	sw := star(controller.Port{Credits: credits()})
	sw.Ports[outPort-1].Credits = nil
	r := newRig(t, sw, builtIn)
	r.expect("....................", credit)
	if out := r.send(credit); out.queue != controller.DataQueue {
		t.Errorf("an unmetered credit went to queue %d", out.queue)
	}
}

// Credits come at three times their share while data fills the rest of the link.
// A model of the port serves them through the planned shaper, ahead of the data.
func TestCreditsAndDataShareARealLink(t *testing.T) {
	for _, rate := range []units.Rate{10 * units.Gbps, 400 * units.Gbps} {
		const buffer = 20 * units.Packet
		r := newRig(t, star(controller.Port{Rate: rate, Buffer: buffer, Credits: credits()}), builtIn)
		link := modelLink{perByte: rate.ByteTime(), shaper: r.queue(controller.CreditQueue)}
		random := rand.New(rand.NewPCG(2, 2))
		slot := 1626 * rate.ByteTime()
		admitted := 0.0
		for r.now < 10_000*slot {
			r.now += units.Time(random.ExpFloat64() * float64(slot) / 5)
			link.runUntil(r.now)
			p := packet{length: 1514}
			if random.IntN(5) < 3 {
				p = packet{dscp: dscp.Credit, length: 60 + random.IntN(9)}
			}
			if out := r.send(p); !out.dropped {
				link.enqueue(out.queue, units.Time(p.length+24))
				if p.dscp == dscp.Credit {
					admitted++
				}
			}
			if credits := len(link.queues[controller.CreditQueue]); credits > 11 {
				t.Fatalf("%v: %d credits wait", rate, credits)
			}
			if miss := link.backlog() - max(0, r.bookedUntil()-r.now); max(miss, -miss) > 11*92*rate.ByteTime() {
				t.Fatalf("%v: the register is off by %d B, more than the waiting credits", rate, miss/rate.ByteTime())
			}
		}
		if math.Abs(admitted/10_000-1) > 0.003 {
			t.Errorf("%v: %v credits were admitted in the time of 10000 data packets and their credits", rate, admitted)
		}
	}
}

// modelLink is a port with strict priority and a token bucket on its credit queue.
type modelLink struct {
	perByte            units.Time
	shaper             controller.Queue
	queues             [controller.NumQueues][]units.Time // of wire sizes
	now, free, emptied units.Time                         // emptied: when the bucket had no tokens
}

func (l *modelLink) enqueue(queue int, size units.Time) {
	l.queues[queue] = append(l.queues[queue], size)
}

func (l *modelLink) runUntil(end units.Time) {
	defer func() { l.now = end }()
	cost := l.shaper.Rate.ByteTime()
	for {
		start, queue := max(l.free, l.now), controller.DataQueue
		if waiting := l.queues[controller.CreditQueue]; len(waiting) > 0 {
			if due := l.emptied + waiting[0]*cost; due <= start || len(l.queues[queue]) == 0 {
				start, queue = max(start, due), controller.CreditQueue
			}
		}
		if start > end || len(l.queues[queue]) == 0 {
			return
		}
		size := l.queues[queue][0]
		l.queues[queue], l.free = l.queues[queue][1:], start+size*l.perByte
		if queue == controller.CreditQueue {
			l.emptied = max(l.emptied, start-units.Time(l.shaper.Burst)*cost) + size*cost
		}
	}
}

func (l *modelLink) backlog() units.Time {
	total := max(0, l.free-l.now)
	for _, queue := range l.queues {
		for _, size := range queue {
			total += size * l.perByte
		}
	}
	return total
}

// At line rate the real queue stays empty, and a phantom that drains at 0.8 gains 0.2 of each packet.
func TestPhantomMarksBeforeAQueueForms(t *testing.T) {
	r := newRig(t, star(controller.Port{Phantom: &controller.PhantomQueue{Drain: 0.8, Threshold: 2000}}), builtIn)
	for i := range 10 {
		out := r.send(packet{notECT: i == 8})
		if want := i >= 7 && i != 8; out.marked != want || out.dropped {
			t.Errorf("packet %d: %+v", i, out)
		}
		r.now += linkRate.TimeFor(units.Packet)
	}
	r.now += units.Millisecond
	r.expect("..M", packet{})
}

func TestSharedBufferHasADynamicThreshold(t *testing.T) {
	sw := star(controller.Port{})
	sw.Shared = &controller.SharedBuffer{Size: 16 * units.Packet, Alpha: 1}
	r := newRig(t, sw, builtIn)
	r.holding = true
	r.expect("........x", packet{})   // half of the pool
	r.expect("....x", packet{dst: 3}) // half of the rest
	if want := 8 * linkRate.TimeFor(units.Packet); r.bookedUntil() != want {
		t.Errorf("the link is booked for %v, want %v", r.bookedUntil(), want)
	}
	r.release()
	r.expect("........x", packet{dst: 3})
	if got := r.counters(); got[outPort].BufferDrops != 1 || got[3].BufferDrops != 2 {
		t.Errorf("counters %+v", got)
	}
}

func TestTelemetrySumsBacklogsAlongThePath(t *testing.T) {
	if _, ok := controller.ReportedBacklog(newRig(t, star(controller.Port{}), bmv2).send(packet{}).frame); ok {
		t.Error("telemetry is on by default")
	}
	target := bmv2
	target.Telemetry = true
	frame := packet{}.frame()
	for _, ahead := range []string{"...", "...."} {
		r := newRig(t, star(controller.Port{}), target)
		r.expect(ahead, packet{})
		frame = r.sendFrame(frame).frame
	}
	if got, ok := controller.ReportedBacklog(frame); !ok || math.Abs(got.Micros()-7000) > 0.2 {
		t.Errorf("reported %v, %v; want 7 packets at 1000 a second", got, ok)
	}
}
