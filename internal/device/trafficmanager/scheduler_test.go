package trafficmanager

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tinyq/tinyq/units"
)

func TestShaperAllowsItsBurstAndThenItsRate(t *testing.T) {
	shaper := NewShaper(8*units.Gbps, 200) // a byte each nanosecond
	now, sent := units.Millisecond, []units.Time{}
	for range 4 {
		now = max(now, shaper.EligibleAt(100))
		shaper.Send(now, 100)
		sent = append(sent, (now-units.Millisecond)/units.Nanosecond)
	}
	if want := []units.Time{0, 0, 100, 200}; !slices.Equal(sent, want) {
		t.Errorf("sent at %d ns, want %d", sent, want)
	}
}

func TestHigherQueueGoesFirstUnlessItsShaperHoldsIt(t *testing.T) {
	var s Scheduler[string]
	s.Shape(2, NewShaper(8*units.Gbps, 100))
	s.Push(0, "data", 1000)
	s.Push(2, "first credit", 100)
	s.Push(2, "second credit", 100)
	var order []string
	for now := units.Time(0); now != units.Never; now = max(now, s.EligibleAt()) {
		item, _, _ := s.Pop(now)
		order = append(order, item)
	}
	if want := []string{"first credit", "data", "second credit"}; !slices.Equal(order, want) {
		t.Errorf("served %q, want %q", order, want)
	}
}

func TestPassIsPushAndPop(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var quick, plain Scheduler[int]
	quick.Shape(1, NewShaper(units.Gbps, 200))
	plain.Shape(1, NewShaper(units.Gbps, 200))
	var now units.Time
	for item := 1; item < 20000; item++ {
		now += units.Time(random.IntN(int(units.Microsecond)))
		priority, size := random.IntN(3), units.Bytes(84+random.IntN(100))
		plain.Push(priority, item, size)
		want, _, _ := plain.Pop(now)
		got := item
		if !quick.Pass(priority, now, size) {
			quick.Push(priority, item, size)
			got, _, _ = quick.Pop(now)
		}
		if got != want || quick.EligibleAt() != plain.EligibleAt() {
			t.Fatalf("at item %d, served %d, want %d", item, got, want)
		}
	}
}
