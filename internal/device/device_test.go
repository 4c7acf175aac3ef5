package device

import (
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/device/pipeline"
	"github.com/tinyq/tinyq/units"
)

const testPorts = 12 // the program also names four that do not exist

// A rig drives a switch as the simulator does, serving a port only when asked to, and logs what leaves it.
type rig struct {
	Switch[int]
	wakes [testPorts]units.Time
	log   []string
	kinds map[string]int
}

func newRig(program *pipeline.Program, lossless bool) *rig {
	r := &rig{kinds: map[string]int{}}
	r.Pipeline, r.Driver, r.Pool = program.NewSwitch(1), r, new(Pool[int])
	var queues []switchspec.Queue
	buffer := &switchspec.PauseBuffer{Pool: 20_000, Reserve: 500, Resume: 500}
	for port := range testPorts {
		queues = append(queues,
			switchspec.Queue{Port: port, Priority: 0, Depth: 2, Weight: 3, Lossless: true},
			switchspec.Queue{Port: port, Priority: 1, Depth: 4, Weight: 1},
			switchspec.Queue{Port: port, Priority: 2, Depth: 2, Rate: units.Gbps / 2, Burst: 2000})
		buffer.Ports = append(buffer.Ports, switchspec.PausePort{Number: port, Share: 0.02, Headroom: 2000})
		r.AddPort(port, 10*units.Gbps, queues)
		r.wakes[port] = units.Never
	}
	if lossless {
		r.SetPauses(buffer, queues)
	}
	return r
}

func (r *rig) note(kind string, details ...any) {
	r.kinds[kind]++
	r.log = append(r.log, kind+fmt.Sprintln(details...))
}

func (r *rig) Transmit(port, queue int, p *Packet[int], start, finish units.Time) {
	r.note("sent", port, queue, p.Owner, string(p.Head()), p.Length, int64(start), int64(finish))
	r.Pool.Put(p)
}

func (r *rig) Pause(port, queue int, paused bool, start, _ units.Time) {
	r.note("pause", port, queue, paused, int64(start))
}

func (r *rig) Queued(int, int, units.Time, units.Bytes) {}
func (r *rig) Wake(port int, at units.Time)             { r.wakes[port] = min(r.wakes[port], at) }
func (r *rig) Overflowed(port int, _ []byte)            { r.note("overflow", port) }

func (r *rig) runUntil(end units.Time) {
	for at := slices.Min(r.wakes[:]); at <= end; at = slices.Min(r.wakes[:]) {
		port := slices.Index(r.wakes[:], at)
		r.wakes[port] = units.Never
		r.Serve(port, at)
	}
}

// The program writes into each packet what its queue told it, and drops some packets in ingress and some in egress.
func TestPacketsLeaveTheSameWhetherOrNotTheyAreCopied(t *testing.T) {
	text, err := os.ReadFile("pipeline/testdata/halves.json")
	if err != nil {
		t.Fatal(err)
	}
	program, err := pipeline.Load(text)
	if err != nil {
		t.Fatal(err)
	}
	for _, lossless := range []bool{false, true} {
		quick, copying := newRig(program, lossless), newRig(program, lossless)
		random, now := rand.New(rand.NewPCG(1, 2)), units.Time(0)
		for id := range 4000 {
			now += units.Time(random.IntN(2)*random.IntN(1+id/8)) * units.Nanosecond // overload first, then less
			head := make([]byte, 50+random.IntN(80))                                 // some too short to split, some too long for a Packet
			for i := range head {
				head[i] = byte(random.Uint32())
			}
			length, in := len(head)+random.IntN(1400), random.IntN(testPorts)
			for r, arrive := range map[*rig]func(*Packet[int], int, units.Time){quick: quick.Arrive, copying: copying.hold} {
				r.runUntil(now)
				p := r.Pool.Get()
				p.Owner = id
				p.SetHead(head, length)
				arrive(p, in, now)
			}
		}
		quick.runUntil(units.Second)
		copying.runUntil(units.Second)
		if !slices.Equal(quick.log, copying.log) || quick.Dropped != copying.Dropped || quick.Copied != copying.Copied || quick.Waiting() > 0 {
			t.Errorf("lossless %t: in place gave %v and %d drops, with copies %v and %d", lossless, quick.kinds, quick.Dropped, copying.kinds, copying.Dropped)
		}
		if quick.kinds["overflow"] == 0 || quick.kinds["sent"] < 1000 || lossless != (quick.kinds["pause"] > 0) {
			t.Errorf("lossless %t: the traffic misses some paths: %v", lossless, quick.kinds)
		}
	}
}
