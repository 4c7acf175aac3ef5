package program_test

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/internal/base/need"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/sim"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

const star = `
topology: {kind: star, hosts: 3, rate: 10Gbps, delay: 25us, buffer: 100pkt}
transport: {name: dctcp, k: 20pkt}
traffic: [{kind: long}]
duration: 10ms
`

var noCompiler = &program.Compiler{Compiler: codegen.Compiler{Path: "no-such-p4c"}}

func folderWith(t *testing.T, name, text string) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return dir
}

func prepare(t *testing.T, compiler *program.Compiler, overrides ...string) error {
	_, err := runner.Source{Path: "test.yaml", Text: []byte(star), Overrides: overrides}.Prepare(t.Context(), compiler)
	return err
}

func prepareSaved(t *testing.T, run *results.Run) (*program.Setup, error) {
	return runner.Source{Path: run.Dir}.Prepare(t.Context(), noCompiler)
}

// repeatsWithoutP4C runs a run's saved scenario.
func repeatsWithoutP4C(t *testing.T, first *results.Run) {
	t.Helper()
	e, err := prepareSaved(t, first)
	if err != nil {
		t.Fatal(err)
	}
	second, err := runner.Job{Setup: e, Backend: sim.Backend{}, Dir: filepath.Join(t.TempDir(), "again")}.Run(t.Context())
	if err != nil || simtest.ReadFile(t, first.Dir, results.SummaryFile) != simtest.ReadFile(t, second.Dir, results.SummaryFile) {
		t.Errorf("the saved scenario gave other results (%v)", err)
	}
}

func TestTemplateThatNeverMarksChangesTheResult(t *testing.T) {
	need.Tools(t, "p4c")
	stock := simtest.ReadFile(t, "../../../codegen/templates/v1model/marking.p4")
	dir := folderWith(t, "marking.p4", strings.Replace(stock, "meta.congested = true;", "", 1))
	before, run := simtest.Run(t, star).Summary, simtest.Run(t, star, "program.templates="+dir)
	if after := run.Summary; *before.Marks == 0 || *after.Marks != 0 || *after.Drops.Data == 0 || *after.Bottleneck.Queue.Max < 98*1538 {
		t.Errorf("marks went from %d to %d, with %d drops and a peak of %v B", *before.Marks, *after.Marks, *after.Drops.Data, *after.Bottleneck.Queue.Max)
	}
	repeatsWithoutP4C(t, run)

	if err := os.WriteFile(filepath.Join(run.Dir, "inputs/1", filepath.Base(dir), "marking.p4"), []byte(stock), 0o666); err != nil {
		t.Fatal(err)
	}
	if _, err := prepareSaved(t, run); err == nil || !strings.Contains(err.Error(), "needs p4c") {
		t.Errorf("an edited template must be compiled again, but: %v", err)
	}
}

func TestTemplatesLieOverATransportsOwn(t *testing.T) {
	need.Tools(t, "p4c")
	dir := folderWith(t, "egress.p4", `control UserEgress(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    apply { if (hdr.user.rcp.isValid()) { hdr.user.rcp.rate = 1000000000; } }
}`)
	s := simtest.Run(t, star, "transport={name: rcp}", "program.templates="+dir, "warmup=1ms").Summary
	if use := *s.Bottleneck.Utilization; use < 0.19 || use > 0.21 {
		t.Errorf("two flows told to send 1 Gb/s used %v of 10", use)
	}
}

func TestCompilerErrorsPointAtTheUsersLine(t *testing.T) {
	need.Tools(t, "p4c")
	const broken = "// mine\ncontrol UserIngress(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {\n    apply {\n        meta.nonesuch = 1;\n    }\n}\n"
	own := strings.Replace(simtest.ReadFile(t, "../../../examples/lab/mark.p4"), "= 0x0800;", "= nonesuch;", 1)
	for override, want := range map[string]string{
		"program.templates=" + folderWith(t, "ingress.p4", broken): "ingress.p4(4)",
		"program.p4=" + folderWith(t, "own.p4", own) + "/own.p4":   "own.p4(6)",
	} {
		if err := prepare(t, new(program.Compiler), override); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "nonesuch") {
			t.Errorf("got %v, want an error at %s", err, want)
		}
	}
}

const (
	ownJSON    = "program={json: ../../../examples/lab/build/mark.json, p4info: ../../../examples/lab/build/mark.p4.p4info.txtpb}"
	ownEntries = `program.entries=[
  {table: routes, match: {hdr.ipv4.dst_addr: [10.0.0.1, 32]}, action: forward, params: {port: 1}},
  {table: routes, match: {hdr.ipv4.dst_addr: [10.0.0.2, 32]}, action: forward, params: {port: 2}},
  {table: routes, action: forward, params: {port: 3}},
  {switch: s1, table: marking, match: {std.egress_port: 3}, action: mark_from, params: {packets: 40, session: 1}}]`
)

func TestOwnProgramRunsWithItsEntries(t *testing.T) {
	for name, program := range map[string]string{"json": ownJSON, "p4": "program.p4=../../../examples/lab/mark.p4"} {
		t.Run(name, func(t *testing.T) {
			if name == "p4" {
				need.Tools(t, "p4c")
			}
			run := simtest.Run(t, star, program, ownEntries, "duration=30ms", "warmup=20ms")
			s := run.Summary
			if queue := *s.Bottleneck.Queue.Mean / 1538; *s.Bottleneck.Utilization < 0.99 || queue < 30 || queue > 45 {
				t.Errorf("marking from 40 packets gave a queue of %.1f and utilization %v", queue, *s.Bottleneck.Utilization)
			}
			repeatsWithoutP4C(t, run)
		})
	}
}

func TestOnlyAProgramThatBooksIsManagedUnasked(t *testing.T) {
	const stock = "program={json: ../../../p4src/stock/red.json, p4info: ../../../p4src/stock/red.p4info.txtpb}"
	if !simtest.Prepare(t, star, stock).Program.Managed || simtest.Prepare(t, star, ownJSON).Program.Managed {
		t.Error("tinyq's own program needs its entries, and another's needs drop-tail queues instead")
	}
}

func TestBadProgramsAreRefusedByKey(t *testing.T) {
	for want, overrides := range map[string][]string{
		"json and p4info go together":          {"program.json=x.json"},
		"keep one":                             {ownJSON, "program.templates=."},
		"no such table; the program has: Lab":  {ownJSON, "program.entries=[{table: route, action: forward}]"},
		`there is no switch "s9"`:              {ownJSON, "program.entries=[{switch: s9, table: routes, action: drop}]"},
		"program.per_switch.0: give either p4": {"program.per_switch=[{switch: s1}]"},
		`has no "table_entries"`:               {"program.entries=[{file: ../../../examples/lab/topology.json}]"},
		"program.templates: open":              {"program.templates=nowhere"},
	} {
		if err := cmp.Or(prepare(t, noCompiler, overrides...), os.ErrInvalid); !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", overrides, err, want)
		}
	}
}
