package tofino

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/base/need"
	"github.com/tinyq/tinyq/internal/device/trafficmanager"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/units"
)

// fixedSchemas returns the chip's own tables' schemas, if TINYQ_P4STUDIO names a checkout of open-p4studio.
func fixedSchemas(chip Chip) []string {
	root := os.Getenv("TINYQ_P4STUDIO")
	if root == "" {
		return nil
	}
	var files []string
	for _, part := range []string{"bf_rt_port", "bf_rt_tm"} {
		files = append(files, filepath.Join(root, "pkgsrc/bf-drivers/src/bf_rt", part, part+"_"+chip.tables+".json"))
	}
	return files
}

// switchState is what the stand-in holds after a script.
type switchState struct {
	Rows   map[string]int
	Ports  int
	Queues map[string]struct {
		Guaranteed, Shared, Hysteresis int64
		Dynamic, Pool, Priority        string
		Weight                         int
	}
	Lossless map[string]struct{ Pool, Guaranteed, Skid int64 }
	MTUs     map[string]int
	Pools    map[string]map[string]int64
	Groups   map[string]map[string]any
}

func runStandIn(t *testing.T, chip Chip, name string, script []byte, schema string) (state switchState, err error) {
	need.Tools(t, "python3")
	file := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(file, script, 0o600); err != nil {
		t.Fatal(err)
	}
	var stderr bytes.Buffer
	cmd := exec.Command("python3", append([]string{"-B", "testdata/standin.py", chip.tables, file, schema}, fixedSchemas(chip)...)...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return state, fmt.Errorf("%w\n%s", err, stderr.Bytes())
	}
	return state, json.Unmarshal(out, &state)
}

func checkScript(t *testing.T, config *Config, schema string) switchState {
	t.Helper()
	got, err := runStandIn(t, config.chip, "s1.py", must(config.Script()), schema)
	if err != nil {
		t.Fatal(err)
	}
	want := map[string]int{}
	for _, entry := range config.Entries {
		if strings.HasPrefix(entry.Table, programPrefix) {
			want[ProgramName+"."+entry.Table]++
		}
	}
	if !maps.Equal(got.Rows, want) || got.Ports < len(config.Ports) {
		t.Errorf("the script left %d ports and %v, want %v", got.Ports, got.Rows, want)
	}
	return got
}

func checkSampler(t *testing.T, config *Config, schema string) []Sample {
	t.Helper()
	output := filepath.Join(t.TempDir(), "samples.csv")
	script := strings.NewReplacer("/tmp/s1.samples.csv", output, "QUIET_S = 10", "QUIET_S = 0.05").Replace(string(must(config.Sampler())))
	if _, err := runStandIn(t, config.chip, "s1.sample.py", []byte(script), schema); err != nil {
		t.Fatal(err)
	}
	return must(results.ReadTable[Sample](output))
}

// The stand-in and the prediction each read the script in their own way, and both must find the scenario's limits.
func TestTheDriverEndsWithTheScenariosLimits(t *testing.T) {
	for _, chip := range chips {
		sw, ports := leaf()
		sw.Ports[0].Buffer = 12 * units.MB // more than a pool boots with
		config := must(Plan(sw, chip, Options{Features: queueFeatures, Ports: ports}))
		state, predicted := checkScript(t, config, goldenPath(chip, "bfrt.json")), must(config.TrafficManager(OfGuaranteed)).Cells
		var pooled, all int64
		for i, port := range sw.Ports {
			limits := []int64{chip.queueCells(port.Buffer)}
			if port.Credits != nil {
				limits = append(limits, 8)
			}
			devPort := (120 + 8*config.Ports[i].Connector + config.Ports[i].Channel) % 512
			for id, want := range limits {
				q, p := state.Queues[fmt.Sprint(devPort, "/", id)], predicted.Queues[i*trafficmanager.Priorities+id]
				if q.Guaranteed+q.Shared != want || q.Dynamic != "DISABLE" || q.Hysteresis != hysteresis ||
					p.Guaranteed != q.Guaranteed || p.Shared != q.Shared || p.Dynamic != 0 || p.Hysteresis != q.Hysteresis {
					t.Errorf("%s, port %d, queue %d: %+v, predicted as %+v, want %d cells", chip.Name, port.Number, id, q, p, want)
				}
				pooled, all = pooled+q.Shared, all+want
			}
			if group := state.Groups[fmt.Sprint(devPort)]; group["dynamic_baf"] != "DISABLE" {
				t.Errorf("%s: ingress would limit port %d by %v", chip.Name, port.Number, group)
			}
		}
		pooled = min(pooled, chip.buffer.mostEgress-1000)
		for colour, size := range state.Pools["EG_APP_POOL_0"] {
			if size < pooled || size != predicted.Pool || state.Pools["IG_APP_POOL_0"][colour] < min(all, size) {
				t.Errorf("%s: pools of %v for queues that draw %d cells", chip.Name, state.Pools, pooled)
			}
		}
	}
}

// Every port that the planner takes, the driver's rules take; and it refuses none that they would.
func TestPortsAreTheDrivers(t *testing.T) {
	need.Tools(t, "python3")
	for _, chip := range chips {
		var taken []string
		for _, speed := range gbps(1, 10, 25, 40, 50, 100, 200, 400) {
			for _, lanes := range []int{1, 2, 4, 8} {
				for channel := range 8 {
					for fec, name := range fecNames {
						if _, err := chip.resolve(FrontPort{Connector: 2, Channel: channel, Speed: speed, Lanes: lanes, FEC: fec}, speed); err == nil {
							taken = append(taken, fmt.Sprint(int(speed/units.Gbps), lanes, channel, " ", name))
						}
					}
				}
			}
		}
		cmd := exec.Command("python3", "-B", "-c", `import driver, sys
for (gbps, lanes), (channels, fecs) in driver.MODES[sys.argv[1]].items():
    for channel in channels:
        for fec in fecs:
            print(gbps, lanes, channel, "BF_FEC_TYP_" + fec)`, chip.tables)
		cmd.Dir = "testdata"
		want := strings.Split(strings.TrimSpace(string(must(cmd.Output()))), "\n")
		if slices.Sort(taken); !slices.Equal(taken, slices.Sorted(slices.Values(want))) {
			t.Errorf("%s: the planner takes\n%q, and the driver\n%q", chip.Name, taken, want)
		}
	}
}

func TestTheSamplerReadsEachCounter(t *testing.T) {
	for _, chip := range chips {
		samples := checkSampler(t, planLeaf(chip), goldenPath(chip, "bfrt.json"))
		count := func(counter string) uint64 { return uint64(len(ProgramName + "." + counter)) } // as the stand-in counts
		last := samples[len(samples)-1]
		want := Sample{
			Switch: "s1", Target: string(chip.Target), Slowdown: 1, Port: 5, UnixUs: last.UnixUs, Frames: 20, Octets: 20 * 1518, Cells: 19, MostCells: 38,
			QueueDrops: 5, CreditDrops: 6, Marks: count(redMarks) + count(phantomMarks), NotECTDrops: count(notECTDrops), UnscheduledDrops: count(unscheduledDrops),
		}
		if last != want || last.UnixUs-samples[0].UnixUs < 50_000 {
			t.Errorf("%s: from %+v\nto %+v, want\n%+v", chip.Name, samples[0], last, want)
		}
	}
}

func TestScriptsObeyTheSchemas(t *testing.T) {
	for _, chip := range chips {
		checkScript(t, planWith(chip, forms[0]), schemaPath(chip, forms[0]))
		checkScript(t, planWith(chip, forms[1]), schemaPath(chip, forms[1]))
	}
}

func TestTableSizesAreTheCompilers(t *testing.T) {
	for _, chip := range chips {
		for _, features := range savedForms {
			var schema struct {
				Tables []struct {
					Name string
					Size int
				}
			}
			if err := json.Unmarshal(must(os.ReadFile(schemaPath(chip, features))), &schema); err != nil {
				t.Fatal(err)
			}
			sizes := map[string]int{}
			for _, table := range schema.Tables {
				sizes[table.Name] = table.Size
			}
			for _, table := range programTables(features) {
				if (table.feature == "" || slices.Contains(features, table.feature)) && sizes[table.name] != table.size {
					t.Errorf("%s: %s holds %d entries, not %d", chip.Name, table.name, sizes[table.name], table.size)
				}
			}
		}
	}
}

// A stand-in that took anything would prove nothing.
func testSpoiledScripts(t *testing.T, spoils map[string][2]string) {
	script := must(planLeaf(Tofino1).Script())
	for want, spoil := range spoils {
		spoiled := bytes.ReplaceAll(script, []byte(spoil[0]), []byte(spoil[1]))
		_, err := runStandIn(t, Tofino1, "s1.py", spoiled, goldenPath(Tofino1, "bfrt.json"))
		wantError(t, err, want)
	}
}

func TestStandInEnforcesTheProgramsSchema(t *testing.T) {
	testSpoiledScripts(t, map[string][2]string{
		"no attribute 'roots'": {".routes", ".roots"},
		"has no action 'send'": {"with_forward", "with_send"},
		"needs the key cells":  {"cells_end", "cells_stop"},
		"524288 does not fit":  {"524287", "524288"},
		"cannot add":           {"marking.clear()", "marking"},
	})
}

func TestStandInEnforcesTheDriversRules(t *testing.T) {
	testSpoiledScripts(t, map[string][2]string{
		"overlaps port":              {"range(channel + lanes)", "[channel]"},
		"no BF_SPEED_1G":             {"BF_SPEED_25G", "BF_SPEED_1G"},
		"no BF_FEC_TYP_FIRECODE":     {"BF_FEC_TYP_REED_SOLOMON", "BF_FEC_TYP_FIRECODE"},
		"cells of 266240 are carved": {"guaranteed_cells=19,", "guaranteed_cells=90000,"},
	})
}

func TestStandInEnforcesTheFixedSchemas(t *testing.T) {
	need.Env(t, "p4studio", "TINYQ_P4STUDIO") // without it, only the program's own tables are checked
	testSpoiledScripts(t, map[string][2]string{
		"'10%' does not fit":     {`"12.5%"`, `"10%"`},
		"has no field ['cells']": {"guaranteed_cells", "cells"},
		"'BF_SPEED_20G'":         {"BF_SPEED_25G", "BF_SPEED_20G"},
	})
}
