package cli

import (
	"bytes"
	"encoding/json"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc"

	"github.com/tinyq/tinyq/internal/device/p4rt"
	"github.com/tinyq/tinyq/internal/device/pipeline"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

var examplesDir, _ = filepath.Abs("../../examples")

// expect runs a command line, whose words have no spaces, and checks its exit status.
func expect(t *testing.T, status int, line string) (stdout, stderr string) {
	t.Helper()
	var out, errOut bytes.Buffer
	if got := execute(t.Context(), strings.Fields(line), &out, &errOut); got != status {
		t.Fatalf("tinyq %s: exit %d, want %d\n%s%s", line, got, status, &out, &errOut)
	}
	return out.String(), errOut.String()
}

func expectError(t *testing.T, status int, line, want string) {
	t.Helper()
	if stdout, stderr := expect(t, status, line); stdout != "" || !strings.Contains(stderr, want) {
		t.Errorf("tinyq %s printed %q and %q, want only an error with %q", line, stdout, stderr, want)
	}
}

func putFile(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

// inScratch moves to an empty folder that holds quick.yaml.
func inScratch(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv("XDG_CONFIG_HOME", t.TempDir())
	putFile(t, "quick.yaml", "topology: {kind: dumbbell, hosts: 4}\ntransport: {name: dctcp}\ntraffic: {kind: incast, size: 100KB}\n")
}

// A trap of other simulators: a shipped example crashes on its first loss.
func TestEveryExampleRunsAndItsSavedScenarioRepeatsItOnThreeCores(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(examplesDir, "*.yaml"))
	if len(paths) < 5 {
		t.Fatal("examples are missing: ", paths)
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			text := simtest.ReadFile(t, path)
			if strings.Contains(text, "kind: kernel") {
				t.Skip("runs in Mininet only, with that backend's tests")
			}
			first, second := filepath.Join(t.TempDir(), "a"), filepath.Join(t.TempDir(), "b")
			if filepath.Base(path) == "bench-fat-tree.yaml" && os.Getenv("TINYQ_SLOW") == "" {
				path += " --set duration=4ms" // in full it takes twice as long as all the others
			}
			stdout, warnings := expect(t, exitDone, "run --cores 1 --json --no-report "+path+" -o "+first)
			if strings.Contains(warnings, "warning") {
				t.Error(warnings)
			}
			var s results.Summary
			if err := json.Unmarshal([]byte(stdout), &s); err != nil || s.Work.DataPackets == 0 || *s.GoodputGbps == 0 {
				t.Fatalf("%v: %s", err, stdout)
			}
			expect(t, exitDone, "run --cores 3 --no-report "+filepath.Join(first, results.ScenarioFile)+" -o "+second)
			for _, file := range []string{results.SummaryFile, results.FlowsFile, results.PortsFile, results.QueueFile, results.ThroughputFile} {
				if simtest.ReadFile(t, first, file) != simtest.ReadFile(t, second, file) {
					t.Errorf("%s differs", file)
				}
			}
		})
	}
}

func TestSavedRunKeepsTheFilesThatItsScenarioNames(t *testing.T) {
	inScratch(t)
	putFile(t, "flows.csv", "src,dst,size,start\nh1,h3,5KB,0us\n")
	putFile(t, "own.yaml", "topology: {kind: star, hosts: 3}\ntransport: {name: dctcp}\ntraffic: {kind: file, file: flows.csv}\n")
	first, _ := expect(t, exitDone, "run own.yaml --json -o a")
	putFile(t, "flows.csv", "gone")
	if second, _ := expect(t, exitDone, "run a/scenario.yaml --json -o b"); first != second {
		t.Errorf("first %s\nthen %s", first, second)
	}
}

func TestInitWritesAScenarioThatRuns(t *testing.T) {
	inScratch(t)
	expect(t, exitDone, "init")
	expectError(t, exitBadInput, "init", "exists")
	for _, dir := range []string{"runs/scenario", "runs/scenario-2"} {
		if stdout, _ := expect(t, exitDone, "run scenario.yaml --set duration=2ms --set warmup=1ms"); !strings.Contains(stdout, dir+"\n") {
			t.Errorf("no %s in:\n%s", dir, stdout)
		}
	}
}

func TestBadInputExitsTwoBeforeAnythingRuns(t *testing.T) {
	inScratch(t)
	putFile(t, "bad.yaml", "topology: {kind: star, hosts: 3}\ntransport: {name: dctcp, k: 65}\ntraffic: {kind: long}\n")
	for line, want := range map[string]string{
		"run bad.yaml":                           "bad.yaml:2: transport.k: \"65\" has no unit",
		"run missing.yaml":                       "missing.yaml",
		"run":                                    "Usage",
		"runn":                                   "Did you mean",
		"run quick.yaml --bakend sim":            "unknown flag",
		"run quick.yaml --backend ns3":           "ns3",
		"run quick.yaml --set transport.k=1MB":   "raise topology.buffer",
		"run quick.yaml --config none.yaml":      "none.yaml",
		"run quick.yaml -o .":                    "current folder",
		"run quick.yaml -o bad.yaml":             "not a directory",
		"generate":                               "output",
		"generate --features blue -o p4":         "blue",
		"fit --bdp 180KB":                        "tmin",
		"fit --bdp 1KB --tmin 9KB --tmax 2KB":    "tmax",
		"load quick.yaml --device s9=unix:/none": "s1",
	} {
		expectError(t, exitBadInput, line, want)
	}
	if left, _ := os.ReadDir("."); len(left) != 2 {
		t.Errorf("left behind: %v", left)
	}
}

func TestExistingResultsNeedForce(t *testing.T) {
	inScratch(t)
	expect(t, exitDone, "run quick.yaml -o out")
	expectError(t, exitBadInput, "run quick.yaml -o out", "--force")
	expect(t, exitDone, "run quick.yaml -o out --force")
}

func TestSettingsComeFromFlagsThenEnvironmentThenFile(t *testing.T) {
	inScratch(t)
	putFile(t, "settings.yaml", "runs-dir: filed\nbackend: nonsense\n")
	expectError(t, exitBadInput, "run quick.yaml --config settings.yaml", "nonsense")
	expect(t, exitDone, "run quick.yaml --config settings.yaml --backend sim")
	t.Setenv("TINYQ_RUNS_DIR", "env")
	t.Setenv("TINYQ_BACKEND", "sim")
	expect(t, exitDone, "run quick.yaml --config settings.yaml")
	for _, dir := range []string{"filed/quick", "env/quick"} {
		if _, err := results.Open(dir); err != nil {
			t.Error(err)
		}
	}
	putFile(t, "settings.yaml", "p4: /bin/true\n")
	expectError(t, exitBadInput, "run quick.yaml --config settings.yaml", `unknown key "p4"`)
}

func TestFitPrintsEightSteps(t *testing.T) {
	stdout, _ := expect(t, exitDone, "fit --bdp 180KB --tmin 138KB --tmax 550KB --r 4 --json")
	var fit struct {
		Pmax, Error float64
		Steps       []map[string]float64
	}
	if err := json.Unmarshal([]byte(stdout), &fit); err != nil || fit.Pmax != 0.2 || len(fit.Steps) != 8 || fit.Steps[7]["up_to_bytes"] != 550000 {
		t.Errorf("%v: %s", err, stdout)
	}
}

func TestGenerateWritesTheProgramAndEachSwitchsEntries(t *testing.T) {
	inScratch(t)
	expect(t, exitDone, "generate quick.yaml --features credit -o p4")
	if p4 := simtest.ReadFile(t, "p4/program.p4"); !strings.Contains(p4, "credit_meter") || !strings.Contains(simtest.ReadFile(t, "p4/entries/s2.json"), "marking") {
		t.Error("the program lacks the feature asked for, or the entries lack the scenario's marking")
	}
}

func serveSwitch(t *testing.T, socket string, id uint64, options ...grpc.ServerOption) *p4rt.Server {
	listener, err := net.Listen("unix", socket)
	if err != nil {
		t.Fatal(err)
	}
	server, device := grpc.NewServer(options...), p4rt.NewServer(id, 1)
	p4v1.RegisterP4RuntimeServer(server, device)
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(server.Stop)
	return device
}

func TestLoadChecksEverySwitchFirstAndIsSafeToRepeat(t *testing.T) {
	inScratch(t)
	first := serveSwitch(t, "one", 0)
	const line = "load quick.yaml --slowdown 400 --device s1=unix:one --device s2=unix:two --device-id s2=7"
	expectError(t, exitFailed, line, "no switch was changed")
	first.WithSwitch(func(*pipeline.Switch) { t.Error("s1 was programmed though s2 is down") })
	serveSwitch(t, "two", 7)
	for range 2 {
		if stdout, _ := expect(t, exitDone, line); strings.Count(stdout, "read back") != 2 {
			t.Errorf("got %q", stdout)
		}
	}
}
