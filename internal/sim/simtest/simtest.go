// Package simtest runs scenarios for tests.
package simtest

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/tinyq/tinyq/internal/base/need"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/sim"
)

// Prepare reads a scenario's text, with KEY=VALUE overrides.
func Prepare(t testing.TB, text string, overrides ...string) *program.Setup {
	t.Helper()
	e, err := runner.Source{Path: "test.yaml", Text: []byte(text), Overrides: overrides}.Prepare(t.Context(), new(program.Compiler))
	if err != nil {
		t.Fatal(err)
	}
	return e
}

// Run simulates a scenario's text into a temporary folder.
func Run(t testing.TB, text string, overrides ...string) *results.Run {
	t.Helper()
	return RunOn(t, sim.Backend{}, text, overrides...)
}

// RunOn is Run on any backend.
func RunOn(t testing.TB, backend runner.Backend, text string, overrides ...string) *results.Run {
	t.Helper()
	job := runner.Job{Setup: Prepare(t, text, overrides...), Backend: backend, Dir: filepath.Join(t.TempDir(), "run")}
	run, err := job.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return run
}

// ReadFile returns a file's text.
func ReadFile(t testing.TB, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// Slow skips a test that is too heavy for every run, unless TINYQ_SLOW is set.
func Slow(t testing.TB) {
	t.Helper()
	need.Env(t, "slow", "TINYQ_SLOW")
}
