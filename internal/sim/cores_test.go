package sim_test

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"testing"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/sim"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

// everything runs a scenario, and returns all that it saves and says, but for the times in run.json, which the manifest reflects.
func everything(t *testing.T, setup *program.Setup, backend sim.Backend) map[string]string {
	t.Helper()
	run, failure := runner.Job{Setup: setup, Backend: backend, Dir: filepath.Join(t.TempDir(), "run")}.Run(t.Context())
	if run == nil {
		t.Fatal(failure)
	}
	all := map[string]string{"the failure": fmt.Sprint(failure), "the warnings": fmt.Sprint(run.Info.Warnings, run.Info.Notes)}
	err := fs.WalkDir(os.DirFS(run.Dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && name != results.RunFile && name != ".tinyq" {
			all[name] = simtest.ReadFile(t, run.Dir, name)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return all
}

var (
	restless, lateClerk = sim.Restless(5), sim.LateClerk(4)
	severalCores        = []sim.Backend{{Cores: 2}, {Cores: 3}, {Cores: 8}, restless, lateClerk}
)

// sameAsOnOneCore tries the given backends or, if the tests may be slow, all of severalCores.
func sameAsOnOneCore(t *testing.T, setup *program.Setup, backends ...sim.Backend) {
	t.Helper()
	want := everything(t, setup, sim.Backend{Cores: 1})
	if os.Getenv("TINYQ_SLOW") != "" {
		backends = severalCores
	}
	for _, backend := range backends {
		got := everything(t, setup, backend)
		names := maps.Clone(want)
		maps.Copy(names, got)
		for name := range names {
			if got[name] != want[name] {
				t.Errorf("on %d cores, %s differs: %.200q", backend.Cores, name, got[name])
			}
		}
	}
}

func TestCoresChangeNoExample(t *testing.T) {
	simtest.Slow(t) // the command's tests run each example on one core and on three
	for _, path := range must(filepath.Glob("../../examples/*.yaml")) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			setup := must(runner.Source{Path: path}.Prepare(t.Context(), new(program.Compiler)))
			if setup.Workload.Kernel {
				t.Skip("runs in Mininet only")
			}
			sameAsOnOneCore(t, setup, severalCores...)
		})
	}
}

func TestCoresChangeNoRandomScenario(t *testing.T) {
	for seed := range *scenarios / 20 {
		for i, text := range []string{simtest.RandomScenario(seed), simtest.RandomMixedScenario(seed)} {
			t.Run(fmt.Sprint(seed, "-", i), func(t *testing.T) {
				if sameAsOnOneCore(t, simtest.Prepare(t, text), severalCores[seed%len(severalCores)]); t.Failed() {
					t.Log("the scenario:\n" + text)
				}
			})
		}
	}
}

// Each of these has something that shards must agree on.
func TestCoresChangeNoHardCase(t *testing.T) {
	const fabric = `
topology: {kind: fat-tree, k: 4, rate: 100Gbps, delay: 1500ns, buffer: 60pkt, reroute_after: 5us}
transport: {name: dctcp, min_rto: 200us, ack_delay: 20us}
`
	const incast = "traffic: [{kind: incast, size: 60KB}, {kind: poisson, sizes: web-server, load: 0.3, flows: 30}]\n"
	after := filepath.Join(t.TempDir(), "flows.csv")
	if err := os.WriteFile(after, []byte("src,dst,size,start,after\nh1,h16,30KB,0us,\nh9,h2,5KB,0us,0\nh5,h13,9KB,0us,0\nh16,h4,1B,0us,1 2\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	for turn, c := range []struct{ name, text, override string }{
		{"a closed loop", fabric + "traffic: {kind: closed-loop, flows: 12, size: 20KB, iterations: 5}", ""},
		{"flows that wait for others", fabric + fmt.Sprintf("traffic: {kind: file, file: %q}", after), ""},
		{"a ring that awaits ACKs", fabric + "traffic: {kind: all-reduce, size: 160KB, iterations: 2, compute: 7us}", "transport={name: nscc}"},
		{"a tree with no ACKs", fabric + "traffic: {kind: all-reduce, algorithm: tree, size: 30KB}", "transport={name: expresspass}"},
		{"a job that is cut off", fabric + "traffic: {kind: all-to-all, size: 1MB}\nduration: 40us", "transport={name: homa}"},
		{"pauses at the very end", fabric + incast, "classes=[{name: default, lossless: true}]"},
		{"a deadlock", ring(5, 2, "kind: long") + "duration: 10s", ""},
		{"a partition", fabric + incast + "events: [{at: 12us, link: s1-p1, state: down}]", ""},
		{"rewrites and losses", fabric + incast + "events: [{at: 9us, link: s1-p3, state: down}, {at: 0s, link: s3-p4, loss: 2%}, {at: 20us, link: s8-p3, rate: 10Gbps}]", "transport={name: ndp}"},
		{"timeouts after arrival, for lost ACKs", fabric + "traffic: {kind: incast, size: 1KB}\nevents: [{at: 0s, link: s8-p2, loss: 20%}]", ""},
		{"traces and captures", fabric + incast + "measure: {flows: [0, 3, 20], pcap: [s1-p3, s8-p1]}\nwarmup: 10us", ""},
		{"hosts with no delay", "topology: {kind: leaf-spine, leaves: 3, spines: 2, hosts_per_leaf: 3, delay: 0s}\ntransport: {name: dctcp}\n" + incast, ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			var overrides []string
			if c.override != "" {
				overrides = append(overrides, c.override)
			}
			setup := simtest.Prepare(t, c.text, overrides...)
			sameAsOnOneCore(t, setup, severalCores[turn%3], restless, lateClerk)
		})
	}
}
