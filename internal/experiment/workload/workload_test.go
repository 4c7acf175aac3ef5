package workload_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/experiment/workload"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/units"
)

const base = "{topology: {kind: star, hosts: 4}, transport: {name: dctcp}, traffic: {kind: long}, duration: 100s}"

func flows(t *testing.T, overrides ...string) (specs []host.Spec) {
	for source := simtest.Prepare(t, base, overrides...).Workload.Flows(); source.NextStart() != units.Never; {
		spec, _ := source.Next()
		specs = append(specs, spec)
	}
	return specs
}

func describe(specs []host.Spec) string {
	var words []string
	for _, s := range specs {
		word := fmt.Sprintf("%d>%d", s.Src+1, s.Dst+1)
		if s.Start > 0 {
			word += "@" + s.Start.String()
		}
		if s.Stop != units.Never {
			word += ".." + s.Stop.String()
		}
		words = append(words, word)
	}
	return strings.Join(words, " ")
}

func TestPatterns(t *testing.T) {
	file := filepath.Join(t.TempDir(), "flows.txt")
	if err := os.WriteFile(file, []byte("2\n0 1 3 100 5000 2\n3 2 3 100 5000 2.5\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	for want, overrides := range map[string][]string{
		"1>4 2>4 3>4 1>4":          {"traffic.flows=4"},
		"2>1 3>1 4>1":              {"traffic.to=h1"},
		"1>3 2>4":                  {"topology.kind=dumbbell"},
		"1>4 2>4":                  {"topology.kind=dumbbell", "traffic={kind: incast, size: 1KB}"},
		"2>4@1s..4s 3>4@3s..6s":    {"traffic={kind: long, from: h2-h3, start: 1s, stagger: 2s, lasts: 3s}"},
		"1>2 2>3 3>1 1>3 2>1 3>2":  {"topology.hosts=3", "traffic={kind: shuffle, size: 1KB}"},
		"1>2@1s 3>4@2s 2>1@3s..5s": {"traffic=[{kind: list, flows: [{src: h2, dst: h1, start: 3s, stop: 5s}, {src: h1, dst: h2, start: 1s}]}, {kind: long, from: h3, start: 2s}]"},
		"1>2@2s 4>3@2.5s":          {"traffic={kind: file, file: " + file + "}"},
		"1>2 4>3@500ms":            {"traffic={kind: file, skip_idle: true, file: " + file + "}"},
	} {
		if got := describe(flows(t, overrides...)); got != want {
			t.Errorf("%q gave %s, want %s", overrides, got, want)
		}
	}
}

func TestPermutationGivesEachHostOneOtherHost(t *testing.T) {
	for seed := range 20 {
		received := map[int]bool{}
		for i, s := range flows(t, "traffic={kind: permutation}", fmt.Sprint("seed=", seed)) {
			if s.Src != i || s.Dst == i || received[s.Dst] {
				t.Fatalf("seed %d: flow %d is %d>%d", seed, i, s.Src, s.Dst)
			}
			received[s.Dst] = true
		}
	}
}

func TestPoissonOffersItsLoad(t *testing.T) {
	specs := flows(t, "traffic={kind: poisson, sizes: web-server, load: 0.3, flows: 100000}")
	var bytes units.Bytes
	for _, s := range specs {
		bytes += s.Size
	}
	if load := 8 * float64(bytes) / specs[len(specs)-1].Start.Seconds() / 40e9; len(specs) != 100000 || math.Abs(load-0.3) > 0.01 {
		t.Errorf("%d flows offer a load of %.3f", len(specs), load)
	}
}

func TestFlowsDependOnTheSeedButNotTheTransport(t *testing.T) {
	const poisson = "traffic={kind: poisson, sizes: web-search, load: 0.5, flows: 50}"
	first := flows(t, poisson)
	if !slices.Equal(first, flows(t, poisson, "transport.name=newreno")) || slices.Equal(first, flows(t, poisson, "seed=2")) {
		t.Error("the flows follow the transport, or do not follow the seed")
	}
}

func TestAHostUsesEveryPortBeforeItRepeatsOne(t *testing.T) {
	seen := map[uint16]bool{}
	for _, s := range flows(t, fmt.Sprintf("traffic={kind: long, from: h1, flows: %d}", workload.PortsPerHost)) {
		seen[s.Port] = true
	}
	if len(seen) != workload.PortsPerHost {
		t.Errorf("%d ports for %d flows", len(seen), workload.PortsPerHost)
	}
}
