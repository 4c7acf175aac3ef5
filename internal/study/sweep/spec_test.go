package sweep

import (
	"slices"
	"testing"
)

func TestListsSplitOutsideBracketsAndQuotes(t *testing.T) {
	for text, want := range map[string][]string{
		"20pkt, 65pkt":                      {"20pkt", "65pkt"},
		"[h1,h2],{name: dctcp, k: 5pkt}":    {"[h1,h2]", "{name: dctcp, k: 5pkt}"},
		`"a,\"b",'c'',d',it's,e`:            {`"a,\"b"`, `'c'',d'`, "it's", "e"},
		"transport={name: dctcp},name='a,'": {"transport={name: dctcp}", "name='a,'"},
	} {
		if got := splitList(text); !slices.Equal(got, want) {
			t.Errorf("%s splits into %q; want %q", text, got, want)
		}
	}
}

func TestQuantitiesShareTheLastOnesUnit(t *testing.T) {
	for _, c := range []struct {
		values []string
		want   []float64
		unit   string
	}{
		{[]string{"0.2", "1e3"}, []float64{0.2, 1000}, ""},
		{[]string{"500Mbps", "10Gbps"}, []float64{0.5, 10}, "Gbps"},
		{[]string{"3076B", "20 pkt"}, []float64{2, 20}, "pkt"},
		{[]string{"1ms", "25us"}, []float64{1000, 25}, "us"},
		{[]string{"dctcp", "tbtcp"}, nil, ""},
		{[]string{"null", "20pkt"}, nil, ""},
		{[]string{"1", "inf"}, nil, ""},
	} {
		if got, unit, _ := quantities(c.values); !slices.Equal(got, c.want) || unit != c.unit {
			t.Errorf("%v read as %v %q; want %v %q", c.values, got, unit, c.want, c.unit)
		}
	}
}
