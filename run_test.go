package tinyq

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"testing"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/cli"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

const incast = "{topology: {kind: leaf-spine, leaves: 2, spines: 2, hosts_per_leaf: 3}, transport: {name: dctcp}, traffic: {kind: incast, size: 60KB}}"

func TestRunsAtOnceGiveWhatTheyGiveAlone(t *testing.T) {
	scratch := t.TempDir()
	t.Setenv("TMPDIR", scratch)
	run := func(transport string) *Result {
		result, err := Run(t.Context(), Scenario{YAML: []byte(incast), Set: []string{"transport.name=" + transport}}, Options{})
		if err != nil || len(result.Flows) != 5 || len(result.Ports) != 14 {
			t.Errorf("%s: %+v, %v", transport, result, err)
		}
		return result
	}
	var together sync.WaitGroup
	results := make([]*Result, len(hosts.Names()))
	for i, transport := range hosts.Names() {
		together.Go(func() { results[i] = run(transport) })
	}
	together.Wait()
	for i, transport := range hosts.Names() {
		if !reflect.DeepEqual(results[i], run(transport)) {
			t.Errorf("%s differs", transport)
		}
	}
	if left, _ := os.ReadDir(scratch); len(left) > 0 {
		t.Errorf("runs without a folder left %v", left)
	}
}

func TestRunSavesWhatTheCommandDoes(t *testing.T) {
	byCall, byCommand := filepath.Join(t.TempDir(), "a"), filepath.Join(t.TempDir(), "b")
	scenario := Scenario{Path: "examples/rdtcp.yaml", Set: []string{"seed=7"}}
	if _, err := Run(t.Context(), scenario, Options{Dir: byCall, Report: true}); err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	if cli.Main([]string{"run", scenario.Path, "--set", "seed=7", "-o", byCommand}, &out, &out) != 0 {
		t.Fatal(&out)
	}
	for _, file := range []string{"summary.json", "flows.csv", "scenario.yaml", "entries/s1.json"} {
		if simtest.ReadFile(t, byCall, file) != simtest.ReadFile(t, byCommand, file) {
			t.Errorf("%s differs", file)
		}
	}
	if _, err := os.Stat(filepath.Join(byCall, "report.html")); err != nil {
		t.Error(err)
	}
	if result, err := Run(t.Context(), scenario, Options{Dir: byCall}); result != nil || err == nil {
		t.Error("a folder was replaced without Force")
	}
}

func TestACancelledRunReturnsWhatItMeasured(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	result, err := Run(ctx, Scenario{Path: "examples/dctcp.yaml", Set: []string{"duration=1000s", "warmup=0"}}, Options{Progress: func(float64) { cancel() }})
	if !errors.Is(err, context.Canceled) || !result.Summary.Partial || len(result.Flows) != 10 {
		t.Errorf("%+v, %v", result, err)
	}
}

func TestAProgramInAnotherModuleRunsTwoScenariosAtOnce(t *testing.T) {
	m, source := module{t.TempDir()}, simtest.ReadFile(t, "examples/compare/main.go")
	checkout, _ := os.Getwd()
	for name, text := range map[string]string{
		"main.go": source, "go.sum": simtest.ReadFile(t, "go.sum"),
		"go.mod": "module example.org/compare\ngo 1.26\nrequire github.com/tinyq/tinyq v0.0.0\nreplace github.com/tinyq/tinyq => " + checkout,
	} {
		if err := os.WriteFile(filepath.Join(m.dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	path := filepath.Join(checkout, "examples/aeolus.yaml")
	out := string(m.run(t, "go", "run", ".", path))
	for _, transport := range []string{"aeolus", "expresspass"} {
		p99 := *simtest.Run(t, simtest.ReadFile(t, path), "transport.name="+transport).Summary.FCT.P99
		if want := fmt.Sprintf("%s: p99 %v us\n", transport, p99); !strings.Contains(out, want) {
			t.Errorf("want %q in %q", want, out)
		}
	}
	if lines := strings.Count(source, "\n"); lines >= 30 || strings.Count(out, "\n") != 2 {
		t.Errorf("the program takes %d lines, and prints %q", lines, out)
	}
}

func TestTransportsNeedNoRPCLibrary(t *testing.T) {
	out, err := exec.Command("go", "list", "-deps", "./hosts", "./hosts/transports/...", "./hosts/hosttest").Output()
	if err != nil || !strings.Contains(string(out), "controller/switchspec") {
		t.Fatalf("%s%v", out, err)
	}
	for _, heavy := range []string{"grpc", "protobuf", "thrift"} {
		if strings.Contains(string(out), heavy) {
			t.Errorf("the hosts' packages import %s", heavy)
		}
	}
}

// The results' types live in an internal package, where a comparison of the exported API does not look.
func TestResultKeepsItsReleasedFields(t *testing.T) {
	fields := map[string]bool{}
	var walk func(path string, of reflect.Type)
	walk = func(path string, of reflect.Type) {
		for of.Kind() == reflect.Pointer || of.Kind() == reflect.Slice {
			of = of.Elem()
		}
		for i := 0; of.Kind() == reflect.Struct && i < of.NumField(); i++ {
			field := of.Field(i)
			fields[path+field.Name+" "+field.Type.String()] = true
			walk(path+field.Name+".", field.Type)
		}
	}
	walk("", reflect.TypeFor[Result]())
	for released := range strings.Lines(simtest.ReadFile(t, "testdata/result-fields.txt")) {
		released = strings.TrimSpace(released)
		if !fields[released] {
			t.Errorf("Result has lost %s", released)
		}
		delete(fields, released)
	}
	for added := range fields {
		t.Errorf("add to testdata/result-fields.txt: %s", added)
	}
}
