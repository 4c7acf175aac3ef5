package cli

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/internal/runner"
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
		"--target tna --features phantom":                "no feature phantom",
		"s.yaml --target tna --slowdown 10":              "--slowdown is for BMv2",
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
	_, err := g.Write(t.Context(), filepath.Join(t.TempDir(), "absent"))
	if !errors.Is(err, os.ErrNotExist) || statusOf(err) != exitFailed {
		t.Errorf("status %d for %v, want %d for the missing folder", statusOf(err), err, exitFailed)
	}
}
