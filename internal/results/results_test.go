package results_test

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/cli"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

func tinyq(t *testing.T, args ...string) {
	t.Helper()
	var output bytes.Buffer
	if cli.Main(args, &output, &output) != 0 {
		t.Fatalf("tinyq %v: %s", args, &output)
	}
}

// wantAllKeys fails unless got has every key of saved and, if exact, its value too.
func wantAllKeys(t *testing.T, path string, saved, got any, exact bool) {
	object, isObject := saved.(map[string]any)
	if !isObject && exact && !reflect.DeepEqual(saved, got) {
		t.Errorf("%s is %v, but was saved as %v", path, got, saved)
	}
	for key, value := range object {
		if now, _ := got.(map[string]any); now == nil {
			t.Errorf("%s is no longer an object", path)
		} else if _, ok := now[key]; !ok {
			t.Errorf("%s.%s is gone", path, key)
		} else {
			wantAllKeys(t, path+"."+key, value, now[key], exact)
		}
	}
}

func parse(t *testing.T, text string) (value any) {
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatal(err)
	}
	return value
}

func wantEveryCell[T any](t *testing.T, dir, file string, read func() ([]T, error)) {
	rows, err := read()
	copied := filepath.Join(t.TempDir(), file)
	if err != nil || len(rows) == 0 || results.WriteTable(copied, rows) != nil {
		t.Fatalf("%s: %d rows, %v", file, len(rows), err)
	}
	// Later formats may add columns at the end.
	again := strings.Split(simtest.ReadFile(t, copied), "\n")
	for i, line := range strings.Split(simtest.ReadFile(t, dir, file), "\n") {
		if !strings.HasPrefix(again[i]+",", line+",") {
			t.Fatalf("%s:%d was %q, and is read as %q", file, i+1, line, again[i])
		}
	}
}

// The folders in testdata were saved by releases. Never change one.
func TestSavedRunsOpenWholeAndRunAgain(t *testing.T) {
	dirs, _ := filepath.Glob("testdata/format-*")
	if len(dirs) != results.Format {
		t.Fatalf("%d saved runs for %d formats", len(dirs), results.Format)
	}
	for _, dir := range dirs {
		run, err := results.Open(dir)
		if err != nil {
			t.Fatal(err)
		}
		saved := parse(t, simtest.ReadFile(t, dir, results.SummaryFile))
		read, _ := json.Marshal(run.Summary)
		wantAllKeys(t, "summary", saved, parse(t, string(read)), true)
		wantEveryCell(t, dir, results.FlowsFile, run.Flows)
		wantEveryCell(t, dir, results.PortsFile, run.Ports)
		wantEveryCell(t, dir, results.MarkingFile, run.Marking)
		wantEveryCell(t, dir, results.QueueFile, run.Queue)
		wantEveryCell(t, dir, results.QueueCDFFile, run.QueueCDF)
		wantEveryCell(t, dir, results.ThroughputFile, run.Throughput)
		wantEveryCell(t, dir, results.TraceFile, run.Trace)
		wantEveryCell(t, dir, results.StateFile, run.State)

		again := filepath.Join(t.TempDir(), "again")
		tinyq(t, "run", filepath.Join(dir, results.ScenarioFile), "-o", again)
		wantAllKeys(t, "summary", saved, parse(t, simtest.ReadFile(t, again, results.SummaryFile)), false)
		tinyq(t, "report", dir, again, "-o", filepath.Join(t.TempDir(), "report.html"))
	}
}

func TestNewerFormatIsRefusedByName(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, results.SummaryFile), []byte(`{"format": 99, "flows": "changed"}`), 0o666); err != nil {
		t.Fatal(err)
	}
	if _, err := results.Open(dir); err == nil || !strings.Contains(err.Error(), "upgrade") {
		t.Errorf("got %v", err)
	}
}
