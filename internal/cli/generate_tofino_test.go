package cli

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

const tofinoScenario = `version: 1
topology: {kind: star, hosts: 2, rate: 10Gbps, delay: 25us, buffer: 250pkt}
transport: {name: dctcp, k: 65pkt}
traffic: [{kind: long, flows: 1}]
duration: 1ms
`

// generateIn runs `tinyq generate -o out` in a folder with a scenario and two port maps.
func generateIn(t *testing.T, args string) (status int, stderr string) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{
		"s.yaml":     tofinoScenario,
		"ports.yaml": "version: 1\nswitches: {s1: {1: 7/0, 2: 7/1}}",
		"other.yaml": "version: 1\nswitches: {s9: {1: 7/0}}",
	} {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	var out, errs bytes.Buffer
	return execute(t.Context(), strings.Fields("generate -o out "+args), &out, &errs), errs.String()
}

func TestGenerateForTofino(t *testing.T) {
	status, stderr := generateIn(t, "s.yaml --target t2na --features credit --port-map ports.yaml")
	if status != exitDone || !strings.Contains(stderr, "Marking starts above 585 cells") {
		t.Fatalf("status %d:\n%s", status, stderr)
	}
	for name, want := range map[string]string{
		"tinyq.p4": "Tofino 2. Features: red, credit.", "s1.py": `7, 1, "BF_SPEED_10G"`, "s1.entries.json": `"start": 586`,
	} {
		if text, err := os.ReadFile(filepath.Join("out", name)); err != nil || !bytes.Contains(text, []byte(want)) {
			t.Errorf("%s lacks %s (%v)", name, want, err)
		}
	}
}

func TestGenerateForTofinoRefuses(t *testing.T) {
	for args, want := range map[string]string{
		"s.yaml --target tofino":                         "choose v1model, tna or t2na",
		"s.yaml --port-map ports.yaml":                   "add --target tna",
		"--target tna --port-map ports.yaml":             "go with a scenario",
		"--target tna --features shared-buffer":          "no feature shared-buffer",
		"--target tna --slowdown 10":                     "goes with a scenario",
		"s.yaml --target tna --slowdown 1e7":             "lower the slowdown",
		"s.yaml --target tna --templates .":              "program.templates: is for v1model",
		"s.yaml --target tna --port-map other.yaml":      "names switch s9",
		"s.yaml --target tna --port-map absent.yaml":     "absent.yaml",
		"s.yaml --target tna --set topology.rate=20Gbps": "no 20Gbps port",
	} {
		status, stderr := generateIn(t, args)
		if _, err := os.Stat("out"); status != exitBadInput || !strings.Contains(stderr, want) || err == nil {
			t.Errorf("%s: status %d and %q, want %q and no folder", args, status, stderr, want)
		}
	}
}

func TestAFailedWriteForTofinoIsNoFaultOfTheInput(t *testing.T) {
	g := runner.Generator{
		Options: codegen.Options{Target: "tna"},
		Source:  &runner.Source{Path: "s.yaml", Text: []byte(tofinoScenario)},
		Warn:    func(...string) {}, Note: func(...string) {},
	}
	blocked := filepath.Join(t.TempDir(), "file")
	putFile(t, blocked, "")
	_, err := g.Write(t.Context(), blocked)
	if !errors.Is(err, syscall.ENOTDIR) || statusOf(err) != exitFailed {
		t.Errorf("status %d for %v, want %d for a file in the way", statusOf(err), err, exitFailed)
	}
}

func TestAPredictionRunsWhatGenerateWrites(t *testing.T) {
	if status, stderr := generateIn(t, "s.yaml --target t2na --port-map ports.yaml"); status != exitDone {
		t.Fatal(stderr)
	}
	stdout, stderr := expect(t, exitDone, "run s.yaml --target t2na --port-map ports.yaml -o run")
	if !strings.Contains(stdout, "a prediction for t2na") || !strings.Contains(stderr, "It leaves out") ||
		!strings.Contains(simtest.ReadFile(t, "run/report.html"), "prediction for Tofino 2") {
		t.Errorf("it does not say that it is a prediction:\n%s%s", stdout, stderr)
	}
	for _, name := range []string{"s1.py", "s1.entries.json"} {
		if simtest.ReadFile(t, "run/entries", name) != simtest.ReadFile(t, "out", name) {
			t.Errorf("%s differs", name)
		}
	}
	// A sweep shares no result between two targets.
	for _, target := range []string{"v1model", "tna"} {
		expect(t, exitDone, "sweep s.yaml --vary transport.k=20pkt -o sweep --target "+target)
	}
	if points, _ := filepath.Glob("sweep/*/*/entries/s1.py"); len(points) != 1 {
		t.Errorf("predicted points: %v", points)
	}
	expectError(t, exitBadInput, "run s.yaml --target tna --backend mininet", "is a prediction in sim")
	expectError(t, exitBadInput, "run s.yaml --colour-limit whole", "add --target tna")
	expectError(t, exitBadInput, "run s.yaml --target tna --colour-limit half", "guaranteed or whole")
	expectError(t, exitBadInput, "run s.yaml --target tna --set transport=rcp", "P4 of its own")
	expectError(t, exitBadInput, "run s.yaml --target tna --set topology.rate=1Gbps", "no 1Gbps port")
}
