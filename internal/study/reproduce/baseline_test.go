package reproduce

import (
	"math"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

func runOfClaim(t *testing.T, name string, overrides ...string) results.Summary {
	t.Helper()
	documents, err := Scenarios(name, Reduced)
	if err != nil {
		t.Fatal(err)
	}
	return simtest.Run(t, documents[0], overrides...).Summary
}

// The figures in these two tests are those of ns2-xpass's DCTCP (a6e0979), on the same network and flows.

func TestNS2BaselineFillsALinkAsNS2Does(t *testing.T) {
	for k, want := range map[string]float64{"38": 0.992, "76": 1} {
		if got := *runOfClaim(t, "tbtcp-rai-k/dctcp-k"+k).Bottleneck.Utilization; math.Abs(got-want) > 0.01 {
			t.Errorf("k %s: utilization %.3f, and %.3f in ns-2", k, got, want)
		}
	}
}

func TestAuthorsBaselineFinishesFlowsAsNS2Does(t *testing.T) {
	s := runOfClaim(t, "xpass-fct/dctcp-web-server", "topology.pods=2", "traffic.flows=3000")
	for size, want := range []float64{229, 693, 1726} {
		if bin := s.BySize[size]; !within(*bin.FCT.Mean, want, 0.15) {
			t.Errorf("flows of up to %d B take %.0f µs, and %.0f in ns-2", *bin.UpTo, *bin.FCT.Mean, want)
		}
	}
}

func TestUnknownBaselineIsRefusedByName(t *testing.T) {
	err := yaml.Unmarshal([]byte("variants: [{name: a, baseline: nonesuch}]"), &Claim{})
	if err == nil || !strings.Contains(err.Error(), `no baseline "nonesuch"`) {
		t.Errorf("got %v", err)
	}
}
