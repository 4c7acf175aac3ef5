// Package labexport writes an experiment as an exercise of p4lang/tutorials, which package lab reads.
package labexport

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"

	"go.yaml.in/yaml/v3"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/importer/entries"
	"github.com/tinyq/tinyq/internal/importer/lab"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/results/outdir"
	"github.com/tinyq/tinyq/internal/runner/plan"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/units"
)

type topologyJSON struct {
	Hosts    map[string]hostJSON       `json:"hosts"`
	Switches map[string]lab.SwitchJSON `json:"switches"`
	Links    [][]any                   `json:"links"`
}

type hostJSON struct {
	IP       string   `json:"ip"`
	MAC      string   `json:"mac"`
	Commands []string `json:"commands"`
}

// maxHosts bounds topology.json, which lists every host's neighbours.
const maxHosts = 256

// Export writes an experiment, as Slow returns it, into dir as an exercise. It returns its warnings.
func Export(e *program.Setup, dir string) (warnings []string, err error) {
	if e.Network.Hosts > maxHosts {
		return nil, e.Scenario.Errorf("topology", "has %d hosts, and a lab may have %d", e.Network.Hosts, maxHosts)
	}
	w := &writer{Setup: e, dir: dir, names: map[*program.Program]string{}}
	file := topologyJSON{Hosts: describeHosts(e.Network), Switches: map[string]lab.SwitchJSON{}, Links: describeLinks(e.Network)}
	// The tutorials shape links by bytes, with tc, and their switch is BMv2 with its microsecond clock.
	_, err = plan.Each(e, switchspec.Target{Tick: units.Microsecond}, func(sw *plan.Switch) (err error) {
		file.Switches[sw.Name], err = w.writeSwitch(sw)
		return err
	})
	if err != nil {
		return nil, err
	}
	w.write(lab.Makefile, fmt.Appendf(nil, "BMV2_SWITCH_EXE = simple_switch_grpc\nDEFAULT_PROG = %s.p4\n\ninclude ../../utils/Makefile\n", w.names[e.ProgramOf(0)]))
	if err := w.writeSettings(); err != nil {
		return nil, err
	}
	return w.warnings, results.WriteJSON(filepath.Join(dir, lab.TopologyFile), file)
}

type writer struct {
	*program.Setup
	dir      string
	names    map[*program.Program]string // of the programs written so far
	warnings []string
	err      error
}

func (w *writer) write(name string, data []byte) {
	if w.err == nil {
		w.err = outdir.WriteFile(filepath.Join(w.dir, name), data)
	}
}

func (w *writer) writeSwitch(planned *plan.Switch) (lab.SwitchJSON, error) {
	file, err := entries.Describe(planned.Program.Info, planned.Config)
	if err != nil {
		return lab.SwitchJSON{}, err
	}
	sw, program := lab.SwitchJSON{Runtime: planned.Name + "-runtime.json"}, w.writeProgram(planned.Index)
	for _, queue := range file.Queues {
		if queue.Rate > 0 {
			sw.PriorityQueues = controller.NumQueues
			w.warnings = []string{"an exercise cannot shape a queue, so credits are metered but leave unevenly spaced"}
		}
	}
	file.Target, file.BMv2JSON, file.P4Info, file.Queues = "bmv2", lab.BuiltJSON(program), lab.BuiltInfo(program), nil
	return sw, results.WriteJSON(filepath.Join(w.dir, sw.Runtime), file)
}

var unsafeInName = regexp.MustCompile(`[^A-Za-z0-9_]+`)

// writeProgram writes a switch's program, once, and returns its name.
func (w *writer) writeProgram(index int) string {
	p := w.ProgramOf(index)
	if w.names[p] == "" {
		name := unsafeInName.ReplaceAllString(w.Scenario.Name, "_")
		if p != w.Program {
			name += "_" + w.Switches[index].Name
		}
		if w.names[p] = name; len(p.P4) > 0 {
			w.write(name+".p4", p.P4)
		}
		w.write(lab.BuiltJSON(name), p.JSON)
		w.write(lab.BuiltInfo(name), p.P4Info)
	}
	return w.names[p]
}

// describeHosts gives each host a route and its neighbours, since tinyq's P4 answers no ARP.
func describeHosts(net *topology.Network) map[string]hostJSON {
	mac := func(node topology.Node) string {
		m := node.Station.MAC
		return fmt.Sprintf("%02x:%02x:%02x:%02x:%02x:%02x", m[0], m[1], m[2], m[3], m[4], m[5])
	}
	described := map[string]hostJSON{}
	for _, node := range net.Nodes[:net.Hosts] {
		commands := []string{"ip route replace default dev eth0"}
		for _, other := range net.Nodes[:net.Hosts] {
			if other.Name != node.Name {
				commands = append(commands, fmt.Sprintf("ip neigh replace %v lladdr %s dev eth0", other.Station.IP, mac(other)))
			}
		}
		described[node.Name] = hostJSON{IP: node.Station.IP.String() + "/32", MAC: mac(node), Commands: commands}
	}
	return described
}

func describeLinks(net *topology.Network) (links [][]any) {
	for _, l := range listLinks(net) {
		delay := strconv.FormatFloat(float64(*l.Delay)/float64(units.Millisecond), 'f', -1, 64) + "ms"
		links = append(links, []any{l.A, l.B, delay, float64(l.Rate) / float64(units.Mbps)})
	}
	return links
}

// writeSettings saves the keys that the exercise's own files cannot hold.
func (w *writer) writeSettings() error {
	s := w.Scenario.Clone()
	for i := range s.Traffic {
		for _, path := range []*string{&s.Traffic[i].File, &s.Traffic[i].Sizes} {
			if data, err := os.ReadFile(*path); err == nil { // not a built-in distribution
				*path = filepath.Join("inputs", strconv.Itoa(i+1), filepath.Base(*path))
				w.write(*path, data)
			}
		}
	}
	text, err := s.YAML()
	if err != nil {
		return err
	}
	var whole struct {
		Version                                             int
		Name                                                string
		Topology                                            struct{ Buffer string }
		Transport, Traffic, Measure, Duration, Warmup, Seed yaml.Node `yaml:",omitempty"`
	}
	if err := yaml.Unmarshal(text, &whole); err != nil {
		return err
	}
	whole.Topology.Buffer = w.queueDepth().String()
	text, err = yaml.Marshal(&whole)
	w.write(lab.SettingsFile, append([]byte("# What `tinyq run` adds to this exercise. The switches' thresholds are in the runtime files.\n"), text...))
	return cmp.Or(err, w.err)
}

// queueDepth is the deepest buffer. A program that enforces its own gets room for that many of the smallest packets.
func (w *writer) queueDepth() (depth units.Bytes) {
	for _, sw := range w.Switches {
		for _, port := range sw.Ports {
			depth = max(depth, port.Buffer)
		}
	}
	if w.Program.Managed {
		depth = min(4*units.GB, depth/wire.Size(0, 0)*units.Packet)
	}
	return depth
}
