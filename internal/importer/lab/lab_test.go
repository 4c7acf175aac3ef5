package lab_test

import (
	"bytes"
	"cmp"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/base/need"
	"github.com/tinyq/tinyq/internal/cli"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

const example = "../../../examples/lab"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func tinyq(args ...string) (status int, stderr string) {
	var out, errOut bytes.Buffer
	return cli.Main(args, &out, &errOut), errOut.String()
}

func run(t *testing.T, args ...string) *results.Run {
	t.Helper()
	return runToStatus(t, 0, args...)
}

// stalled is the exit status of a run whose flows cannot all finish.
const stalled = 1

func runToStatus(t *testing.T, want int, args ...string) *results.Run {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "run")
	if status, stderr := tinyq(append([]string{"run", "--no-report", "-o", dir}, args...)...); status != want {
		t.Fatalf("run %v: exit %d\n%s", args, status, stderr)
	}
	return must(results.Open(dir))
}

// withoutP4C makes a test run committed builds, as CI does.
func withoutP4C(t *testing.T) { t.Setenv("TINYQ_P4C", "no-such-p4c") }

// edited copies the example, and applies edits of three strings each: a file, its old text and its new.
func edited(t *testing.T, edits ...string) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "lab")
	err := os.CopyFS(dir, os.DirFS(example))
	for ; len(edits) > 0; edits = edits[3:] {
		text := simtest.ReadFile(t, dir, edits[0])
		if !strings.Contains(text, edits[1]) {
			t.Fatalf("%s has no %q", edits[0], edits[1])
		}
		err = cmp.Or(err, os.WriteFile(filepath.Join(dir, edits[0]), []byte(strings.Replace(text, edits[1], edits[2], 1)), 0o666))
	}
	if err != nil {
		t.Fatal(err)
	}
	return dir
}

func port(run *results.Run, name string) results.Port {
	ports := must(run.Ports())
	return ports[slices.IndexFunc(ports, func(p results.Port) bool { return p.Name == name })]
}

func TestExampleBuildIsFresh(t *testing.T) {
	need.Tools(t, "p4c")
	program := must(codegen.Compiler{}.Compile(t.Context(), example+"/mark.p4"))
	if string(program.JSON) != simtest.ReadFile(t, example, "build/mark.json") {
		t.Error("build/ is stale; run examples/lab, and copy program.json and program.p4info.txtpb from its results")
	}
}

// The data reaches h4 through a multicast group, and a clone session mirrors each marked packet to h3.
func TestExampleMarksAndMirrors(t *testing.T) {
	withoutP4C(t)
	first := run(t, example)
	s, mirrored := first.Summary, port(first, "s1-p3").Bytes/1538
	if *s.Bottleneck.Utilization < 0.95 || *s.Marks < 50 || math.Abs(float64(mirrored)-float64(*s.Marks)) > 3 {
		t.Errorf("utilization %v, %d marks, %d packets mirrored", *s.Bottleneck.Utilization, *s.Marks, mirrored)
	}
	if saved := simtest.ReadFile(t, first.Dir, "entries/s1.json"); !strings.Contains(saved, "clone_session_id") {
		t.Error("the saved entries lack the clone session:", saved)
	}
	if again := run(t, first.Dir); simtest.ReadFile(t, again.Dir, results.SummaryFile) != simtest.ReadFile(t, first.Dir, results.SummaryFile) {
		t.Error("the saved run gave other results")
	}
}

func TestEveryTransportCrossesALab(t *testing.T) {
	withoutP4C(t)
	for _, name := range hosts.Names() {
		if name == "hpcc" {
			continue // it needs the switches' records
		}
		// The lab's own program has no pauses, records or queue for ACKs.
		keys := map[string]string{"dcqcn": ", pfc: false, ack_priority: false, mark_on: arrival", "timely": ", pfc: false, ack_priority: false", "powertcp": ", pfc: false, theta: true"}
		s := run(t, example, "--set", "transport={name: "+name+keys[name]+"}", "--set", "traffic=[{kind: list, flows: [{src: h1, dst: h4, size: 50KB}]}]").Summary
		if s.Flows.Finished != 1 {
			t.Errorf("%s: %+v", name, s.Flows)
		}
	}
}

func TestDefaultTrafficFindsTheBrokenRoute(t *testing.T) {
	withoutP4C(t)
	dir := edited(t, "s1-runtime.json", `{"port": 2}`, `{"port": 3}`)
	if err := os.Remove(filepath.Join(dir, "tinyq.yaml")); err != nil {
		t.Fatal(err)
	}
	flows := must(runToStatus(t, stalled, dir).Flows())
	for _, f := range flows {
		if broken := f.Src == "h2" || f.Dst == "h2"; broken == (f.Status == results.Finished) {
			t.Errorf("%s to %s: %s", f.Src, f.Dst, f.Status)
		}
	}
	if len(flows) != 12 {
		t.Errorf("%d flows among 4 hosts", len(flows))
	}
}

func TestCommandsAreNeverRun(t *testing.T) {
	withoutP4C(t)
	witness := filepath.Join(t.TempDir(), "ran")
	r := run(t, edited(t, "topology.json", `"h1": {`, `"h1": {"commands": ["touch `+witness+`"], `))
	if _, err := os.Stat(witness); err == nil || !strings.Contains(strings.Join(r.Info.Warnings, "\n"), `not used: "commands"`) {
		t.Errorf("the command's file: %v; warnings: %q", err, r.Info.Warnings)
	}
}

func TestHostsRefuseWhatAKernelWould(t *testing.T) {
	need.Tools(t, "p4c")
	s := runToStatus(t, 1, edited(t, "mark.p4", "update_checksum(hdr.ipv4.isValid()", "update_checksum(false")).Summary
	if *s.GoodputGbps != 0 {
		t.Errorf("%v Gb/s arrived with wrong checksums", *s.GoodputGbps)
	}
}

func TestASwitchCanRunItsOwnProgram(t *testing.T) {
	need.Tools(t, "p4c")
	dir := edited(t, "s2-runtime.json", "build/mark.json", "build/always.json")
	always := strings.Replace(simtest.ReadFile(t, dir, "mark.p4"), "marking.apply();", "marking.apply(); hdr.ipv4.ecn = ECN_CE;", 1)
	if err := os.WriteFile(filepath.Join(dir, "always.p4"), []byte(always), 0o666); err != nil {
		t.Fatal(err)
	}
	// Only the flow to h4 crosses s2. Its 10 packets, 10 ACKs, SYN and SYN-ACK are marked.
	traffic := "traffic=[{kind: list, flows: [{src: h1, dst: h4, size: 14600B}, {src: h2, dst: h3, size: 14600B}]}]"
	first := run(t, dir, "--set", traffic, "--set", "transport.ack_every=1")
	withoutP4C(t)
	if marks, again := *first.Summary.Marks, *run(t, first.Dir).Summary.Marks; marks != 22 || again != marks {
		t.Errorf("%d marks, and %d from the saved scenario; want 22", marks, again)
	}
}

func TestBadFoldersAreNamed(t *testing.T) {
	withoutP4C(t)
	for want, args := range map[string][]string{
		"no exercise of p4lang/tutorials":              {t.TempDir()},
		"leave out --solution":                         {example, "--solution"},
		"topology.json:4: h1 and h2 both have":         {edited(t, "topology.json", "10.0.1.2/24", "10.0.1.1/24")},
		`topology.json:3: "08:00" is no MAC`:           {edited(t, "topology.json", "08:00:00:00:01:01", "08:00")},
		"s2-runtime.json:3: invalid character":         {edited(t, "s2-runtime.json", `"bmv2",`, `"bmv2"`)},
		"s1-runtime.json: entry 1 (table LabIngress.r": {edited(t, "s1-runtime.json", `"port": 1`, `"prot": 1`)},
		"tinyq.yaml:9: warmup":                         {edited(t, "tinyq.yaml", "warmup: 2s", "warmup: 9s")},
		"s3.json":                                      {edited(t, "topology.json", "s2-runtime.json", "s3.json")},
	} {
		status, stderr := tinyq(append([]string{"run", "-o", filepath.Join(t.TempDir(), "run")}, args...)...)
		if status != 2 || !strings.Contains(stderr, want) {
			t.Errorf("exit %d, %s; want 2 and %q", status, stderr, want)
		}
	}
}

// Slowed a thousand times, a nanosecond becomes BMv2's microsecond, so the queues should not change.
func TestExportedLabRepeatsItsScenario(t *testing.T) {
	withoutP4C(t)
	for name, text := range map[string]string{
		"dctcp": "topology: {kind: dumbbell, hosts: 6}\ntransport: {name: dctcp, k: 20pkt}\ntraffic: [{kind: long, stagger: 1ms}]\nduration: 10ms",
		"rcp":   "topology: {kind: star, hosts: 4}\ntransport: {name: rcp}\ntraffic: [{kind: long, stagger: 1ms}]\nduration: 10ms",
		"poisson": "topology: {kind: leaf-spine, leaves: 2, spines: 2, hosts_per_leaf: 3}\ntransport: {name: dctcp}\n" +
			"traffic: [{kind: poisson, sizes: web-server, load: 0.5, flows: 200}]",
		"lab": "",
	} {
		scenario, dir := filepath.Join(t.TempDir(), name+".yaml"), filepath.Join(t.TempDir(), "exported")
		if text == "" {
			scenario = example
		} else if err := os.WriteFile(scenario, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		if status, stderr := tinyq("export", "lab", scenario, "-o", dir); status != 0 {
			t.Fatalf("%s: exit %d\n%s", name, status, stderr)
		}
		want, got := run(t, scenario).Summary, run(t, dir).Summary
		// Stamps and RCP's header count nanoseconds in both, so the lab's round trips are rounded less.
		if before, after := *want.Bottleneck.Queue.Mean, *got.Bottleneck.Queue.Mean; math.Abs(after-before) > 1538 {
			t.Errorf("%s: the mean queue was %v B, and is %v B in the lab", name, before, after)
		}
		for figure, pair := range map[string][2]float64{
			"utilization": {*want.Bottleneck.Utilization, *got.Bottleneck.Utilization},
			"marks":       {float64(*want.Marks), float64(*got.Marks)},
			"packets":     {float64(want.Work.DataPackets), float64(got.Work.DataPackets)},
		} {
			if math.Abs(pair[1]-pair[0]) > 0.05*pair[0] {
				t.Errorf("%s: %s was %v, and is %v in the lab", name, figure, pair[0], pair[1])
			}
		}
	}
}

// exercise returns a folder of p4lang/tutorials, which is read in place.
func exercise(t *testing.T, name string) string {
	t.Helper()
	need.Tools(t, "p4c")
	return filepath.Join(need.Env(t, "tutorials", "TINYQ_TUTORIALS"), "exercises", name)
}

func TestTutorials(t *testing.T) {
	for _, c := range []struct {
		name               string
		solved, fwd, marks bool
	}{
		{"basic", false, false, false},
		{"basic", true, true, false},
		{"basic/triangle-topo", true, true, false},
		{"ecn", false, true, false},
		{"ecn", true, true, true},
		{"firewall", true, true, false},
		{"multicast", true, true, false},
		{"mri", true, true, false},
	} {
		args := []string{exercise(t, c.name)}
		if c.solved {
			args = append(args, "--solution")
		}
		s := runToStatus(t, map[bool]int{false: stalled}[c.fwd], args...).Summary
		if marks := s.Marks != nil && *s.Marks > 0; c.fwd && s.Flows.Unfinished > 0 || !c.fwd && s.Flows.Finished > 0 || marks != c.marks {
			t.Errorf("%+v: flows %+v, marked: %v", c, s.Flows, marks)
		}
	}
}
