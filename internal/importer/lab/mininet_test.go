package lab_test

import (
	"os"
	"testing"

	"github.com/tinyq/tinyq/internal/base/need"
	"github.com/tinyq/tinyq/internal/cli"
	"github.com/tinyq/tinyq/mininet"
)

// TestMain lets the Mininet backend start this binary again as its hosts and switches.
func TestMain(m *testing.M) {
	if len(os.Args) > 1 && os.Args[1] == mininet.HelperCommand {
		os.Exit(cli.Main(os.Args[1:], os.Stdout, os.Stderr))
	}
	os.Exit(m.Run())
}

// onBothSwitches gives test the flags that choose each.
func onBothSwitches(t *testing.T, test func(t *testing.T, flags ...string)) {
	need.Root(t)
	for _, n := range mininet.Needs(t.Context()) {
		need.Met(t, "mininet", n.Err)
	}
	for _, device := range []string{mininet.Builtin, mininet.BMv2} {
		t.Run(device, func(t *testing.T) {
			if device == mininet.BMv2 {
				need.Met(t, "bmv2", mininet.FindBMv2(t.Context(), "").Err)
			}
			test(t, "--backend", "mininet", "--switch", device)
		})
	}
}

func TestExampleInMininet(t *testing.T) {
	withoutP4C(t)
	onBothSwitches(t, func(t *testing.T, flags ...string) {
		r := run(t, append(flags, example)...)
		use, marks, mirrored := *r.Summary.Bottleneck.Utilization, *r.Summary.Marks, port(r, "s1-p3").Bytes/1538
		if use < 0.9 || marks < 50 || mirrored < 50 {
			t.Errorf("utilization %v, %d marks, %d packets mirrored", use, marks, mirrored)
		}
	})
}

func TestKernelTCPIsMarkedInALab(t *testing.T) {
	withoutP4C(t)
	onBothSwitches(t, func(t *testing.T, flags ...string) {
		s := run(t, append(flags, example, "--set", "traffic=[{kind: kernel, congestion: reno, from: [h1, h2], to: [h4]}]")...).Summary
		if *s.Marks == 0 || *s.Bottleneck.Queue.Max > 32*1538 {
			t.Errorf("%d marks, and a queue of up to %v B; marks should keep it well within the buffer", *s.Marks, *s.Bottleneck.Queue.Max)
		}
	})
}

func TestSolvedTutorialsInMininet(t *testing.T) {
	for name, marks := range map[string]bool{"basic": false, "ecn": true, "firewall": false} {
		t.Run(name, func(t *testing.T) {
			dir := exercise(t, name)
			onBothSwitches(t, func(t *testing.T, flags ...string) {
				s := run(t, append(flags, dir, "--solution")...).Summary
				t.Logf("%d of %d flows finished, %d marks", s.Flows.Finished, s.Flows.Total, *s.Marks)
				if s.Flows.Unfinished > 0 || (*s.Marks > 0) != marks {
					t.Error("want all finished, and marks:", marks)
				}
			})
		})
	}
}
