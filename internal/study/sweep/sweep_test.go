package sweep_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/tinyq/tinyq/internal/base/need"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

func TestSweepComparesTheSameFlows(t *testing.T) {
	w := newWorkspace(t)
	w.tinyq("sweep s.yaml --variant mine --variant low:transport.k=2pkt --vary traffic.load=0.3,0.9 --seeds 2 -o out", 0, "8 of 8 points", "±")
	flowsOf, fcts := map[string][]string{}, map[string][]float64{}
	for _, point := range w.table("out/points/index.csv") {
		var flows []string
		for _, f := range w.table(filepath.Join("out", point["folder"], results.FlowsFile)) {
			flows = append(flows, fmt.Sprint(f["id"], f["src"], f["dst"], f["size_bytes"], f["start_us"]))
		}
		slices.Sort(flows)
		traffic := point["traffic.load"] + " " + point["seed"]
		if other := flowsOf[traffic]; len(flows) != 40 || other != nil && !slices.Equal(flows, other) {
			t.Errorf("the variants' flows differ at load and seed %s", traffic)
		}
		run, err := results.Open(filepath.Join(w.dir, "out", point["folder"]))
		w.must(err)
		combination := point["variant"] + point["traffic.load"]
		flowsOf[traffic], fcts[combination] = flows, append(fcts[combination], *run.Summary.FCT.Mean)
	}
	if slices.Equal(flowsOf["0.3 1"], flowsOf["0.3 2"]) || slices.Equal(fcts["mine0.9"], fcts["low0.9"]) {
		t.Error("a seed or a variant changed nothing")
	}
	for _, row := range w.table("out/sweep.csv") {
		if combination := row["variant"] + row["traffic.load"]; row["metric"] == "fct_us.mean" {
			a, b := fcts[combination][0], fcts[combination][1]
			for column, want := range map[string]float64{"n": 2, "mean": (a + b) / 2, "ci95_high": (a+b)/2 + 12.7062*math.Abs(a-b)/2} {
				if got, _ := strconv.ParseFloat(row[column], 64); math.Abs(got-want) > 1e-3 {
					t.Errorf("%s: %s is %v; want %v", combination, column, got, want)
				}
			}
			delete(fcts, combination)
		}
	}
	if len(fcts) > 0 || !strings.Contains(w.read("out/report.html"), "Mean completion time by load") {
		t.Errorf("the report lacks its main figure, or sweep.csv lacks %v", fcts)
	}
	w.tinyq("report out --figures figures", 0)
	if rows := w.table("figures/fct-us-mean.csv"); len(rows) != 4 {
		t.Errorf("the exported figure holds %v", rows)
	}
}

func TestPointIsTheRunOfItsScenario(t *testing.T) {
	w := newWorkspace(t)
	output, err := w.command("sweep s.yaml --vary seed=7 --vary name='=1+1' --json --no-report -o out").Output()
	w.must(err)
	var rows []struct{ Values map[string]string }
	if err := json.Unmarshal(output, &rows); err != nil || rows[0].Values["name"] != "'=1+1'" {
		t.Errorf("--json printed %s (%v)", output, err)
	}
	w.tinyq("run s.yaml --set seed=7 --set name='=1+1' -o run", 0)
	folder := filepath.Join("out", w.table("out/points/index.csv")[0]["folder"])
	if w.read(filepath.Join(folder, results.SummaryFile)) != w.read("run/summary.json") {
		t.Error("the point and the run have different summaries")
	}
}

func TestNamesStayText(t *testing.T) {
	w := newWorkspace(t)
	w.tinyq("sweep s.yaml --variant =1+1:seed=1 --variant <script>:seed=1 -o out", 0, "1 of 2 points")
	for _, file := range []string{"out/sweep.csv", "out/points/index.csv"} {
		if got := w.table(file)[0]["variant"]; got != "'=1+1" {
			t.Errorf("%s has the cell %q", file, got)
		}
	}
	if page := w.read("out/report.html"); strings.Count(page, "<script") != 1 || !strings.Contains(page, "&lt;script&gt;") {
		t.Error("the name became a script")
	}
}

func TestBadInputRunsNothing(t *testing.T) {
	w := newWorkspace(t)
	for flags, says := range map[string]string{
		"":                                                     "nothing varies",
		"--vary transport.k":                                   "write KEY=A,B",
		"--vary transport.k=5pkt,":                             "empty value",
		"--vary transport.k=5pkt,5pkt":                         "twice",
		"--vary transport.k=5pkt,fast":                         "k=fast",
		"--vary transport.kk=5pkt":                             "unknown key",
		"--vary seed=1,2 --seeds 2":                            "keep one",
		"--variant dctcp --variant dctcpp":                     "dctcpp",
		"--variant a=b":                                        "NAME:KEY=VALUE",
		"--seeds 2 --detach":                                   "need --slurm",
		"--seeds 99999 --vary name=a,b":                        "more than 100000 points",
		"--vary traffic.sizes=sizes.txt,no":                    "no",
		"--vary measure.registers=[],[s1/absent/0]":            "absent",
		"--variant a:transport.k=2pkt --vary transport.k=3pkt": "would undo",
	} {
		w.tinyq("sweep s.yaml -o out "+flags, 2, says)
	}
	w.tinyq("sweep s.yaml --seeds 2 --dry-run -o out", 0, "s, seed 2")
	w.tinyq("sweep s.yaml --seeds 2 -o .", 2, "holds no sweep")
	if files, _ := os.ReadDir(w.dir); len(files) != 2 {
		t.Errorf("the folder now holds %v", files)
	}
}

func TestOnlyUnchangedPointsAreReused(t *testing.T) {
	w := newWorkspace(t)
	const sweep = "sweep s.yaml --no-report -o out --vary transport.k=5pkt,9pkt"
	w.tinyq(sweep, 0, "2 of 2 points")
	w.write("s.yaml", scenarioText+"seed: 1 # the default\n")
	w.tinyq(sweep+",20pkt --vary topology.rate=10000Mbps", 0, "1 of 3 points")
	w.tinyq(strings.Replace(sweep, "s.yaml", "./out/../s.yaml", 1), 0, "0 of 2 points")
	w.tinyq(sweep+" --set program.features=[credit]", 0, "2 of 2 points")
	w.write("sizes.txt", "0 0\n10000 50\n60000 100\n")
	w.tinyq(sweep, 0, "2 of 2 points")

	program, err := os.ReadFile(w.program)
	w.must(err)
	w.program = filepath.Join(t.TempDir(), "rebuilt")
	w.must(os.WriteFile(w.program, append(program, 0), 0o777))
	w.tinyq(sweep, 0, "2 of 2 points")
}

func TestOwnProgramIsReusedUntilItChanges(t *testing.T) {
	simtest.Slow(t)
	p4c, err := exec.LookPath("p4c-bm2-ss")
	need.Met(t, "p4c", err)
	w := newWorkspace(t)
	w.write("counting-p4c", "#!/bin/sh\n[ $1 = --version ] || printf x >> compilations\nexec '"+p4c+"' \"$@\"\n")
	w.must(os.Chmod(filepath.Join(w.dir, "counting-p4c"), 0o777))
	w.tinyq("run s.yaml --no-report -o run", 0)
	w.write("own.p4", `#include "part.p4"`+"\n")
	w.write("part.p4", w.read("run/program.p4"))
	const sweep = "sweep s.yaml --set program.p4=own.p4 --p4c ./counting-p4c --vary transport.k=5pkt,9pkt --no-report -o out"
	w.tinyq(sweep, 0, "2 of 2 points")
	w.tinyq(sweep, 0, "0 of 2 points")
	w.write("part.p4", strings.ReplaceAll(w.read("part.p4"), "booked_until", "busy_until"))
	w.tinyq(sweep, 0, "2 of 2 points")
	if runs := len(w.read("compilations")); runs != 3 {
		t.Errorf("three sweeps ran p4c %d times", runs)
	}
}

func TestFailedPointStopsNoOther(t *testing.T) {
	w := newWorkspace(t)
	const sweep = "sweep s.yaml --set transport.name=mine --vary transport.panic=true,false -j 1 -o out"
	w.tinyq(sweep, 1, "panic=true, seed 1 failed: panic", "of 2 points, 1 failed")
	for _, row := range w.table("out/sweep.csv") {
		if failed := row["transport.panic"] == "true"; failed != (row["mean"] == "") || failed != (row["missing"] == "1") {
			t.Errorf("sweep.csv has %v", row)
		}
	}
	if !strings.Contains(w.read("out/report.html"), "INCOMPLETE") {
		t.Error("the report hides the failure")
	}
	w.tinyq(sweep, 1, "1 of 2 points")
}

func TestStoppedSweepResumesToTheSameTable(t *testing.T) {
	w := newWorkspace(t)
	const sweep = "sweep s.yaml --set traffic.flows=1500 --vary transport.k=5pkt,20pkt --seeds 4 --no-report -o "
	w.tinyq(sweep+"whole -j 2", 0)
	for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGINT} {
		dir := signal.String()
		cmd := w.command(sweep + dir + " -j 1")
		w.must(cmd.Start())
		w.await("two points", func() bool {
			placed, staged := w.points(dir)
			return placed >= 2 && staged > 0
		})
		w.must(cmd.Process.Signal(syscall.SIGSTOP))
		w.tinyq(sweep+dir, 2, "another sweep is running")
		w.must(cmd.Process.Signal(signal))
		_ = cmd.Process.Signal(syscall.SIGCONT)
		if cmd.Wait() == nil {
			t.Fatalf("the sweep was %s, and succeeded", signal)
		}
		placed, _ := w.points(dir)
		var left int
		output := w.tinyq(sweep+dir, 0)
		if _, err := fmt.Sscanf(output, "s: %d of 8", &left); err != nil || left == 0 || left > 8-placed+1 {
			t.Errorf("%s with %d points in place, then: %s", signal, placed, output)
		}
		if _, staged := w.points(dir); staged > 0 || w.read(dir+"/sweep.csv") != w.read("whole/sweep.csv") {
			t.Errorf("%s and resumed, the sweep has another table, or %d half-written points", signal, staged)
		}
	}
}

// BenchmarkTwoCores reports how many times faster a whole command is on two cores than on one.
// The ceiling is the same ratio for two unrelated commands, since virtual cores may share a real one.
func BenchmarkTwoCores(b *testing.B) {
	w := newWorkspace(b)
	timeOf := func(cores ...int) float64 {
		var commands []*exec.Cmd
		start := time.Now()
		for _, n := range cores {
			cmd := w.command("sweep s.yaml --set traffic.flows=120000 --vary transport.k=5pkt,20pkt --seeds 4 -o " + b.TempDir())
			cmd.Env = append(cmd.Env, fmt.Sprint("GOMAXPROCS=", n))
			w.must(cmd.Start())
			commands = append(commands, cmd)
		}
		for _, cmd := range commands {
			w.must(cmd.Wait())
		}
		return time.Since(start).Seconds()
	}
	var one, two, apart float64
	for b.Loop() {
		one, two, apart = one+timeOf(1), two+timeOf(2), apart+timeOf(1, 1)
	}
	b.ReportMetric(one/two, "speed-up")
	b.ReportMetric(2*one/apart, "ceiling")
}

func TestPointWithATableCutShortIsAnError(t *testing.T) {
	w := newWorkspace(t)
	const sweep = "sweep s.yaml --seeds 2 --no-report -o out"
	w.tinyq(sweep, 0)
	folder := filepath.Join("out", w.table("out/points/index.csv")[1]["folder"])
	flows := filepath.Join(folder, results.FlowsFile)
	w.write(flows, strings.Join(strings.SplitAfter(w.read(flows), "\n")[:5], ""))
	w.tinyq("report out", 2, "flows.csv is cut short")
	w.tinyq(sweep, 1, "flows.csv is cut short")
	w.must(os.RemoveAll(filepath.Join(w.dir, folder)))
	w.tinyq(sweep, 0, "1 of 2 points")
}

func TestSweepVariesAClassAndMeasuresEach(t *testing.T) {
	w := newWorkspace(t)
	w.write("c.yaml", `{topology: {kind: star, hosts: 3, delay: 2us}, transport: dctcp, classes: [{name: default}, {name: bulk}],
traffic: [{kind: long, from: h1}, {kind: long, from: h2, class: bulk, label: backup}], duration: 2ms, warmup: 1ms}`)
	w.tinyq("sweep c.yaml --vary classes.1.weight=1,3 --no-report -o out", 0, "backup Gb/s")
	for _, point := range w.table("out/points/index.csv") {
		number := func(column string) float64 {
			x, err := strconv.ParseFloat(point[column], 64)
			w.must(err)
			return x
		}
		if ratio := number("by_label.backup.goodput_gbps") / number("by_class.default.goodput_gbps"); math.Abs(ratio/number("classes.1.weight")-1) > 0.1 {
			t.Errorf("a weight of %s gave a ratio of %v", point["classes.1.weight"], ratio)
		}
	}
}

func TestACounterThatASeedNeverCountedIsZero(t *testing.T) {
	w := newWorkspace(t)
	w.tinyq("sweep s.yaml --variant mine --variant dctcp --set traffic.flows=2 --seeds 4 -o out", 0)
	var counted []string // the seeds
	for _, point := range w.table("out/points/index.csv") {
		if point["counters."+oddName] == "4" {
			counted = append(counted, point["seed"])
		}
	}
	if len(counted) == 0 || len(counted) == 4 {
		t.Fatalf("the seeds %v counted, which tests nothing", counted)
	}
	got := map[string]string{}
	for _, row := range w.table("out/sweep.csv") {
		if row["metric"] == "counters."+oddName {
			got[row["variant"]] = row["n"] + " " + row["mean"]
		}
	}
	if got["mine"] != fmt.Sprint("4 ", len(counted)) || got["dctcp"] != "0 " {
		t.Errorf("the seeds %v counted 4, and the seeds and means are %q", counted, got)
	}
	w.tinyq("run s.yaml --set transport=mine --set traffic.flows=2 -o run --set seed="+counted[0], 0, strconv.Quote(oddName)+" 4")
	if page := w.read("run/report.html"); strings.Count(page, "<script") != 1 || !strings.Contains(page, "Counter: &lt;script&gt;") {
		t.Error("the report lacks the counter, or its name became a script")
	}
}
