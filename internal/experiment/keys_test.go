package experiment_test

import (
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/units"
)

const withClasses = `topology: {kind: leaf-spine, leaves: 2, spines: 2, hosts_per_leaf: 2, delay: 2us}
transport: dctcp
classes:
  - {name: default, weight: 3}
  - {name: bulk, transport: cubic}
traffic:
  - {kind: long, class: bulk}
  - {kind: long, transport: newreno}
events:
  - {at: 1ms, link: s1-p3, state: down}
  - {at: 0us, link: h1, loss: 0.1%}
duration: 5ms
`

func deriveFrom(path, text string, overrides ...string) (*experiment.Experiment, error) {
	s, err := scenario.Parse(path, text, overrides...)
	if err != nil {
		return nil, err
	}
	return experiment.New(s)
}

func mustDerive(t *testing.T, path, text string, overrides ...string) *experiment.Experiment {
	t.Helper()
	e, err := deriveFrom(path, text, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func TestMistakesInClassesAndEventsNameTheirKeyAndCause(t *testing.T) {
	const credited = "{name: a, transport: expresspass}, {name: b, transport: expresspass}, {name: c, transport: expresspass}, {name: d, transport: expresspass}"
	for overrides, want := range map[string]string{
		"traffic.0.class=bluk":      `traffic.0.class: there is no class "bluk".*default, bulk`,
		"classes.1.name=a b":        `classes.1.name: "a b" is no name`,
		"classes.1.name=default":    `classes.1.name: default is listed twice`,
		"classes.0.name=Default":    `classes.0.name: .*small letters`,
		"classes.0.transport=cubic": `classes.0.transport: the default class has the scenario's`,
		"classes.1.weight=0":        `classes.1.weight: 0 is out of range`,
		"classes.1.transport=cubik": `classes.1.transport.name: .*did you mean "cubic"`,
		"classes.1.transport=rcp":   `classes.1.transport.name: rcp brings P4 of its own`,
		"traffic.1.transport=rcp":   `traffic.1.transport.name: rcp brings P4 of its own`,
		"classes.2.weight=1":        `classes.2.weight: "2" is in a list of 2 items`,

		"classes.1.lossless=true; classes.1.buffer=1MB":                                    `classes.1.buffer: a lossless class has no buffer`,
		"topology.mtu=9000; classes.1.buffer=10KB":                                         `classes.1.buffer: 10KB cannot hold two packets of 9038 B`,
		"classes.1.transport={name: dctcp, k: 60pkt}; classes.1.buffer=30pkt":              `classes.1.transport.k: .*buffer of class bulk`,
		"classes.1.lossless=true; topology.shared_buffer=40KB":                             `topology.shared_buffer: s1 needs \d+ B for its lossless`,
		"classes.1.lossless=true; classes.1.transport=aeolus":                              `classes: bulk is lossless, but its transport`,
		"classes=[{name: bulk}, {name: e}, " + credited + "]":                              `classes: .*take 11 queues, and a port has 8`,
		"classes=[{name: bulk}, {name: e}, {name: f}, {name: g}, " + credited + "]":        `classes.7.name: a port has 8 queues`,
		"transport=expresspass; classes.1.transport={name: expresspass, credit_max: 200B}": `classes: all credits pass one shaper`,

		"topology.flowlet_gap=5us": `topology.flowlet_gap: .*balancing: flowlet`,
		"topology.mtu=100":         `topology.mtu: 100 is out of range`,
		"events.0.link=s9-p1":      `events.0.link: there is no port "s9-p1"; name one such as s1-p1`,
		"events.0.link=s1":         `events.0.link: there is no port "s1"; those of s1 run from s1-p1 to s1-p4`,
		"events.0.link=s1-p7":      `events.0.link: .*run from s1-p1 to s1-p4`,
		"events.0.state=null":      `yaml:10: events.0: changes nothing`,
		"events.0.at=null":         `events.0: add the key "at"`,
		"events.0.rate=40Gbps":     `events.0.rate: 40Gbps is above the link's own 10Gbps`,
		"events.1.loss=1":          `events.1.loss: 1 is out of range`,
	} {
		_, err := deriveFrom("test.yaml", withClasses, strings.Split(overrides, "; ")...)
		if err == nil || !regexp.MustCompile(want).MatchString(err.Error()) {
			t.Errorf("%s:\n got %v\nwant %s", overrides, err, want)
		}
	}
	if e := mustDerive(t, "test.yaml", withClasses, "events.0.at=5ms"); len(e.Warnings) != 1 || !strings.Contains(e.Warnings[0], "never happens") {
		t.Errorf("an event at the end gave %q", e.Warnings)
	}
}

func TestSetReachesClassesGuestsAndEvents(t *testing.T) {
	s := mustDerive(t, "test.yaml", withClasses,
		"classes.1.weight=5", "classes.bulk.priority=2", "classes.1.transport.name=tbtcp", "traffic.1.transport=cubic", "events[0].at=2ms").Scenario
	got := []any{s.Classes[1].Weight, s.Classes[1].Priority, s.GroupOf(0).Transport, s.GroupOf(1).Transport, s.Events[0].At, *s.Events[1].Loss}
	if want := []any{5, 2, "tbtcp", "cubic", 2 * units.Millisecond, 0.001}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	s = mustDerive(t, "test.yaml", withClasses, "events=null", "events.0.at=1ms", "events.0.link=h2", "events.0.rate=1Gbps").Scenario
	if len(s.Events) != 1 || s.Events[0].Rate != units.Gbps {
		t.Errorf("a first event was set as %v", s.Events)
	}
}

// wantSameAgain checks that an experiment's saved scenario gives the same one.
func wantSameAgain(t *testing.T, e *experiment.Experiment) {
	t.Helper()
	saved, err := e.Scenario.Saved()
	if err != nil {
		t.Fatal(err)
	}
	again := mustDerive(t, "saved.yaml", string(saved))
	twice, _ := again.Scenario.Saved()
	if string(saved) != string(twice) || !reflect.DeepEqual(e.Switches, again.Switches) || !reflect.DeepEqual(e.Changes, again.Changes) ||
		!reflect.DeepEqual(e.Speakers, again.Speakers) || e.Network.Wanders != again.Network.Wanders {
		t.Errorf("this does not load as it was saved:\n%s", saved)
	}
}

func TestASavedScenarioGivesTheSameExperiment(t *testing.T) {
	for _, overrides := range []string{
		"seed=2",
		"topology.mtu=4136; topology.balancing=flowlet; topology.reroute_after=0s; events.1.loss=0.0001%",
		"classes.1.transport=null; classes.1.buffer=100pkt; transport=tbtcp; traffic.0.label=\"yes: [no]\"",
		"classes.1.lossless=true; events.1.loss=0; events.1.rate=1Gbps; traffic.1.transport=expresspass",
	} {
		wantSameAgain(t, mustDerive(t, "test.yaml", withClasses, strings.Split(overrides, "; ")...))
	}
}

func TestImportedFilesBringEvents(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"net.txt": "3 1 2\n0\n0 1 10Gbps 1us 0\n0 2 10Gbps 1us 0.001\n",
		"m.cm":    "Nodes 16\nConnections 1\nFailures 1\n0->15 start 0 size 1000\nfailure switch_type AGG switch_id 2 link_id 1\n",
		"far.cm":  "0->15 start 0 size 1000\nfailure switch_type AGG switch_id 2 link_id 2\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	path := filepath.Join(dir, "test.yaml")
	const lossy = "{topology: {kind: file, file: net.txt}, transport: dctcp, traffic: {kind: incast, size: 1KB}}"
	e := mustDerive(t, path, lossy)
	if c := e.Changes; len(c) != 1 || c[0].At != 0 || len(c[0].Links) != 2 || c[0].Links[0].Loss != 0.001 || c[0].Links[0].Node != 1 {
		t.Errorf("an error rate on h2's link became %+v", c)
	}
	wantSameAgain(t, e)
	if c := mustDerive(t, path, lossy, "events={at: 0s, link: s1-p2, loss: 0}").Changes; len(c[0].Links) != 2 || c[0].Links[0].Loss != 0 {
		t.Errorf("the scenario's own event gave way: %+v", c)
	}

	const failed = "{topology: {kind: fat-tree, k: 4}, transport: dctcp, traffic: {kind: file, file: m.cm}}"
	e = mustDerive(t, path, failed)
	// The eight racks are s1 to s8, so the third aggregation switch is s11. Its first two ports lead down.
	if events, c := e.Scenario.Events, e.Changes; len(events) != 1 || events[0].Link != "s11-p4" || len(c) != 1 || !c[0].Rewrites || !c[0].Links[0].Down {
		t.Errorf("a failure became %+v and %+v", events, c)
	}
	wantSameAgain(t, e)
	if _, err := deriveFrom(path, failed, "traffic.file="+filepath.Join(dir, "far.cm")); err == nil || !strings.Contains(err.Error(), "far.cm:2: there is no link_id 2") {
		t.Errorf("got %v", err)
	}
}
