package trafficmanager

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/units"
)

const (
	bytePerNanosecond = 8 * units.Gbps
	ns                = units.Nanosecond
)

type packet struct {
	name string
	size units.Bytes
}

// sendUntil returns "name@nanoseconds" for each packet that starts from one time up to another.
func sendUntil(p *Port[packet], from, to units.Time) (sent []string) {
	for now := max(from, p.Due()); now <= to; now = p.Due() {
		item, _ := p.Dequeue(now)
		p.Occupy(now, item.size)
		sent = append(sent, fmt.Sprintf("%s@%d", item.name, now/ns))
	}
	return sent
}

func TestHigherQueueGoesFirstUnlessItsShaperHoldsIt(t *testing.T) {
	p := NewPort[packet](bytePerNanosecond, []switchspec.Queue{{Depth: 9}, {Priority: 2, Depth: 9, Rate: bytePerNanosecond / 20, Burst: 100}})
	for _, c := range []struct {
		priority int
		packet
	}{{0, packet{"low", 1000}}, {2, packet{"shaped", 100}}, {2, packet{"held", 100}}, {1, packet{"middle", 500}}} {
		p.Enqueue(c.priority, c.packet, c.size)
	}
	if got, want := sendUntil(p, 0, units.Second), []string{"shaped@0", "middle@100", "low@600", "held@2000"}; !slices.Equal(got, want) {
		t.Errorf("sent %q, want %q", got, want)
	}
	if p.Due() != units.Never {
		t.Errorf("an empty port is due at %v", p.Due())
	}
}

func TestEachQueueHasItsOwnDepth(t *testing.T) {
	p := NewPort[packet](bytePerNanosecond, []switchspec.Queue{{Depth: 3}, {Priority: 2, Depth: 1}})
	for priority, want := range map[int]int{0: 3, 2: 1, 7: 3} {
		admitted := 0
		for p.Enqueue(priority, packet{}, 100) {
			admitted++
		}
		if admitted != want || p.Len(priority) != want {
			t.Errorf("queue %d took %d packets, want %d", priority, admitted, want)
		}
	}
}

func TestBypassIsEnqueueAndDequeue(t *testing.T) {
	settings := []switchspec.Queue{{Depth: 99}, {Priority: 1, Depth: 99, Rate: units.Gbps, Burst: 200}}
	quick, plain := NewPort[packet](bytePerNanosecond, settings), NewPort[packet](bytePerNanosecond, settings)
	random, bypassed := rand.New(rand.NewPCG(1, 1)), 0
	for now, i := units.Time(0), 0; i < 20000; i++ {
		next, priority, p := now+units.Time(1+random.IntN(1000))*ns, random.IntN(3), packet{fmt.Sprint(i), units.Bytes(84 + random.IntN(100))}
		var got []string
		if plain.Enqueue(priority, p, p.size); quick.Bypass(priority, now, p.size) {
			quick.Occupy(now, p.size)
			got, bypassed = []string{fmt.Sprintf("%s@%d", p.name, now/ns)}, bypassed+1
		} else {
			quick.Enqueue(priority, p, p.size)
		}
		if got, want := append(got, sendUntil(quick, now, next-1)...), sendUntil(plain, now, next-1); !slices.Equal(got, want) {
			t.Fatalf("sent %q, want %q", got, want)
		}
		now = next
	}
	if bypassed < 5000 || bypassed > 19000 {
		t.Errorf("%d of 20000 packets bypassed the queues", bypassed)
	}
}

func TestFIFOSendsAndDropsAsAPortDoes(t *testing.T) {
	settings := []switchspec.Queue{{Depth: 6}}
	fifo, _ := NewFIFO(bytePerNanosecond, settings)
	port, random := NewPort[packet](bytePerNanosecond, settings), rand.New(rand.NewPCG(2, 2))
	var got, want []string
	var now units.Time
	for i := range 20000 {
		// Round sizes and gaps make many arrivals tie with a departure.
		next, p := now+units.Time(random.IntN(9))*100*ns, packet{fmt.Sprint(i), units.Bytes(100 * (1 + random.IntN(7)))}
		for fifo.Departed(now) {
			fifo.Pop()
		}
		start, _, ok := fifo.Enqueue(now, p.size, 0)
		if ok {
			got = append(got, fmt.Sprintf("%s@%d", p.name, start/ns))
		}
		port.Enqueue(0, p, p.size)
		want, now = append(want, sendUntil(port, now, next)...), next
	}
	if want = append(want, sendUntil(port, now, units.Second)...); !slices.Equal(got, want) || len(got) > 19500 {
		t.Errorf("the FIFO sent %d packets and the port %d; some must be dropped, and all at the same times", len(got), len(want))
	}
	for _, unfit := range [][]switchspec.Queue{{{Rate: units.Gbps}}, {{}, {Priority: 2}}} {
		if _, ok := NewFIFO(bytePerNanosecond, unfit); ok {
			t.Errorf("a FIFO stands in for %+v", unfit)
		}
	}
}
