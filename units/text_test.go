package units

import (
	"math/rand/v2"
	"strings"
	"testing"
)

func TestParseReadsWhatPeopleType(t *testing.T) {
	for _, c := range []struct {
		d    *dimension
		text string
		want int64
	}{
		{&times, "25us", 25e6}, {&times, "25 µs", 25e6}, {&times, "25\u00a0μs", 25e6}, {&times, "0.001MS", 1e6},
		{&times, "1,5 ms", 15e8}, {&times, "0", 0}, {&times, "1e-3s", 1e9},
		{&rates, "10Gbps", 1e10}, {&rates, "10 Gb/s", 1e10}, {&rates, "2.5 gbit/s", 25e8}, {&rates, "10GBPS", 1e10},
		{&sizes, "65pkt", 99970}, {&sizes, "180KB", 180000}, {&sizes, "1 KiB", 1024}, {&sizes, "1.5mb", 15e5},
		{&sizes, "64K", 64e3}, {&sizes, "1M", 1e6}, {&sizes, "100p", 153800}, {&sizes, "2Mi", 2 << 20},
		{&rates, "100M", 1e8}, {&rates, "100Gb", 1e11}, {&rates, "100GbE", 1e11}, {&rates, "1.6T", 16e11},
	} {
		if got, err := c.d.parse(c.text); err != nil || got != c.want {
			t.Errorf("%s %q = %d, %v; want %d", c.d.noun, c.text, got, err, c.want)
		}
	}
}

func TestParseNamesTheCause(t *testing.T) {
	for _, c := range []struct {
		d          *dimension
		text, want string
	}{
		{&times, "25", "write it as 25us"}, {&times, "-1us", "negative"}, {&times, "1e30s", "too large"},
		{&times, "5Gbps", "not a unit of time"}, {&rates, "10GB/s", "bytes per second"},
		{&sizes, "1,500B", "comma"}, {&sizes, "big", "not a size"},
		{&sizes, "65536", "as 65536B ("}, {&sizes, "20", "as 20pkt ("}, {&sizes, "2000", "as 2000B or 2000pkt ("}, {&sizes, "1e6", "as 1000000B ("},
		{&rates, "1e9", "as 1Gbps ("}, {&rates, "25000000000", "as 25Gbps ("}, {&rates, "40", "as 40Gbps ("}, {&rates, "1000", "as 1000Mbps ("},
		{&times, "1e-6", "as 1us ("}, {&times, "0.000025", "as 25us ("}, {&times, "0.2", "as 0.2us or 200ms ("}, {&times, "1m", "not a unit"},
	} {
		if _, err := c.d.parse(c.text); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s %q: got %v, want an error with %q", c.d.noun, c.text, err, c.want)
		}
	}
}

func TestStringRoundTrips(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		v := random.Int64N(1 << random.IntN(61))
		if got, err := ParseTime(Time(v).String()); err != nil || got != Time(v) {
			t.Fatalf("%d ps came back as %d, %v", v, got, err)
		}
		if got, err := ParseBytes(Bytes(v).String()); err != nil || got != Bytes(v) {
			t.Fatalf("%d B came back as %d, %v", v, got, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"25us", "10 Gb/s", "1,5KiB", "1.e3ms", ".5pkt", "-0"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, d := range []*dimension{&times, &rates, &sizes} {
			if v, err := d.parse(text); err == nil {
				if again, err := d.parse(d.format(v)); err != nil || again != v {
					t.Errorf("%q read as %d, which came back as %d, %v", text, v, again, err)
				}
			}
		}
	})
}
