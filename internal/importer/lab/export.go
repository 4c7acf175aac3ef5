package lab

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"

	"go.yaml.in/yaml/v3"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/units"
)

// maxHosts bounds topology.json, which lists every host's neighbours.
const maxHosts = 256

// Export writes an experiment, as Slow returns it, into dir as an exercise. It returns its warnings.
func Export(e *experiment.Experiment, dir string) (warnings []string, err error) {
	if e.Network.Hosts > maxHosts {
		return nil, e.Scenario.Errorf("topology", "has %d hosts, and a lab may have %d", e.Network.Hosts, maxHosts)
	}
	w := &writer{Experiment: e, dir: dir, names: map[*experiment.Program]string{}}
	file := topologyJSON{Hosts: describeHosts(e.Network), Switches: map[string]switchJSON{}, Links: describeLinks(e.Network)}
	for i, sw := range e.Switches {
		if file.Switches[sw.Name], err = w.writeSwitch(i); err != nil {
			return nil, err
		}
	}
	w.write(makefile, fmt.Appendf(nil, "BMV2_SWITCH_EXE = simple_switch_grpc\nDEFAULT_PROG = %s.p4\n\ninclude ../../../utils/Makefile\n", w.names[e.ProgramOf(0)]))
	return w.warnings, cmp.Or(w.err, results.WriteJSON(filepath.Join(dir, topologyFile), file), w.writeSettings())
}

type writer struct {
	*experiment.Experiment
	dir      string
	names    map[*experiment.Program]string // of the programs written so far
	warnings []string
	err      error
}

func (w *writer) write(name string, data []byte) {
	path := filepath.Join(w.dir, name)
	w.err = cmp.Or(w.err, os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, data, 0o666))
}

func (w *writer) writeSwitch(index int) (switchJSON, error) {
	// The tutorials shape links by bytes, with tc, and their switch is BMv2 with its microsecond clock.
	config, err := w.Plan(index, controller.Target{Tick: units.Microsecond})
	if err != nil {
		return switchJSON{}, err
	}
	file, err := w.DescribeEntries(index, config)
	if err != nil {
		return switchJSON{}, err
	}
	sw, program := switchJSON{Runtime: w.Switches[index].Name + "-runtime.json"}, w.writeProgram(index)
	for _, queue := range config.Queues {
		if queue.Rate > 0 {
			sw.PriorityQueues = controller.NumQueues
			w.warnings = []string{"an exercise cannot shape a queue, so credits are metered but leave unevenly spaced"}
		}
	}
	file.Target, file.BMv2JSON, file.P4Info, file.Queues = "bmv2", builtJSON(program), builtInfo(program), nil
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
		w.write(builtJSON(name), p.JSON)
		w.write(builtInfo(name), p.P4Info)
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
	var whole struct {
		Version                                             int
		Name                                                string
		Topology                                            struct{ Buffer string }
		Transport, Traffic, Measure, Duration, Warmup, Seed yaml.Node `yaml:",omitempty"`
	}
	if err = cmp.Or(err, yaml.Unmarshal(text, &whole)); err != nil {
		return err
	}
	whole.Topology.Buffer = w.queueDepth().String()
	text, err = yaml.Marshal(&whole)
	w.write(settingsFile, append([]byte("# What `tinyq run` adds to this exercise. The switches' thresholds are in the runtime files.\n"), text...))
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
