package tofino

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/internal/base/need"
)

func TestTheEmbeddedTwinsAreTheTemplates(t *testing.T) {
	for _, chip := range chips {
		for _, features := range savedForms {
			if name, options := chip.TwinOf(features); !bytes.Equal(chip.Twin(features).P4, must(codegen.Generate(options))) {
				t.Errorf("the twin %s is stale: run `make generate`", name)
			}
		}
	}
}

func TestTheEmbeddedTwinsAreWhatP4cMakes(t *testing.T) {
	need.Tools(t, "p4c")
	for _, chip := range chips {
		for _, features := range savedForms {
			name, options := chip.TwinOf(features)
			fresh, embedded := must(codegen.Compiler{}.CompileGenerated(t.Context(), options)), chip.Twin(features)
			if fresh.Compiler == embedded.Compiler && (!bytes.Equal(fresh.JSON, embedded.JSON) || !bytes.Equal(fresh.P4Info, embedded.P4Info)) {
				t.Errorf("the twin %s is stale: run `make generate`", name)
			}
		}
	}
}

// chipTables spells out each table and counter in the Tofino compiler's bfrt.json.
func chipTables(path string) (lines []string) {
	type field struct {
		Name      string
		MatchType string `json:"match_type"`
		Type      struct{ Width int }
	}
	var schema struct {
		Tables []struct {
			Name    string
			Type    string `json:"table_type"`
			Size    int
			Key     []field
			Actions []struct {
				Name string
				Data []field
			} `json:"action_specs"`
		}
	}
	if err := json.Unmarshal(must(os.ReadFile(path)), &schema); err != nil {
		panic(err)
	}
	for _, table := range schema.Tables {
		line := fmt.Sprint(strings.TrimPrefix(table.Name, programPrefix), " ", table.Size)
		for _, key := range table.Key {
			if key.Name[0] != '$' {
				line += fmt.Sprint(" ", key.Name, ":", strings.ToUpper(key.MatchType), key.Type.Width)
			}
		}
		for _, action := range table.Actions {
			line += " " + action.Name
			for _, parameter := range action.Data {
				line += fmt.Sprint(",", parameter.Name, ":", parameter.Type.Width)
			}
		}
		if slices.Contains([]string{"MatchAction_Direct", "Counter", "Register"}, table.Type) {
			lines = append(lines, line)
		}
	}
	return slices.Sorted(slices.Values(lines))
}

func twinTables(info *p4configv1.P4Info) (lines []string) {
	for _, table := range info.Tables {
		line := fmt.Sprint(table.Preamble.Name, " ", table.Size)
		for _, key := range table.MatchFields {
			line += fmt.Sprint(" ", key.Name, ":", key.GetMatchType().String(), key.Bitwidth)
		}
		for _, ref := range table.ActionRefs {
			action := info.Actions[slices.IndexFunc(info.Actions, func(a *p4configv1.Action) bool { return a.Preamble.Id == ref.Id })]
			line += " " + action.Preamble.Name
			for _, parameter := range action.Params {
				line += fmt.Sprint(",", parameter.Name, ":", parameter.Bitwidth)
			}
		}
		lines = append(lines, line)
	}
	for _, counter := range info.Counters {
		if name := counter.Preamble.Name; name != "ingress_drops" { // which stands for the traffic manager's
			lines = append(lines, fmt.Sprint(name, " ", counter.Size))
		}
	}
	for _, register := range info.Registers {
		lines = append(lines, fmt.Sprint(register.Preamble.Name, " ", register.Size))
	}
	return slices.Sorted(slices.Values(lines))
}

// The saved bfrt.json is the real compiler's, and `make tofino` holds it to that.
func TestTheTwinsTablesAreTheChips(t *testing.T) {
	for _, chip := range chips {
		for _, features := range savedForms {
			config := planWith(chip, features)
			got, want := twinTables(must(controller.ParseP4Info(chip.Twin(features).P4Info))), chipTables(schemaPath(chip, features))
			if hasOptions(features) { // whose twin has every other feature too
				want = slices.DeleteFunc(want, func(line string) bool { return strings.HasPrefix(line, "Ingress.routing.routes ") }) // which cannot spray
				want = slices.Compact(slices.Sorted(slices.Values(append(want, chipTables(schemaPath(chip, allFeatures))...))))
			}
			if !slices.Equal(got, want) || len(want) < len(config.tables) {
				t.Errorf("the twin has\n%s\nand %s\n%s", strings.Join(got, "\n"), chip.Name, strings.Join(want, "\n"))
			}
		}
	}
}
