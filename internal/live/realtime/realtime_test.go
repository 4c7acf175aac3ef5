package realtime

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/tinyq/tinyq/units"
)

func TestLineKeepsTheOrderOfTies(t *testing.T) {
	var line Line[int]
	random, dues, want := rand.New(rand.NewPCG(1, 1)), make([]units.Time, 1000), make([]int, 1000)
	for i := range dues {
		dues[i], want[i] = units.Time(random.IntN(50)), i
		line.Push(dues[i], i)
	}
	slices.SortStableFunc(want, func(a, b int) int { return cmp.Compare(dues[a], dues[b]) })
	for _, item := range want {
		if due, got := line.Pop(); got != item || due != dues[item] {
			t.Fatalf("got %d at %d, want %d at %d", got, due, item, dues[item])
		}
	}
	if line.Due() != units.Never {
		t.Error("an empty line has something due")
	}
}

func TestClock(t *testing.T) {
	c := Clock{Epoch: time.Now().UnixNano(), Slowdown: 400}
	if got := c.At(c.Epoch + int64(10*time.Millisecond)); got != 25*units.Microsecond {
		t.Errorf("10 ms is %v", got)
	}
	if got := c.Real(25 * units.Microsecond); got != 10*time.Millisecond {
		t.Errorf("25 us takes %v", got)
	}
	if c.Until(units.Never) < time.Hour || c.Until(0) > 0 {
		t.Error("never is soon, or the epoch is still to come")
	}
}
