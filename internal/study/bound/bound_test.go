package bound

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

const table1 = `
topology: {kind: fat-tree, k: 4, rate: 10Gbps, core_rate: 40Gbps, delay: 1us, core_delay: 5us}
transport: {name: expresspass, credit_max: 84B, host_spread: 5.1us}
traffic: [{kind: permutation}]
duration: 2ms
`

func resolve(t *testing.T, override string) *experiment.Experiment {
	t.Helper()
	e, err := runner.Source{Path: "test.yaml", Text: []byte(table1), Overrides: []string{override}}.Resolve(new(program.Compiler))
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func bounds(t *testing.T, text string, overrides ...string) []Port {
	t.Helper()
	ports, err := Ports(simtest.Prepare(t, text, overrides...).Experiment)
	if err != nil {
		t.Fatal(err)
	}
	return ports
}

// The wanted figures come from a separate calculation of equation 1, tier by tier. None depends on the arity.
func TestFatTreeFollowsEquation1(t *testing.T) {
	type place struct {
		tier      int
		direction string
	}
	for _, c := range []struct {
		overrides            []string
		torDown, torUp, core float64
	}{
		{nil, 480.2, 19.0, 101.8},
		{[]string{"topology.k=8"}, 480.2, 19.0, 101.8},
		{[]string{"topology.rate=40Gbps", "topology.core_rate=100Gbps"}, 938.8, 37.2, 176.1},
	} {
		seen := map[place]bool{}
		want := map[place]float64{{0, "down"}: c.torDown, {0, "up"}: c.torUp, {2, "down"}: c.core}
		for _, port := range bounds(t, table1, c.overrides...) {
			at := place{port.Tier, port.Direction}
			if kb, listed := want[at]; listed && math.Abs(float64(port.AtHostRate)/1000-kb) > 0.05 {
				t.Errorf("%v: %s needs %d B, want %.1f KB", c.overrides, port.Name, port.AtHostRate, kb)
			}
			if onCoreLink := at == (place{2, "down"}) || at == (place{1, "up"}); onCoreLink != (port.Bound > port.AtHostRate) {
				t.Errorf("%v: %+v: only ports faster than the hosts need more than the host rate's bound", c.overrides, port)
			}
			seen[at] = true
		}
		if len(seen) != 5 {
			t.Errorf("%v: the kinds of port are %v, want five", c.overrides, seen)
		}
	}
}

func TestSimulatedQueuesStayUnderTheBound(t *testing.T) {
	for _, c := range [][2]string{{"expresspass", "1500"}, {"aeolus", "1500"}, {"aeolus", "9000"}} {
		transport := c[0]
		overrides := []string{"transport.name=" + transport, "topology.mtu=" + c[1], "traffic=[{kind: permutation}, {kind: long, flows: 15, jitter: 1ms}]"}
		needs := map[string]int64{}
		for _, port := range bounds(t, table1, overrides...) {
			needs[port.Name] = port.Bound
		}
		ports, err := simtest.Run(t, table1, overrides...).Ports()
		if err != nil {
			t.Fatal(err)
		}
		var highest float64
		for _, port := range ports {
			highest = max(highest, *port.QueueMax/float64(needs[port.Name]))
		}
		if highest > 1 || highest < 0.1 {
			t.Errorf("%s: the fullest port reached %.2f of its bound, want 0.1 to 1", transport, highest)
		}
	}
}

func TestRefusesWhatHasNoBound(t *testing.T) {
	for _, override := range []string{"transport={name: dctcp}", "transport.meter=false"} {
		if _, err := Ports(simtest.Prepare(t, table1, override).Experiment); !errors.Is(err, ErrNoMeter) {
			t.Errorf("%s: got %v", override, err)
		}
	}
	for _, override := range []string{"classes=[{name: bulk}]", "topology.balancing=spray", "events=[{at: 1ms, link: s1-p3, loss: 1%}]"} {
		key, _, _ := strings.Cut(override, "=")
		if _, err := Ports(resolve(t, override)); err == nil || !strings.HasPrefix(err.Error(), key) {
			t.Errorf("%s: got %v", override, err)
		}
	}
	ring := `topology={kind: links, links: [{a: h1, b: s1}, {a: h2, b: s2}, {a: h3, b: s3}, {a: h4, b: s4}, {a: h5, b: s5},
  {a: s1, b: s2}, {a: s2, b: s3}, {a: s3, b: s4}, {a: s4, b: s5}, {a: s5, b: s1}]}`
	if _, err := Ports(simtest.Prepare(t, table1, ring).Experiment); err == nil || !strings.Contains(err.Error(), "ring") {
		t.Errorf("a ring: got %v", err)
	}
}
