// Package lab reads and writes the exercise folders of p4lang/tutorials.
// It runs nothing that a folder names: neither its Makefile nor its hosts' commands.
package lab

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/internal/base/notes"
	"github.com/tinyq/tinyq/internal/base/textfile"
	"github.com/tinyq/tinyq/internal/importer"
	"github.com/tinyq/tinyq/internal/importer/entries"
	"github.com/tinyq/tinyq/internal/scenario"
)

// The names in an exercise's folder.
const (
	TopologyFile   = "topology.json"
	Makefile       = "Makefile"
	buildFolder    = "build"
	solutionFolder = "solution"
	// SettingsFile is tinyq's addition: the scenario keys that an exercise has no place for.
	SettingsFile = "tinyq.yaml"
)

// SwitchJSON is a switch in topology.json.
type SwitchJSON struct {
	Runtime        string `json:"runtime_json,omitempty"`
	Program        string `json:"program,omitempty"`
	PriorityQueues any    `json:"priority_queues,omitempty"`
}

// An exercise is a folder, with its paths joined to root.
type exercise struct {
	Options
	root, topology string
	entries        []scenario.Entry
	// programs holds the name of each switch's program: "basic" for basic.p4.
	programs map[string]string
	warnings []string
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func glob(dir, pattern string) []string {
	names, _ := fs.Glob(os.DirFS(dir), pattern)
	return names
}

func open(dir string, o Options) (*exercise, error) {
	x := &exercise{Options: o, root: dir, programs: map[string]string{}}
	x.topology = x.path(cmp.Or(x.variable("TOPO"), TopologyFile))
	if !exists(x.topology) {
		return nil, fmt.Errorf("%s is a folder, but no exercise of p4lang/tutorials: there is no %s; name a scenario file, or the folder that holds the topology", dir, x.topology)
	}
	// One of several topologies, such as basic/triangle-topo, names its files from the folder above.
	if parent := filepath.Join(dir, ".."); len(glob(dir, "*.p4")) == 0 && !exists(x.path(buildFolder)) && len(glob(parent, "*.p4")) > 0 {
		x.root = parent
	}
	if o.Solution && !exists(x.path(solutionFolder)) {
		return nil, fmt.Errorf("there is no %s; leave out --solution", x.path(solutionFolder))
	}
	// The importer reads the file first, since its errors name the line.
	if _, _, err := importer.Topology(x.topology, importer.Options{}); err != nil {
		return nil, err
	}
	text, err := textfile.Read(x.topology)
	if err != nil {
		return nil, err
	}
	var file struct{ Switches map[string]SwitchJSON }
	if err := json.Unmarshal([]byte(text), &file); err != nil {
		return nil, fmt.Errorf("%s: %w", x.topology, err)
	}
	for _, name := range slices.Sorted(maps.Keys(file.Switches)) {
		if err := x.readSwitch(name, file.Switches[name]); err != nil {
			return nil, err
		}
	}
	return x, nil
}

func (x *exercise) path(name ...string) string {
	return filepath.Join(x.root, filepath.Join(name...))
}

// solved returns a file's path, or that of its solution if one is wanted and there.
func (x *exercise) solved(name string) string {
	if solution := x.path(solutionFolder, filepath.Base(name)); x.Solution && exists(solution) {
		return solution
	}
	return x.path(name)
}

// variable returns the word that the Makefile assigns to name, if it has one.
func (x *exercise) variable(name string) string {
	text, _ := textfile.Read(x.path(Makefile))
	if m := regexp.MustCompile(`(?m)^` + name + `[ \t]*[:?]?=[ \t]*([^\s#$]+)`).FindStringSubmatch(text); m != nil {
		return m[1]
	}
	return ""
}

func (x *exercise) readSwitch(name string, sw SwitchJSON) error {
	program := cmp.Or(sw.Program, x.variable("DEFAULT_PROG"))
	if sw.Runtime == "" {
		x.warnings = append(x.warnings, name+" has no runtime_json, so its tables stay empty")
	} else {
		entry := scenario.Entry{Switch: name, File: x.solved(sw.Runtime)}
		file, err := entries.Read(entry.File)
		if err != nil {
			return err
		}
		x.entries, program = append(x.entries, entry), cmp.Or(file.BMv2JSON, program)
	}
	if program == "" {
		sources := glob(x.root, "*.p4")
		if len(sources) != 1 {
			return fmt.Errorf("%s holds %d P4 files, and nothing says which %s runs; set DEFAULT_PROG in its Makefile", x.root, len(sources), name)
		}
		program = sources[0]
	}
	x.programs[name] = strings.TrimSuffix(filepath.Base(program), filepath.Ext(program))
	return nil
}

// commonProgram is the one that most switches run.
func (x *exercise) commonProgram() (common string) {
	counts := map[string]int{}
	for _, name := range slices.Sorted(maps.Values(x.programs)) {
		if counts[name]++; counts[name] > counts[common] {
			common = name
		}
	}
	return common
}

// BuiltJSON is where the exercise's Makefile puts a program's JSON.
func BuiltJSON(program string) string { return buildFolder + "/" + program + ".json" }

// BuiltInfo is where it puts the P4Info.
func BuiltInfo(program string) string { return buildFolder + "/" + program + ".p4.p4info.txtpb" }

// programKeys returns the scenario keys that name a program: its source, unless only its build can be used.
func (x *exercise) programKeys(program string) map[string]string {
	source, built := x.solved(program+".p4"), x.path(BuiltJSON(program))
	if exists(source) && x.CanCompile || source != x.path(program+".p4") || !exists(built) {
		return map[string]string{"p4": source}
	}
	if exists(source) {
		notes.Addf(&x.warnings, "p4c is not installed, so %s runs as it is and edits to %s have no effect", built, source)
	}
	info := x.path(BuiltInfo(program))
	if older := strings.TrimSuffix(info, "pb"); !exists(info) && exists(older) {
		info = older
	}
	return map[string]string{"json": built, "p4info": info}
}
