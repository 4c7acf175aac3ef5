package scenario_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/scenario"
)

func TestShortSpellingsMeanTheLongOnes(t *testing.T) {
	for short, long := range map[string]string{
		"topology.buffer=64K": "topology.buffer=64000B", "topology.buffer=100p": "topology.buffer=100pkt",
		"topology.rate=100M": "topology.rate=100Mbps", "topology.rate=100GbE": "topology.rate=100Gbps",
		"traffic.flows=1e3": "traffic.flows=1000", "seed=2.5E2": "seed=250",
		"transport.initial_window=7pkt": "transport.initial_window=7", "transport.max_window=30 packets": "transport.max_window=30",
		"transport=newreno": "transport.name=newreno",
	} {
		if got := mustResolve(t, plain, short); got != mustResolve(t, plain, long) || got == mustResolve(t, plain) {
			t.Errorf("%s gave:\n%s", short, got)
		}
	}
	short := strings.Replace(plain, "transport:\n  name: dctcp\n  k: 20pkt", "transport: dctcp", 1)
	if got := mustResolve(t, short, "transport.k=20pkt"); got != mustResolve(t, plain) {
		t.Errorf("a transport's bare name gave:\n%s", got)
	}
}

func TestShortRangeOfHosts(t *testing.T) {
	s, err := scenario.Parse("test.yaml", plain, "topology.hosts=12", "traffic={kind: long, from: h9-11}")
	if err != nil {
		t.Fatal(err)
	}
	e, err := experiment.New(s)
	if err != nil {
		t.Fatal(err)
	}
	if first, _ := e.Workload.Flows().Next(); e.Workload.Count != 3 || first.Src != 8 {
		t.Errorf("got %d flows, the first from host %d", e.Workload.Count, first.Src)
	}
}

func TestHintsSuitTheKey(t *testing.T) {
	for override, want := range map[string]string{
		"topology.buffer=65536": "as 65536B", "transport.k=20": "as 20pkt", "topology.rate=1e9": "as 1Gbps", "topology.delay=1e-6": "as 1us",
		"traffic={kind: incast, size: 64}": "as 64B", "traffic.flows=10pkt": "not a whole number", "traffic.flows=1.55e1": "not a whole number",
		"topology.delay=25\ufffds": "not UTF-8",
	} {
		if _, err := resolve(plain, override); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", override, err, want)
		}
	}
}

func TestBitsOrBytesWarnsOnceForEachKey(t *testing.T) {
	s, err := scenario.Parse("test.yaml", strings.Replace(plain, "10Gbps", "100 GB/S", 1), "topology.buffer=12Mb",
		"traffic={kind: list, flows: [{src: h1, dst: h2, size: 5Kb}, {src: h1, dst: h2, size: 6Kb}]}")
	if err != nil {
		t.Fatal(err)
	}
	want := []string{"test.yaml:4: topology.rate: \"100 GB/S\"", "read as bytes: 12MB", "traffic.0.flows.0.size"}
	if len(s.Warnings()) != len(want) {
		t.Fatalf("warnings = %q", s.Warnings())
	}
	for i, warning := range s.Warnings() {
		if !strings.Contains(warning, want[i]) {
			t.Errorf("got %q, want %q", warning, want[i])
		}
	}
}

func TestWhatIsSavedOpensAgain(t *testing.T) {
	const head = "topology: {kind: star, hosts: 3}\ntransport: {name: dctcp}\ntraffic:\n- kind: list\n  flows:\n"
	saved := func(text string) ([]byte, error) {
		s, err := scenario.Parse("test.yaml", text)
		if err != nil {
			t.Fatal(err)
		}
		return s.Saved()
	}
	var flows strings.Builder
	for i := range 38_000 {
		fmt.Fprintf(&flows, "  - {src: h1, dst: h2, size: 10KB, start: %dus}\n", i)
	}
	text, err := saved(head + flows.String())
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "scenario.yaml")
	if err := os.WriteFile(path, text, 0o666); err != nil {
		t.Fatal(err)
	}
	if s, err := scenario.Load(path); err != nil || len(s.Traffic[0].Flows.List) != 38_000 {
		t.Errorf("the saved copy of %d B: %v", len(text), err)
	}
	swelling := head + "  - &f {src: " + strings.Repeat("h", 100_000) + ", dst: h2}\n" + strings.Repeat("  - *f\n", 90)
	if _, err := saved(swelling); err == nil || !strings.Contains(err.Error(), "would not open") {
		t.Errorf("a scenario that swells past the limit: %v", err)
	}
}
