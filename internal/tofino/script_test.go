package tofino

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/base/need"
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

// runStandIn returns the number of entries that script leaves in each table.
func runStandIn(t *testing.T, chip Chip, script []byte, schema string) (rows map[string]int, err error) {
	need.Tools(t, "python3")
	file := filepath.Join(t.TempDir(), "script.py")
	if err := os.WriteFile(file, script, 0o600); err != nil {
		t.Fatal(err)
	}
	var stderr bytes.Buffer
	cmd := exec.Command("python3", append([]string{"testdata/standin.py", file, schema}, fixedSchemas(chip)...)...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%w\n%s", err, stderr.Bytes())
	}
	return rows, json.Unmarshal(out, &rows)
}

func checkScript(t *testing.T, config *Config, schema string) {
	t.Helper()
	got, err := runStandIn(t, config.chip, must(config.Script()), schema)
	if err != nil {
		t.Fatal(err)
	}
	want := map[string]int{}
	for _, entry := range config.Entries {
		if strings.HasPrefix(entry.Table, "pipe.") {
			want[ProgramName+"."+entry.Table]++
		} else if fixedSchemas(config.chip) != nil {
			want[entry.Table]++
			want["port.port"] = len(config.Ports)
		}
	}
	if !maps.Equal(got, want) {
		t.Errorf("the script left %v, want %v", got, want)
	}
}

func TestScriptsObeyTheSchemas(t *testing.T) {
	for _, chip := range chips {
		checkScript(t, planLeaf(chip), goldenPath(chip, "bfrt.json"))
	}
}

func TestTableSizesAreTheCompilers(t *testing.T) {
	for _, chip := range chips {
		var schema struct {
			Tables []struct {
				Name string
				Size int
			}
		}
		if err := json.Unmarshal(must(os.ReadFile(goldenPath(chip, "bfrt.json"))), &schema); err != nil {
			t.Fatal(err)
		}
		sizes := map[string]int{}
		for _, table := range schema.Tables {
			sizes[table.Name] = table.Size
		}
		for _, table := range programTables {
			if sizes[table.name] != table.size {
				t.Errorf("%s: %s holds %d entries, not %d", chip.Name, table.name, sizes[table.name], table.size)
			}
		}
	}
}

// A stand-in that took anything would prove nothing.
func testSpoiledScripts(t *testing.T, spoils map[string][2]string) {
	script := must(planLeaf(Tofino1).Script())
	for want, spoil := range spoils {
		spoiled := bytes.ReplaceAll(script, []byte(spoil[0]), []byte(spoil[1]))
		_, err := runStandIn(t, Tofino1, spoiled, goldenPath(Tofino1, "bfrt.json"))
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

func TestStandInEnforcesTheFixedSchemas(t *testing.T) {
	need.Env(t, "p4studio", "TINYQ_P4STUDIO") // without it, only the program's own tables are checked
	testSpoiledScripts(t, map[string][2]string{
		"'10%' does not fit":     {`"12.5%"`, `"10%"`},
		"has no field ['cells']": {"guaranteed_cells", "cells"},
		"'BF_SPEED_20G'":         {"BF_SPEED_25G", "BF_SPEED_20G"},
	})
}
