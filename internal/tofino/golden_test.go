package tofino

import (
	"bytes"
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/codegen"
)

var update = flag.Bool("update", false, "rewrite the golden files")

func goldenPath(chip Chip, name string) string {
	return filepath.Join("testdata", string(chip.Target), name)
}

// schemaPath returns the saved bfrt.json of the form that has a program's tables.
func schemaPath(chip Chip, features []codegen.Feature) string {
	if hasOptions(features) {
		return goldenPath(chip, "options.bfrt.json")
	}
	if slices.Contains(features, codegen.Classes) {
		return goldenPath(chip, "classes.bfrt.json")
	}
	return goldenPath(chip, "bfrt.json")
}

func checkGolden(t *testing.T, path string, got []byte) {
	t.Helper()
	if *update {
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, got, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if want, _ := os.ReadFile(path); !bytes.Equal(got, want) {
		t.Errorf("%s differs: if that is meant, run `make tofino TOFINO_FLAGS=-update` and review the change", path)
	}
}

func programName(features []codegen.Feature) string {
	var names []string
	for _, f := range features {
		names = append(names, string(f))
	}
	if names == nil {
		return "plain"
	}
	return strings.Join(names, "+")
}

// A golden program that changes must pass the real compiler again.
func TestGoldenFiles(t *testing.T) {
	for _, chip := range chips {
		for _, features := range slices.Concat(combinations(queueFeatures), forms, transportForms, [][]codegen.Feature{{codegen.Red, codegen.Classes}, optionsForm}) {
			checkGolden(t, goldenPath(chip, programName(features)+".p4"), must(codegen.Generate(codegen.Options{Target: chip.Target, Features: features})))
		}
		checkGolden(t, goldenPath(chip, "classes.py"), must(planWith(chip, []codegen.Feature{codegen.Classes}).Script()))
		dir := t.TempDir()
		if err := planLeaf(chip).Save(dir); err != nil {
			t.Fatal(err)
		}
		for _, name := range []string{"s1.py", "s1.sample.py", "s1.entries.json"} {
			checkGolden(t, goldenPath(chip, name), must(os.ReadFile(filepath.Join(dir, name))))
		}
	}
}
