package tinyq

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/base/need"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/internal/study/sweep"
	"github.com/tinyq/tinyq/mininet"
)

// A module is a copy of examples/new-transport outside the checkout.
type module struct{ dir string }

func (m module) command(args ...string) *exec.Cmd {
	cmd := exec.Command(args[0], args[1:]...)
	// The checkout's own build has fetched all that the example needs.
	cmd.Dir, cmd.Env = m.dir, append(os.Environ(), "GOFLAGS=-mod=mod", "GOPROXY=off", "GOWORK=off")
	return cmd
}

func (m module) run(t *testing.T, args ...string) []byte {
	t.Helper()
	var stderr strings.Builder
	cmd := m.command(args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s%s", args, err, out, &stderr)
	}
	return out
}

// holdsItsTarget checks the queue against the target of 25.6 µs, which is 21 packets.
func (m module) holdsItsTarget(t *testing.T, flags ...string) {
	t.Helper()
	var s results.Summary
	out := m.run(t, append([]string{"./lull", "run", "scenario.yaml", "--json", "--no-report", "-o", t.TempDir()}, flags...)...)
	if err := json.Unmarshal(out, &s); err != nil {
		t.Fatal(err)
	}
	use, queue := *s.Bottleneck.Utilization, *s.Bottleneck.Queue.Mean/1538
	t.Logf("%s: utilization %.3f, mean queue %.1f packets", s.Switch, use, queue)
	if s.Transport != "lull" || use < 0.95 || queue < 10 || queue > 30 {
		t.Errorf("%s: utilization %v, mean queue %v packets", s.Transport, use, queue)
	}
}

func TestTransportInAnotherModule(t *testing.T) {
	m := module{t.TempDir()}
	checkout, _ := os.Getwd()
	if err := os.CopyFS(m.dir, os.DirFS("examples/new-transport")); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(m.dir, "go.sum"), []byte(simtest.ReadFile(t, "go.sum")), 0o666); err != nil {
		t.Fatal(err)
	}
	if lines := strings.Count(simtest.ReadFile(t, m.dir, "main.go"), "\n"); lines >= 150 {
		t.Errorf("the transport takes %d lines", lines)
	}
	m.run(t, "go", "mod", "edit", "-replace", "github.com/tinyq/tinyq="+checkout)
	m.run(t, "go", "build", "-o", "lull", ".")

	t.Run("passes hosttest", func(t *testing.T) { m.run(t, "go", "test", "-vet=off", ".") })
	t.Run("in sim", func(t *testing.T) { m.holdsItsTarget(t) })
	for _, device := range []string{mininet.Builtin, mininet.BMv2} {
		t.Run("in Mininet on "+device, func(t *testing.T) {
			need.Root(t)
			for _, n := range mininet.Needs(t.Context()) {
				need.Met(t, "mininet", n.Err)
			}
			if device == mininet.BMv2 {
				need.Met(t, "bmv2", mininet.FindBMv2(t.Context(), "").Err)
			}
			m.holdsItsTarget(t, "--backend", "mininet", "--switch", device, "--slowdown", "1000") // a busy machine's pauses would pass for queueing
		})
	}
	t.Run("its keys are checked", func(t *testing.T) {
		for set, want := range map[string]string{"gain=2": "transport.gain", "target=1ms": "the buffer is full", "gian=1": `"gain"`} {
			cmd := m.command("./lull", "run", "scenario.yaml", "--set", "transport."+set)
			if out, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != 2 || !strings.Contains(string(out), want) {
				t.Errorf("%s: %v, %s", set, cmd.ProcessState, out)
			}
		}
	})
	t.Run("in a sweep beside DCTCP", func(t *testing.T) {
		var rows []sweep.Row
		out := m.run(t, "./lull", "sweep", "scenario.yaml", "--vary", "transport.name=lull,dctcp", "--json", "--no-report", "-o", "sweep")
		if err := json.Unmarshal(out, &rows); err != nil {
			t.Fatal(err)
		}
		marks := map[string]float64{}
		for _, row := range rows {
			if row.Metric == "marks" && row.Mean != nil {
				marks[row.Values["transport.name"]] = *row.Mean
			}
		}
		if len(marks) != 2 || marks["lull"] != 0 || marks["dctcp"] == 0 {
			t.Errorf("marks by transport: %v", marks)
		}
	})
}
