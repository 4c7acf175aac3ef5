package importer

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/base/need"
	"github.com/tinyq/tinyq/units"
)

// samples holds other simulators' own files, which are not ours to copy.
const samples = "../../../shared/inputs"

func needSamples(t *testing.T) string {
	t.Helper()
	sources, err := os.ReadFile(filepath.Join(samples, "SOURCES.md"))
	need.Met(t, "samples", err)
	return string(sources)
}

func TestPublishedDistributionsHaveTheirMeansWithoutOptions(t *testing.T) {
	sources := needSamples(t)
	paths, _ := filepath.Glob(filepath.Join(samples, "cdf/*/*"))
	if len(paths) == 0 {
		t.Fatal("no distributions found")
	}
	for _, path := range paths {
		name, _ := filepath.Rel(samples, path)
		line := regexp.MustCompile(`(?m)^\| ` + regexp.QuoteMeta(name) + ` .*`).FindString(sources)
		cells := strings.Split(line, "|")
		figure := cells[6] // the linear mean, unless the step mean is in bold
		if strings.Contains(cells[7], "**") {
			figure = cells[7]
		}
		want, _ := strconv.ParseFloat(strings.NewReplacer("*", "", ",", "").Replace(strings.Fields(figure)[0]), 64)
		d, notes, err := Sizes(path, Options{})
		if err != nil {
			t.Error(err)
			continue
		}
		off := math.Abs(d.Mean()/want - 1)
		t.Logf("%s: off by %.3f%%, %d warnings", name, 100*off, len(notes.Warnings))
		if off > 0.005 {
			t.Errorf("%s: mean %.0f, want %.0f", name, d.Mean(), want)
		}
	}
}

func TestPublishedTopologies(t *testing.T) {
	needSamples(t)
	for name, want := range map[string][3]int{
		"hpcc/topology.txt":              {65, 1, 65},
		"htsim/leaf_spine_tiny.topo":     {32, 6, 40},
		"p4-utils/p4app.json":            {3, 1, 3},
		"p4lang-tutorials/topology.json": {5, 3, 8},
	} {
		n, _, err := Topology(filepath.Join(samples, "topo", name), Options{})
		if err != nil {
			t.Error(err)
		} else if got := [3]int{len(n.Hosts), len(n.Switches), len(n.Links)}; got != want {
			t.Errorf("%s: hosts, switches and links are %v, want %v", name, got, want)
		}
	}
}

func TestPublishedFlows(t *testing.T) {
	needSamples(t)
	for name, want := range map[string]struct {
		count int
		last  Flow
	}{
		"hpcc/flow.txt":   {2, Flow{"3", "1", 200 * units.MB, 2 * units.Second, 3}},
		"htsim/incast.cm": {15, Flow{"14", "15", 2 * units.MB, 0, 17}},
		"uet-htsim/gen_random_incast_8192n_2c_16us_1Ms.cm": {2, Flow{"3216", "0", 1 << 20, 9 * units.Microsecond, 4}},
	} {
		flows, _, err := Flows(filepath.Join(samples, "flows", name), Options{})
		if err != nil {
			t.Error(err)
		} else if len(flows) != want.count || flows[len(flows)-1] != want.last {
			t.Errorf("%s: got %v", name, flows)
		}
	}
}
