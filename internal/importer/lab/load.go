package lab

import (
	"cmp"
	"encoding/json"
	"maps"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/base/textfile"
	"github.com/tinyq/tinyq/internal/scenario"
)

// Options choose among an exercise's files.
type Options struct {
	// Solution takes each file from the solution folder, if it is there.
	Solution bool
	// CanCompile says that p4c is installed. Without it the folder's build is used.
	CanCompile bool
}

// Load returns the scenario that runs an exercise. A key comes from the KEY=VALUE
// overrides, or else from the folder's tinyq.yaml, or else from the exercise and the defaults for labs.
func Load(dir string, o Options, overrides ...string) (*scenario.Scenario, error) {
	x, err := open(dir, o)
	if err != nil {
		return nil, err
	}
	path, text := x.path(SettingsFile), "{}"
	if !exists(path) {
		path = dir
	} else if text, err = textfile.ReadLimit(path, scenario.MaxFileBytes); err != nil {
		return nil, err
	}
	d := defaults{given: map[string]any{}}
	d.note("", text)
	hasTraffic := d.has("traffic")
	for _, override := range overrides {
		key, value, _ := strings.Cut(override, "=")
		d.note(key, value)
		if markingKey.MatchString(key) {
			x.warnings = append(x.warnings, key+" does not reach the switches: an exercise's P4 and runtime files decide what they mark")
		}
	}
	d.forNetwork(x)
	d.forProgram(x)
	d.forTransport()
	if !hasTraffic {
		d.forTraffic()
	}
	s, err := scenario.Parse(path, text, append(d.assignments, overrides...)...)
	if err != nil {
		return nil, err
	}
	s.Warn(x.warnings...)
	return s, nil
}

var markingKey = regexp.MustCompile(`^transport\.(marking|k|tmin|tmax|pmax|steps)$`)

// A defaults collects a KEY=VALUE assignment for each key that the user has left out.
type defaults struct {
	given       map[string]any // by dotted key
	assignments []string
}

// note records the keys in some YAML. If that is malformed, scenario.Parse will say so.
func (d *defaults) note(key, text string) {
	var visit func(key string, value any)
	visit = func(key string, value any) {
		path := strings.ReplaceAll(strings.ToLower(strings.TrimPrefix(key, ".")), "-", "_")
		if _, isName := value.(string); isName && path == "transport" {
			path = "transport.name"
		}
		d.given[path] = value
		inner, _ := value.(map[string]any)
		for name, value := range inner {
			visit(key+"."+name, value)
		}
	}
	var value any
	_ = yaml.Unmarshal([]byte(text), &value)
	visit(key, value)
}

func (d *defaults) has(keys ...string) bool {
	return slices.ContainsFunc(keys, func(key string) bool { return d.given[key] != nil })
}

func (d *defaults) set(key string, value any) {
	if !d.has(key) {
		d.assign(key, value)
	}
}

func (d *defaults) assign(key string, value any) {
	text, _ := json.Marshal(value) // strings, and lists and maps of them
	d.assignments = append(d.assignments, key+"="+string(text))
}

func (d *defaults) forNetwork(x *exercise) {
	root, _ := filepath.Abs(x.root)
	d.set("name", filepath.Base(root))
	d.set("topology.kind", "file")
	d.set("topology.file", x.topology)
	d.set("topology.rate", "10Mbps")  // for links that the tutorials leave unlimited
	d.set("topology.buffer", "64pkt") // BMv2's own default
}

func (d *defaults) forProgram(x *exercise) {
	common := x.commonProgram()
	if !d.has("program.p4", "program.json") {
		for key, file := range x.programKeys(common) {
			d.set("program."+key, file)
		}
	}
	var others, entries []map[string]string
	for _, name := range slices.Sorted(maps.Keys(x.programs)) {
		if x.programs[name] != common {
			keys := x.programKeys(x.programs[name])
			keys["switch"] = name
			others = append(others, keys)
		}
	}
	for _, entry := range x.entries {
		entries = append(entries, map[string]string{"switch": entry.Switch, "file": entry.File})
	}
	d.set("program.per_switch", others)
	d.set("program.entries", entries)
	d.set("program.managed", false)
}

func (d *defaults) forTransport() {
	given, _ := d.given["transport.name"].(string)
	name := cmp.Or(given, "dctcp")
	d.set("transport.name", name)
	transport, known := hosts.New(strings.ToLower(name))
	if !known {
		return
	}
	embeds := func(field string) bool {
		settings := reflect.Indirect(reflect.ValueOf(transport))
		return settings.Kind() == reflect.Struct && settings.FieldByName(field).IsValid()
	}
	if embeds("Reliable") {
		d.set("transport.min_rto", "1s") // RFC 6298's: a slow link's queue can take that long
	}
	if embeds("Marking") && !d.has("transport.k") {
		d.set("transport.marking", "none") // the exercise's P4 decides
	}
}

// forTraffic sends one short flow each way between all hosts, like Mininet's pingall but enough to fill a queue.
func (d *defaults) forTraffic() {
	pattern := map[string]string{"kind": "shuffle"}
	if !d.has("traffic.kind", "traffic.0.kind", "traffic[0].kind") {
		pattern["size"] = "20KB"
	}
	d.assign("traffic", []any{pattern})
}
