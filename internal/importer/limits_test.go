package importer

import (
	"encoding/json"
	"fmt"
	"runtime"
	"strings"
	"testing"
)

func TestInputPastALimitIsRefusedBeforeItIsStored(t *testing.T) {
	for _, text := range []string{
		"src,dst,size\n" + strings.Repeat("0,1,5\n", maxFlows+1),
		strings.Repeat("1 1\n", maxPoints+1),
		strings.Repeat("\n", maxLines+1),
		strings.Repeat("1 ", maxLineBytes),
		"{" + strings.Repeat(" ", maxJSONBytes) + "}",
		fmt.Sprintf("%d\n0 1 3 100 5 2\n", maxFlows+1),
		fmt.Sprintf("%d 1 1\n0\n0 1 1Gbps 1us 0\n", maxHosts+2),
	} {
		path := saveAs(t, "in", text)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Inspect(path, Options{})
		runtime.ReadMemStats(&after)
		if err == nil || !strings.Contains(err.Error(), "limit of") {
			t.Errorf("%.20q: %v", text, err)
		}
		if used := after.TotalAlloc - before.TotalAlloc; used > uint64(len(text))+4<<20 {
			t.Errorf("%.20q: allocated %d bytes for a file of %d", text, used, len(text))
		}
	}
}

// generators make a file of each format with n records.
var generators = []struct {
	name string
	make func(n int) string
}{
	{"cdf", func(n int) string {
		return lines(n, func(i int) string { return fmt.Sprintf("%d %.7f", 100*i, float64(i+1)/float64(n)) })
	}},
	{"csv", func(n int) string {
		return "src,dst,size,start_us\n" + lines(n, func(i int) string { return fmt.Sprintf(`h%d,h999,"1,500",%d.5`, i%900, i) })
	}},
	{"hpcc-flows", func(n int) string {
		return fmt.Sprintln(n) + lines(n, func(i int) string { return fmt.Sprintf("%d 999 3 100 1500 2.%09d", i%900, i) })
	}},
	{"htsim-flows", func(n int) string {
		return fmt.Sprintln("Connections", n) + lines(n, func(i int) string { return fmt.Sprintf("%d->999 start %dns size 1500", i%900, i) })
	}},
	{"hpcc-topology", func(n int) string {
		return fmt.Sprintf("%d 1 %d\n0\n", n+1, n) + lines(n, func(i int) string { return fmt.Sprintf("0 %d 100Gbps 1us 0", i+1) })
	}},
	{"json-topology", func(n int) string {
		return `{"switches": ["s1"], "hosts": [` + lines(n, func(i int) string { return fmt.Sprintf(`"h%d",`, i) }) +
			`], "links": [` + lines(n, func(i int) string { return fmt.Sprintf(`["h%d", "s1-p%d", 1, 10],`, i, i+1) }) + "]}"
	}},
}

func lines(n int, line func(i int) string) string {
	var text strings.Builder
	for i := range n {
		text.WriteString(line(i) + "\n")
	}
	return text.String()
}

// BenchmarkRead shows that ten times the input costs about ten times the time.
func BenchmarkRead(b *testing.B) {
	for _, g := range generators {
		for _, n := range []int{10_000, 100_000} {
			b.Run(fmt.Sprintf("%s/%d", g.name, n), func(b *testing.B) {
				path := saveAs(b, "in", g.make(n))
				for b.Loop() {
					if _, err := Inspect(path, Options{}); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}

func FuzzInspect(f *testing.F) {
	for _, g := range generators {
		f.Add(g.make(3))
	}
	for _, seed := range []string{fourPods, "6|2 0.5|10 1", "2 1 0|9 1 1", "size;cdf|KB;%|1.000;12,5|2 MB;100", "sep=;|a;\"b|c\"", "0->1 start 9 size 1"} {
		f.Add(strings.ReplaceAll(seed, "|", "\n"))
	}
	f.Fuzz(func(t *testing.T, text string) {
		file := newFile("in", text)
		format, err := file.detect()
		var in *Inspection
		if err == nil {
			in, err = file.inspect(format)
		}
		if err != nil {
			if !strings.HasPrefix(err.Error(), "in:") {
				t.Errorf("the error does not name the file: %v", err)
			}
			return
		}
		if _, err := json.Marshal(in); err != nil { // as for NaN
			t.Error(err)
		}
		if s := in.SizesSummary; s != nil && s.MeanBytes != nil && *s.MeanBytes > float64(*s.MaxBytes)+1 {
			t.Errorf("the mean %v is above the largest size %v", *s.MeanBytes, *s.MaxBytes)
		}
	})
}
