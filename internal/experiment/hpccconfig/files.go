package hpccconfig

import (
	"cmp"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/internal/importer"
	"github.com/tinyq/tinyq/internal/scenario"
)

// find returns the file that a key names. That simulator takes a path from the folder in which it runs, which is
// above the config: simulation/ for mix/config.txt. Failing that, the file may have been copied beside the config.
func (t *translation) find(name string) (string, error) {
	if !t.has(name) {
		return "", t.errorf(name, "name the file")
	}
	written, dir := filepath.FromSlash(strings.ReplaceAll(t.settings[name].Text, `\`, "/")), filepath.Dir(t.path)
	var places []string
	for up := 0; up <= 4 && !filepath.IsAbs(written); up++ {
		places = append(places, filepath.Join(dir, strings.Repeat("../", up), written))
	}
	for _, place := range append(places, written) {
		if isFile(place) {
			return place, nil
		}
	}
	if beside := filepath.Join(dir, filepath.Base(written)); isFile(beside) {
		t.warnings = append(t.warnings, t.errorf(name, "there is no such file, so %s is used", beside).Error())
		return beside, nil
	}
	return "", t.errorf(name, "there is no such file from the config's folder, the four above it or the current one; correct the path, or put the file beside the config")
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}

var choosesInput = regexp.MustCompile(`(?i)^\s*(transport(\.name|\.theta)?\s*=|topology|traffic)`)

// outline returns the scenario so far. It leaves out the overrides that may name what only the finished one has, such as its class.
func (t *translation) outline() (*scenario.Scenario, error) {
	chosen := slices.DeleteFunc(slices.Clone(t.overrides), func(override string) bool { return !choosesInput.MatchString(override) })
	return scenario.Parse(t.path, "{}", slices.Concat(t.assignments, chosen)...)
}

// readFiles reads the topology and the flows, and settles the transport. Overrides can replace each of the three.
func (t *translation) readFiles() error {
	// A missing file or mode is refused only if no override replaces what stands in for it.
	const noFile, noMode = "missing", "newreno"
	topology, noTopology := t.find("TOPOLOGY_FILE")
	flows, noFlows := t.find("FLOW_FILE")
	t.assign("", "topology.kind", "file")
	t.assign("TOPOLOGY_FILE", "topology.file", cmp.Or(topology, noFile))
	t.assign("", "traffic.kind", "file")
	t.assign("FLOW_FILE", "traffic.file", cmp.Or(flows, noFile))
	mode := modes[int(t.number("CC_MODE"))]
	t.assign("", "transport.name", cmp.Or(mode, noMode))
	s, err := t.outline()
	if err != nil {
		return err
	}
	if noTopology != nil && s.Topology.File == noFile {
		return noTopology
	}
	if noFlows != nil && s.Traffic[0].File == noFile {
		return noFlows
	}
	if t.chosen, t.transport = &s.Transport, s.Transport.Name; mode == "" && t.transport == noMode {
		return t.errorf("CC_MODE", "tinyq has modes 1 (DCQCN), 3 (HPCC), 7 (TIMELY) and 8 (DCTCP), and not 10 (HPCC-PINT) or those of forks; "+
			"to run these flows on one of its transports, add --set transport.name=hpcc")
	}
	t.assign("CC_MODE", "transport.name", t.transport)
	if s.Topology.Kind != "file" {
		return s.Errorf("topology.kind", "a config's network is its TOPOLOGY_FILE; for another, write a scenario whose traffic is of kind file")
	}
	var notes importer.Notes
	if t.network, notes, err = importer.Topology(s.Topology.File, importer.Options{}); err != nil {
		return err
	}
	if t.network.SwitchIDs == nil {
		return t.errorf("TOPOLOGY_FILE", "%s is in another format than HPCC's: %s", s.Topology.File, notes.Dialect)
	}
	if strings.Contains(notes.Dialect, "ns3-datacenter") {
		t.warnOfFork()
	}
	if traffic := s.Traffic[0]; len(s.Traffic) == 1 && traffic.Kind == "file" {
		t.flows, _, err = importer.Flows(traffic.File, importer.Options{SizeUnit: traffic.SizeUnit, TimeUnit: traffic.TimeUnit})
	}
	return err
}

// warnOfFork is for a config whose topology has the first line of PowerTCP's fork. Nothing in the config itself tells the two apart.
func (t *translation) warnOfFork() {
	t.warnf("BUFFER_SIZE", "the topology is ns3-datacenter's, which adds headroom to this. Here it includes headroom, as in HPCC's simulator")
	if t.transport == "hpcc" {
		t.warnf("CC_MODE", "this runs HPCC. ns3-datacenter's programs choose PowerTCP by a flag; for that, add --set transport.name=powertcp")
	}
}
