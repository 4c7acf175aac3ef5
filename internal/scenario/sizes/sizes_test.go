package sizes

import (
	"math"
	"testing"

	"github.com/tinyq/tinyq/units"
)

func TestSampling(t *testing.T) {
	// A fifth of the flows at 100 B, a gap up to 200 B, and the rest up to 1000 B.
	points := []Point{{100, 0.2}, {200, 0.2}, {1000, 1}, {5000, 1}}
	for _, c := range []struct {
		sampling  Sampling
		mean      float64
		quantiles map[float64]units.Bytes
	}{
		{Linear, 500, map[float64]units.Bytes{0: 100, 0.19: 100, 0.2: 200, 0.6: 600, 0.999999: 1000}},
		{Step, 820, map[float64]units.Bytes{0: 100, 0.19: 100, 0.2: 1000, 0.999999: 1000}},
	} {
		d, err := New(points, c.sampling)
		if err != nil {
			t.Fatal(err)
		}
		if math.Abs(d.Mean()-c.mean) > 1e-9 || d.Max() != 1000 {
			t.Errorf("%s: mean %v and largest %v", c.sampling, d.Mean(), d.Max())
		}
		for u, want := range c.quantiles {
			if got := d.Quantile(u); got != want {
				t.Errorf("%s: Quantile(%v) = %v, want %v", c.sampling, u, got, want)
			}
		}
	}
}

func TestNoFlowIsEmpty(t *testing.T) {
	d, err := New([]Point{{0, 0}, {3, 1}}, Linear)
	if err != nil || d.Quantile(0) != 1 {
		t.Errorf("got %v, %v", d, err)
	}
}

func TestNewRefusesWhatIsNoDistribution(t *testing.T) {
	for _, points := range [][]Point{
		nil, {{1, 0.5}}, {{2, 0}, {1, 1}}, {{1, 0.6}, {2, 0.5}, {3, 1}}, {{math.NaN(), 1}}, {{0, 1}}, {{1e18, 1}},
	} {
		if _, err := New(points, Linear); err == nil {
			t.Errorf("accepted %v", points)
		}
	}
}

func TestBuiltinsDrawThePublishedTable(t *testing.T) {
	for name, want := range map[string]struct {
		percent [4]float64
		mean    float64
		cap     units.Bytes
	}{
		"data-mining":    {[4]float64{78, 5, 8, 9}, 7.41e6, units.GB},
		"web-search":     {[4]float64{49, 3, 18, 30}, 1.6e6, 30 * units.MB},
		"cache-follower": {[4]float64{50, 3, 18, 29}, 701e3, 0},
		"web-server":     {[4]float64{63, 18, 19, 0}, 64e3, units.MB},
	} {
		d, ok := Builtin(name)
		if !ok {
			t.Fatalf("%s is missing from %v", name, Names())
		}
		if _, err := New(d.points, Linear); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		const draws = 100_000
		var mean float64
		var percent [4]float64
		for i := range draws {
			size := d.Quantile((float64(i) + 0.5) / draws)
			mean += float64(size) / draws
			percent[min(3, max(0, int(math.Log10(float64(size)))-3))] += 100.0 / draws
		}
		for b := range percent {
			if math.Abs(percent[b]-want.percent[b]) > 0.01 {
				t.Errorf("%s: bucket %d holds %.2f%%, want %v%%", name, b, percent[b], want.percent[b])
			}
		}
		if math.Abs(mean/want.mean-1) > 1e-3 || math.Abs(d.Mean()/want.mean-1) > 1e-6 {
			t.Errorf("%s: drew a mean of %.0f and reports %.0f, want %.0f", name, mean, d.Mean(), want.mean)
		}
		if want.cap != 0 && d.Max() != want.cap {
			t.Errorf("%s: capped at %v, want %v", name, d.Max(), want.cap)
		}
	}
}
