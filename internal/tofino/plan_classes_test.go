package tofino

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"testing"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/device/trafficmanager"
	"github.com/tinyq/tinyq/units"
)

// The stand-in and the prediction each read the script in their own way, and both must find the scenario's classes.
func TestTheDriverEndsWithTheScenariosClasses(t *testing.T) {
	// A frame of 9018 B fills 113 cells of 80 B, or 52 of 176 B. Headroom of 50 KB is 496 frames of 81 B, or 596 of 64 B.
	for c, want := range []struct{ bulk, pool, skid int64 }{{900_000 * 113 / 9038, 2_000_000 * 113 / 9038, 991}, {900_000 * 52 / 9038, 2_000_000 * 52 / 9038, 596}} {
		chip := chips[c]
		config := planWith(chip, classFeatures)
		state, tm := checkScript(t, config, schemaPath(chip, classFeatures)), must(config.TrafficManager(OfGuaranteed))
		var admitted int64
		for i, port := range config.Ports {
			devPort := strconv.Itoa((120 + 8*port.Connector + port.Channel) % 512)
			for id, class := range []struct{ level, weight int }{{0, 1023}, {0, 341}, {1, 1023}, {2, 1023}} {
				name := fmt.Sprint(devPort, "/", id)
				q, predicted := state.Queues[name], tm.Queues[i*trafficmanager.Priorities+id]
				group, lossless := state.Lossless[name]
				if q.Priority != strconv.Itoa(class.level) || q.Weight != class.weight || lossless != (id >= 2) || lossless != (q.Pool == "EG_APP_POOL_1") ||
					predicted.Level != class.level || predicted.Weight != class.weight || predicted.Lossless != lossless {
					t.Errorf("%s, queue %s: %+v, lossless %v, predicted as %+v", chip.Name, name, q, lossless, predicted)
				}
				if id == 1 && q.Guaranteed+q.Shared != want.bulk {
					t.Errorf("%s, queue %s: %+v, want %d cells", chip.Name, name, q, want.bulk)
				}
				if lossless && (group.Pool != want.pool || group.Skid != want.skid || q.Shared != state.Pools["EG_APP_POOL_1"]["green"] ||
					tm.Pause.Pool != units.Bytes(want.pool)*chip.cell || tm.Pause.Ports[i].Headroom != units.Bytes(want.skid)*chip.cell) {
					t.Errorf("%s, queue %s: %+v and %+v, predicted as %+v", chip.Name, name, q, group, tm.Pause)
				}
				admitted += group.Guaranteed + group.Skid
			}
			if state.MTUs[devPort] != 9018 {
				t.Errorf("%s: port %s has an MTU of %d", chip.Name, devPort, state.MTUs[devPort])
			}
		}
		if room := state.Pools["EG_APP_POOL_1"]["green"]; room < admitted+want.pool {
			t.Errorf("%s: egress has %d cells for the %d that ingress can admit", chip.Name, room, admitted+want.pool)
		}
	}
}

func TestLosslessClassesShareWhatTheChipHas(t *testing.T) {
	for _, chip := range chips {
		sw := leafWith(classFeatures)
		sw.Pause.Pool = 100 * units.MB
		for i := range sw.Ports {
			sw.Ports[i].Classes[1].Buffer = 12 * units.MB
		}
		config := must(Plan(sw, chip, Options{Features: classFeatures, Ports: leafPorts()}))
		pools := checkScript(t, config, schemaPath(chip, classFeatures)).Pools // which checks that they fit
		if lossy, lossless := pools["EG_APP_POOL_0"]["green"], pools["EG_APP_POOL_1"]["green"]; min(lossy, lossless) < chip.buffer.mostEgress*45/100 {
			t.Errorf("%s: pools of %d and %d cells", chip.Name, lossy, lossless)
		}
	}
}

func TestEveryCodePointOfALosslessDefaultClassPauses(t *testing.T) {
	sw := leafWith([]codegen.Feature{codegen.Classes})
	sw.Classes[0].Lossless = true
	cos := map[any][]any{}
	for _, e := range must(Plan(sw, Tofino1, Options{Features: classFeatures, Ports: leafPorts()})).Entries {
		if e.Table == queuesTable {
			cos[e.Data.get("cos")] = append(cos[e.Data.get("cos")], e.Key.get("dscp"))
		}
	}
	if fmt.Sprint(cos[0], cos[2], cos[3]) != "[1 9 45 49] [2 10 44 50] [3 11 43 51]" || len(cos[1]) != 64-12 {
		t.Errorf("code points by class of service: %v", cos)
	}
}

func TestAPredictionPausesOnlyIfEveryStepIsThere(t *testing.T) {
	for name, spoiled := range map[string]any{"cos": 0, "pfc_enable": false, "mode_tx": "NONE", "TX_PFC_EN_MAP": 0, "RX_PFC_EN_MAP": 0, "pfc_cos": 0, "icos_1": false} {
		config := planWith(Tofino1, classFeatures)
		for _, e := range config.Entries {
			if i := slices.IndexFunc(e.Data, func(f Field) bool { return f.Name == name }); i >= 0 {
				e.Data[i].Value = spoiled
			}
		}
		if must(config.TrafficManager(OfGuaranteed)).Queues[2].Lossless {
			t.Errorf("a queue is lossless with %s=%v", name, spoiled)
		}
	}
}

func TestStandInEnforcesTheRulesOfClasses(t *testing.T) {
	script := must(planWith(Tofino2, []codegen.Feature{codegen.Classes}).Script())
	for want, spoil := range map[string][2]string{
		"cannot add PPG":         {"tm.ppg.cfg.clear()", "pass"},
		"all priorities or none": {"RX_PFC_EN_MAP=255", "RX_PFC_EN_MAP=6"},
		"no MTU of 10241":        {"MTU=9018", "MTU=10241"},
		"no weight of 1024":      {"dwrr_weight=1023", "dwrr_weight=1024"},
	} {
		_, err := runStandIn(t, Tofino2, "s1.py", bytes.ReplaceAll(script, []byte(spoil[0]), []byte(spoil[1])), schemaPath(Tofino2, classFeatures))
		wantError(t, err, want)
	}
}

func TestTheSamplerReadsEveryClass(t *testing.T) {
	samples := checkSampler(t, planWith(Tofino1, classFeatures), schemaPath(Tofino1, classFeatures))
	if s := samples[len(samples)-1]; s.Cells != 4*19 || s.MostCells != 4*19 || s.QueueDrops != 5+6+7+8 || s.CreditDrops != 0 {
		t.Errorf("%+v", s)
	}
}

func TestPlanRefusesClassesThatTheChipCannotHold(t *testing.T) {
	allLossless := func(sw *switchspec.Switch, classes, ports int) {
		sw.Classes, sw.Routes, sw.Ports = slices.Repeat(sw.Classes[3:], classes), nil, slices.Repeat(sw.Ports[:1], ports)
		for i := range sw.Ports {
			sw.Ports[i].Number, sw.Ports[i].Classes = i+1, slices.Repeat([]switchspec.Port{{Number: i + 1, Rate: 10 * units.Gbps}}, classes)
		}
	}
	for want, change := range map[string]func(*switchspec.Switch){
		"at most 7 classes":           func(sw *switchspec.Switch) { allLossless(sw, 8, 2) },
		"a pipe of Tofino 1 has 128":  func(sw *switchspec.Switch) { allLossless(sw, 5, 26) },
		"cells of headroom":           func(sw *switchspec.Switch) { sw.Pause.Ports[0].Headroom = 5 * units.MB },
		"class bulk: a buffer of 30M": func(sw *switchspec.Switch) { sw.Ports[0].Classes[1].Buffer = 30 * units.MB },
	} {
		sw := leafWith(classFeatures)
		sw.Ports[4].Rate = 25 * units.Gbps // which needs no port map
		change(&sw)
		_, err := Plan(sw, Tofino1, Options{Features: classFeatures})
		wantError(t, err, want)
	}
	for _, feature := range []codegen.Feature{codegen.Balancing, codegen.Classes} {
		_, err := Plan(leafWith([]codegen.Feature{feature}), Tofino1, Options{Features: queueFeatures})
		wantError(t, err, "needs the feature "+string(feature))
	}
}
