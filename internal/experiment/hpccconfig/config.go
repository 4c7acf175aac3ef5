// Package hpccconfig turns the config.txt of HPCC's simulator, and the files that it names, into a scenario.
package hpccconfig

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/internal/importer"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/internal/scenario/keys"
	"github.com/tinyq/tinyq/units"
)

// A Key says what became of one key of a config.
type Key struct {
	Name string `json:"key"`
	// Line is 0 for a key that the config leaves to that simulator's default.
	Line  int    `json:"line"`
	Value string `json:"value"`
	// Becomes holds the scenario's keys, each as KEY=VALUE.
	Becomes []string `json:"becomes"`
	Note    string   `json:"note,omitempty"`
}

// defaults are those of scratch/third.cc. Its others, such as an EWMA_GAIN of 0, do not work, and so tinyq's stand in for them.
const defaults = `CC_MODE 1 ENABLE_QCN 1 PACKET_PAYLOAD_SIZE 1000 SIMULATOR_STOP_TIME 3.01 BUFFER_SIZE 16 ENABLE_TRACE 1
ALPHA_RESUME_INTERVAL 55 RATE_DECREASE_INTERVAL 4 FAST_RECOVERY_TIMES 5 CLAMP_TARGET_RATE 0 MIN_RATE 100Mb/s
HAS_WIN 1 VAR_WIN 0 GLOBAL_T 1 MI_THRESH 5 U_TARGET 0.95 FAST_REACT 1 MULTI_RATE 1 ACK_HIGH_PRIO 0`

// A translation is a config on its way to a scenario.
type translation struct {
	path        string
	settings    map[string]*importer.Setting
	keys        []*Key
	network     *importer.Network
	flows       []importer.Flow
	chosen      *scenario.Transport // before the config has set any of its keys
	transport   string
	overrides   []string
	assignments []string
	warnings    []string
	// origin is the time in that simulator that is 0 here.
	origin units.Time
}

// Parse returns the scenario that runs a config, and what became of each key. The KEY=VALUE overrides change that scenario.
// One that names another transport gives it the config's values, as a change of CC_MODE would.
func Parse(path, text string, overrides ...string) (*scenario.Scenario, []*Key, error) {
	t, err := newTranslation(path, text)
	if err != nil {
		return nil, nil, err
	}
	t.overrides = overrides
	if err := t.readFiles(); err != nil {
		return nil, nil, err
	}
	for _, step := range []func() error{t.forPackets, t.forTransport, t.forTimes, t.forEvents, t.forTrace} {
		if err := step(); err != nil {
			return nil, nil, err
		}
	}
	t.nameTheRest()
	s, err := scenario.Parse(path, "{}", slices.Concat(t.assignments, overrides)...)
	if err != nil {
		return nil, nil, t.blame(err)
	}
	s.Warn(t.warnings...)
	return s, slices.DeleteFunc(t.keys, func(k *Key) bool { return len(k.Becomes) == 0 && k.Note == "" }), nil
}

func newTranslation(path, text string) (*translation, error) {
	given, err := importer.ReadConfig(path, text)
	if err != nil {
		return nil, err
	}
	implied, err := importer.ReadConfig("defaults", defaults)
	if err != nil {
		return nil, err
	}
	for _, s := range implied.Settings {
		s.Line = 0
	}
	t := &translation{path: path, settings: map[string]*importer.Setting{}, warnings: given.Warnings}
	for _, s := range slices.Concat(given.Settings, implied.Settings) {
		if t.settings[s.Key] == nil {
			t.settings[s.Key] = s
			t.keys = append(t.keys, &Key{Name: s.Key, Line: s.Line, Value: s.Text, Becomes: []string{}})
		}
	}
	return t, nil
}

// key returns a key's row, or one that is not listed if the key has no value.
func (t *translation) key(name string) *Key {
	if i := slices.IndexFunc(t.keys, func(k *Key) bool { return k.Name == name }); i >= 0 {
		return t.keys[i]
	}
	return &Key{Name: name}
}

func (t *translation) has(name string) bool { return t.settings[name] != nil }

// number returns a key's value, or 0 if it has none.
func (t *translation) number(name string) float64 {
	if !t.has(name) {
		return 0
	}
	return t.settings[name].Numbers[0]
}

func (t *translation) isOn(name string) bool { return t.number(name) != 0 }

// assign sets a key of the scenario, on account of one of the config.
func (t *translation) assign(from, key string, value any) {
	text, _ := json.Marshal(value) // numbers and strings, and lists and maps of them
	t.assignments = append(t.assignments, key+"="+string(text))
	shown := strings.ReplaceAll(string(text), `"`, "")
	if len(shown) > 120 {
		shown = strings.ToValidUTF8(shown[:120], "") + "..."
	}
	t.key(from).Becomes = append(t.key(from).Becomes, key+"="+shown)
}

func (t *translation) errorf(name, format string, args ...any) error {
	k, problem := t.key(name), fmt.Sprintf(format, args...)
	switch {
	case k.Line > 0:
		return fmt.Errorf("%s:%d: %s %s: %s", t.path, k.Line, name, k.Value, problem)
	case k.Value != "":
		return fmt.Errorf("%s: %s is %s by default: %s", t.path, name, k.Value, problem)
	}
	return fmt.Errorf("%s: %s is missing: %s", t.path, name, problem)
}

// blame points an error in a key of the scenario at the line of the config that gave it its value.
func (t *translation) blame(err error) error {
	bad, ok := errors.AsType[*keys.Error](err)
	if !ok {
		return err
	}
	sets := func(assignment string) bool { return strings.HasPrefix(assignment, bad.Key+"=") }
	for _, k := range t.keys {
		if slices.ContainsFunc(k.Becomes, sets) && !slices.ContainsFunc(t.overrides, sets) {
			return t.errorf(k.Name, "%s: %s", bad.Key, bad.Problem)
		}
	}
	return err
}

// notef explains a key to those who inspect the config.
func (t *translation) notef(name, format string, args ...any) {
	t.key(name).Note = fmt.Sprintf(format, args...)
}

// warnf is for a value that can change results, and that the scenario does not follow exactly.
func (t *translation) warnf(name, format string, args ...any) {
	t.notef(name, "differs; see the warning")
	t.warnings = append(t.warnings, t.errorf(name, format, args...).Error())
}

// withoutCounterpart says why each of these keys changes no result.
var withoutCounterpart = map[string]string{
	"TRACE_OUTPUT_FILE":         "captures go to pcap/ in the run's folder",
	"FCT_OUTPUT_FILE":           "see flows.csv, whose flows end at the receiver and not at the sender's last ACK",
	"PFC_OUTPUT_FILE":           "see pauses.csv",
	"QLEN_MON_FILE":             "see ports.csv and queue.csv",
	"QLEN_MON_START":            "queues are measured from the scenario's warmup",
	"QLEN_MON_END":              "queues are measured to the end",
	"USE_DYNAMIC_PFC_THRESHOLD": "the threshold is always dynamic, there as here",
	"PAUSE_TIME":                "a pause lasts until its resume, there as here",
	"DATA_RATE":                 "links have the topology's rates, there as here",
	"LINK_DELAY":                "links have the topology's delays, there as here",
	"L2_CHUNK_SIZE":             "it matters only with L2_BACK_TO_ZERO",
	"INT_MULTI":                 "the units of telemetry are tinyq's own",
}

// nameTheRest accounts for the keys that no step has used.
func (t *translation) nameTheRest() {
	var names []string
	for _, k := range t.keys {
		if k.Line == 0 || len(k.Becomes) > 0 || k.Note != "" {
			continue
		}
		if why, ok := withoutCounterpart[k.Name]; ok {
			names, k.Note = append(names, k.Name), "no counterpart: "+why
		}
		k.Note = cmp.Or(k.Note, "not used by "+t.transport)
	}
	if len(names) > 0 {
		t.warnings = append(t.warnings, fmt.Sprintf("%s: these keys have no counterpart, and tinyq inspect says why: %s", t.path, strings.Join(names, ", ")))
	}
}
