package measure

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/units"
)

const us = units.Microsecond

func TestQueueFiguresAreWeightedByTime(t *testing.T) {
	p := Port{warmup: 100 * us, end: units.Never, series: NewSeries(0, 0)}
	p.SetQueue(0, 50*units.Packet) // only in the warm-up
	p.SetQueue(90*us, 2*units.Packet)
	p.SetQueue(600*us, 99*units.Packet) // for no time at all
	p.SetQueue(600*us, 10*units.Packet)
	p.SetQueue(605*us, 0)
	p.Send(50*us, 350*us)
	var row results.Port
	p.describe(&row, 10*units.Gbps, 1000*us)
	got := []float64{*row.QueueMean, *row.QueueP99, *row.QueueMax, *row.Utilization, float64(row.Bytes)}
	if want := []float64{1614.9, 2 * 1538, 10 * 1538, 0.25, 375000}; !slices.Equal(got, want) {
		t.Errorf("mean, p99, max, utilization and bytes are %v, want %v", got, want)
	}
}

func TestSeriesKeepsItsTotalAsItCoarsens(t *testing.T) {
	random, s := rand.New(rand.NewPCG(1, 1)), NewSeries(0, 0)
	var now units.Time
	var want, got float64
	for range 5000 {
		next, level := now+units.Time(random.IntN(int(40*us))), float64(random.IntN(100))
		s.hold(now, next, level)
		want, now = want+level*float64(next-now), next
	}
	var covered units.Time
	s.each(now, func(_, length units.Time, b bin) { got, covered = got+b.sum, covered+length })
	if math.Abs(got/want-1) > 1e-6 || covered != now || len(s.closed) < 256 || len(s.closed) > 512 {
		t.Errorf("%d steps cover %v of %v and hold %v of %v", len(s.closed), covered, now, got, want)
	}
}

func TestPercentilesAreNearestRankAcrossSamples(t *testing.T) {
	var a, b sample
	for _, i := range rand.New(rand.NewPCG(1, 1)).Perm(2000) {
		s := &a
		if i%3 == 0 {
			s = &b
		}
		s.values, s.sum = append(s.values, float32(i+1)), s.sum+float64(i+1)
	}
	p := percentiles(&a, &sample{}, &b)
	if got, want := []float64{*p.Mean, *p.P50, *p.P99, *p.P999, *p.Max}, []float64{1000.5, 1000, 1980, 1998, 2000}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if percentiles(&sample{}).Mean != nil {
		t.Error("no flows have a mean")
	}
}

func TestJain(t *testing.T) {
	if got := *Jain([]float64{3, 1}); math.Abs(got-0.8) > 1e-9 || Jain([]float64{0, 0}) != nil {
		t.Errorf("Jain(3, 1) = %v", got)
	}
}
