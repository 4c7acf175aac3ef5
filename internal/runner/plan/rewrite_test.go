package plan_test

import (
	"slices"
	"strings"
	"testing"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"github.com/tinyq/tinyq/internal/device/p4rt"
	"github.com/tinyq/tinyq/internal/runner/plan"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/units"
)

func TestARewrittenSwitchHoldsWhatAFreshOneWould(t *testing.T) {
	e := simtest.Prepare(t, `
topology: {kind: fat-tree, k: 4}
transport: {name: tbtcp}
traffic: {kind: incast, size: 1KB}
events: [{at: 1ms, link: s1-p3, state: down}, {at: 3ms, link: s9-p3, rate: 1Gbps}, {at: 4ms, link: s1-p4, state: down}, {at: 6ms, link: s1-p3, state: up}]`)
	target, written := plan.Target{Tick: units.Nanosecond}, map[p4v1.Update_Type]int{}
	loaded, err := p4rt.Load(e.Program.JSON, e.Program.P4Info)
	check(t, err)
	fresh := func(from *program.Setup, index int) *p4rt.Device {
		sw, err := plan.One(from, index, target)
		check(t, err)
		d := loaded.NewDevice(1)
		check(t, d.Write(sw.Config.Updates))
		return d
	}
	entries := func(d *p4rt.Device) (texts []string) {
		all, err := d.Read([]*p4v1.Entity{{Entity: &p4v1.Entity_TableEntry{TableEntry: &p4v1.TableEntry{}}}})
		check(t, err)
		for _, entity := range all {
			texts = append(texts, entity.String())
		}
		return slices.Sorted(slices.Values(texts))
	}
	for _, index := range []int{0, 1, 8, 16} {
		d, before := fresh(e, index), e.Switches
		for _, change := range e.Changes {
			if !change.Rewrites {
				continue
			}
			later, experiment := *e, *e.Experiment
			experiment.Switches, later.Experiment = e.SwitchesAfter(&change), &experiment
			config, err := plan.Rewrite(e, before, later.Switches, index, target)
			check(t, err)
			check(t, d.Write(config.Updates))
			if before = later.Switches; !slices.Equal(entries(d), entries(fresh(&later, index))) {
				t.Errorf("%s differs after %v", before[index].Name, change.At)
			}
			for _, update := range config.Updates {
				written[update.Type]++
			}
		}
	}
	if len(written) != 3 {
		t.Errorf("the rewrites should insert, modify and delete: %v", written)
	}
}

func TestWhatATargetCannotDoForClassesIsNamed(t *testing.T) {
	builtIn := plan.Target{Tick: units.Nanosecond}
	fewQueues := plan.BMv2(1000)
	fewQueues.Queues = 5
	for want, c := range map[string]struct {
		target    plan.Target
		overrides []string
	}{
		"BMv2 cannot pause":                {plan.BMv2(1000), []string{"classes=[{name: a, lossless: true}]"}},
		"--priority-queues 7":              {fewQueues, []string{"classes=[{name: a}, {name: b}]"}},
		"ACKs need one more":               {plan.BMv2(1000), []string{"transport=expresspass", "classes=[{name: a}, {name: b}, {name: c}]"}},
		"classes: needs tinyq's entries":   {builtIn, []string{"classes=[{name: a}]", "program.managed=false"}},
		"balancing: needs tinyq's entries": {builtIn, []string{"topology.balancing=spray", "program.managed=false"}},
	} {
		if _, err := plan.Each(simtest.Prepare(t, dumbbell, c.overrides...), c.target, ignore); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
