package tofino

import (
	"bytes"
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/internal/base/need"
)

var compileAll = flag.Bool("compile", false, "run the Tofino compiler on every combination of features, which takes minutes")

// This is `make tofino`.
func TestEveryCombinationFitsTheChips(t *testing.T) {
	need.That(t, "tofino", *compileAll, "run `make tofino`, which passes -compile")
	compiler, err := FindCompiler(t.Context(), os.Getenv("TINYQ_BF_P4C"))
	if err != nil {
		t.Fatal(err)
	}
	withOptions := append(slices.DeleteFunc(slices.Clone(transportForms), func(form []codegen.Feature) bool { return !hasOptions(form) }), optionsForm)
	for _, chip := range chips {
		for _, features := range slices.Concat(combinations(allFeatures), withOptions) {
			t.Run(string(chip.Target)+"/"+programName(features), func(t *testing.T) {
				t.Parallel()
				dir := t.TempDir()
				source := must(codegen.Generate(codegen.Options{Target: chip.Target, Features: features}))
				if err := os.WriteFile(filepath.Join(dir, SourceFile), source, 0o600); err != nil {
					t.Fatal(err)
				}
				report, err := compiler.Compile(t.Context(), chip, dir)
				if err != nil || report.Warnings != "" {
					t.Fatal(err, report.Warnings)
				}
				t.Log(report, report.Unsound)

				schema := filepath.Join(dir, BuildFolder, "bfrt.json")
				config := planWith(chip, features)
				checkScript(t, config, schema)
				checkSampler(t, config, schema)
				if slices.ContainsFunc(savedForms, func(form []codegen.Feature) bool { return slices.Equal(form, features) }) {
					var compact bytes.Buffer
					if err := json.Compact(&compact, must(os.ReadFile(schema))); err != nil {
						t.Fatal(err)
					}
					saved, _ := os.ReadFile(schemaPath(chip, features)) // checkGolden says if it is missing
					if !reflect.DeepEqual(steadyTables(saved), steadyTables(compact.Bytes())) {
						checkGolden(t, schemaPath(chip, features), append(compact.Bytes(), '\n'))
					}
				}
			})
		}
	}
}

// steadyTables returns a schema's tables but for the snapshots, whose order changes from one compile to the next.
func steadyTables(schema []byte) []map[string]any {
	var parsed struct{ Tables []map[string]any }
	_ = json.Unmarshal(schema, &parsed) // what is no schema has no tables
	return slices.DeleteFunc(parsed.Tables, func(table map[string]any) bool { return strings.HasPrefix(table["name"].(string), "pipe.snapshot.") })
}

func TestResourcesAreSummedOverStages(t *testing.T) {
	const memories = `"rams": {"nRows": 8, "nColumns": 10, "srams": [{}, {}]}, "tcams": {"nRows": 12, "nColumns": 2, "tcams": [{}]}`
	report, err := parseResources([]byte(`{"resources": {"mau": {"nStages": 12, "mau_stages": [
		{"stage_number": 0, "logical_tables": {"ids": [{}]}, ` + memories + `},
		{"stage_number": 2, "logical_tables": {"ids": [{}]}, ` + memories + `}]}}}`))
	if want := "3 of 12 stages, 4 of 960 SRAM blocks, 2 of 288 TCAM blocks"; err != nil || report.String() != want {
		t.Errorf("got %v, %v; want %s", report, err, want)
	}
	_, err = parseResources([]byte("{}"))
	wantError(t, err, "lists no table")
}

func TestACompilerThatLosesTheParsersConditionsIsNamed(t *testing.T) {
	for message, unsound := range map[string]bool{"duplicate hash group 1": false, "Can't match parser state due to previous match": true} {
		dir := t.TempDir()
		script := `#!/bin/sh
mkdir -p build/pipe/logs
echo '{"resources": {"mau": {"nStages": 12, "mau_stages": [{"logical_tables": {"ids": [{}]}}]}}}' > build/pipe/logs/resources.json
echo "build/pipe/tinyq.bfa:310: warning: ` + message + `"`
		if err := os.WriteFile(filepath.Join(dir, "p4c"), []byte(script), 0o700); err != nil {
			t.Fatal(err)
		}
		if report, err := Compiler(filepath.Join(dir, "p4c")).Compile(t.Context(), Tofino1, dir); err != nil || unsound != (report.Unsound != "") {
			t.Errorf("%s: %q, %v", message, report.Unsound, err)
		}
	}
}

func TestACompilerWithoutTofinoIsRefused(t *testing.T) {
	_, err := FindCompiler(t.Context(), "true")
	wantError(t, err, "lists no Tofino target")
}
