package plan_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/internal/importer/entries"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/runner/plan"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

const dumbbell = "{topology: {kind: dumbbell, senders: 2}, transport: {name: dctcp}, traffic: {kind: incast, size: 1KB}}"

func ignore(*plan.Switch) error { return nil }

func TestAChipRefusesByNameWhatItWouldNotConsume(t *testing.T) {
	for override, refused := range map[string]bool{
		"program.per_switch=[{switch: s2, p4: own.p4}]": true, "program.templates=own": true, "program.p4=own.p4": true,
		"program.json=own.json": true, "program.p4info=own.txtpb": true, "program.entries=[{file: own.json}]": true,
		"program.managed=false": true, "program.clock=us": true, "transport.name=rcp": true,
		"program.managed=true": false, "program.features=[credit]": false,
	} {
		e, err := runner.Source{Path: "test.yaml", Text: []byte(dumbbell), Overrides: []string{override}, Chip: program.ChipChoice{Target: codegen.TNA}}.Prepare(t.Context(), nil)
		if err != nil {
			t.Fatal(err)
		}
		_, err = plan.Each(e, plan.Target{}, ignore)
		if key, _, _ := strings.Cut(override, "="); refused != (err != nil) || refused && !strings.Contains(err.Error(), key+":") {
			t.Errorf("%s: %v", override, err)
		}
	}
}

func TestAChipRefusesByKeyTheMechanismsThatItLacks(t *testing.T) {
	const credited = "transport={name: expresspass}"
	for _, c := range []struct {
		want      string
		overrides []string
	}{
		{"events: Tofino 1 is set up once", []string{"events=[{at: 1ms, link: h1, loss: 1%}]"}},
		{"topology.balancing: the program for Tofino 1 keeps no table of flowlets", []string{"topology.balancing=flowlet"}},
		{"topology.mtu: a port of Tofino 1 takes frames of up to 10240 B, which is an mtu of 10222", []string{"topology.mtu=10223"}},
		{"classes: credits in more than one class", []string{credited, "classes=[{name: b}]"}},
		{"classes: credits beside traffic without credits", []string{credited, "classes=[{name: b, transport: {name: dctcp}}]"}},
		{"traffic: credits beside traffic without credits", []string{credited, "traffic.transport={name: dctcp}"}},
		{"topology.shared_buffer: ", []string{"topology.shared_buffer=4MB", "classes=[{name: b, lossless: true}]"}},
		{"transport: the program for Tofino 1 has no trimming", []string{"transport={name: ndp}"}},
		{"classes: the program for Tofino 1 has no trimming", []string{"classes=[{name: b, transport: {name: nscc}}]"}},
		{"program.features: target tna has no feature trim", []string{"program.features=[trim]"}},
		{"", []string{"topology.shared_buffer=4MB", "classes=[{name: default, lossless: true}]", "topology.mtu=10222", "topology.balancing=spray"}},
	} {
		e, err := runner.Source{Path: "test.yaml", Text: []byte(dumbbell), Overrides: c.overrides, Chip: program.ChipChoice{Target: codegen.TNA}}.Prepare(t.Context(), nil)
		if err != nil {
			t.Fatal(err)
		}
		if _, err = plan.Each(e, plan.Target{}, ignore); (c.want == "") != (err == nil) || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: %v", c.overrides, err)
		}
	}
}

func TestBMv2RefusesAClockThatItLacks(t *testing.T) {
	e := simtest.Prepare(t, dumbbell, "program={managed: false, clock: ns}")
	if _, err := plan.Each(e, plan.BMv2(1000), ignore); err == nil || !strings.Contains(err.Error(), "program.clock") {
		t.Error(err)
	}
}

func TestEverySwitchIsPlannedAndEachWarningGivenOnce(t *testing.T) {
	var names []string
	warnings, err := plan.Each(simtest.Prepare(t, dumbbell), plan.BMv2(300_000), func(sw *plan.Switch) error {
		names = append(names, sw.Name)
		return nil
	})
	if err != nil || strings.Join(names, " ") != "s1 s2" || len(warnings) != 1 || !strings.Contains(warnings[0], "off their rate") {
		t.Errorf("planned %q with the warnings %q: %v", names, warnings, err)
	}
}

func TestASwitchAmongOthersIsPlannedAndSavedAsItIsAlone(t *testing.T) {
	e, dir := simtest.Prepare(t, "{topology: {kind: fat-tree, k: 4}, transport: dctcp, traffic: [{kind: permutation}], duration: 1ms}"), t.TempDir()
	target := plan.Target{Tick: e.Program.Tick}
	_, err := plan.EachSaved(e, target, func(sw *plan.Switch) error { return sw.Save(dir) }, func(sw *plan.Switch) error {
		alone, err := plan.One(e, sw.Index, target)
		if err != nil {
			return err
		}
		file, _ := entries.Describe(alone.Program.Info, alone.Config)
		want, _ := json.MarshalIndent(file, "", "  ")
		if got, _ := os.ReadFile(filepath.Join(dir, sw.Name+".json")); string(got) != string(want)+"\n" {
			t.Errorf("%s was saved as\n%s\nwant\n%s", sw.Name, got, want)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}
