package measure

import (
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/tinyq/tinyq/units"
)

func TestSpooledSeriesEqualThoseInMemory(t *testing.T) {
	dir, random := t.TempDir(), rand.New(rand.NewPCG(1, 1))
	spool, err := newSpool(dir)
	if err != nil {
		t.Fatal(err)
	}
	var plain, spooled [3]Series
	for i := range plain {
		plain[i], spooled[i] = NewSeries(0, 0), NewSeries(0, 0)
		spooled[i].shelf = &shelf{spool: spool}
	}
	var now units.Time
	for now < 5*units.Millisecond { // the steps double four times
		i, until, level := random.IntN(len(plain)), now+units.Time(random.IntN(3e6)), random.Float64()
		plain[i].hold(now, until, level)
		spooled[i].hold(now, until, level)
		now = until
	}
	stepsOf := func(s *Series) (steps [][4]float64) {
		s.each(now, func(start, length units.Time, b bin) {
			steps = append(steps, [4]float64{float64(start), float64(length), b.sum, b.peak})
		})
		return steps
	}
	for i := range plain {
		if !slices.Equal(stepsOf(&plain[i]), stepsOf(&spooled[i])) {
			t.Errorf("series %d differs", i)
		}
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 || spool.close() != nil {
		t.Errorf("the folder holds %v, and the spool's error is %v", left, spool.err)
	}
	if stepsOf(&spooled[0]); spool.close() == nil {
		t.Error("a read from a closed file went unreported")
	}
}
