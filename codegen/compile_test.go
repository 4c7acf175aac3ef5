package codegen

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/base/need"
)

// With TINYQ_SLOW set it compiles all 32 combinations. Otherwise it takes
// those with one feature or none that the stock programs do not already cover.
func TestFeaturesCompileWithoutWarnings(t *testing.T) {
	need.Tools(t, "p4c")
	for set := range 1 << len(allFeatures) {
		var features []Feature
		for i, f := range allFeatures {
			if set>>i&1 == 1 {
				features = append(features, f)
			}
		}
		if os.Getenv("TINYQ_SLOW") == "" && (len(features) > 1 || len(features) == 1 && features[0] != SharedBuffer) {
			continue
		}
		program, err := Compiler{}.CompileGenerated(t.Context(), Options{Features: features})
		if err != nil || program.Warnings != "" {
			t.Errorf("%v: %v\n%s", features, err, program.Warnings)
		}
	}
}

func TestErrorsPointAtTheUsersLine(t *testing.T) {
	need.Tools(t, "p4c")
	const control = "control Marking(inout headers_t hdr, inout metadata_t meta%s) {\r\n  apply {\r\n    %s\r\n  }\r\n}"
	_, err := Compiler{}.CompileGenerated(t.Context(), Options{
		Templates: files("marking.p4", fmt.Sprintf(control, ", inout standard_metadata_t std", "meta.typo = 1;")),
	})
	if err == nil || !strings.Contains(err.Error(), "marking.p4(3)") {
		t.Errorf("got %v, want an error at marking.p4(3)", err)
	}

	// A wrong signature shows where the control is used, after the user's file has ended.
	options := Options{Templates: files("marking.p4", fmt.Sprintf(control, "", ""))}
	source, _ := Generate(options)
	before, _, _ := bytes.Cut(source, []byte("Marking.apply"))
	want := fmt.Sprintf("tinyq.p4(%d)", 1+bytes.Count(before, []byte("\n")))
	if _, err := (Compiler{}).CompileGenerated(t.Context(), options); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an error at %s", err, want)
	}
}

func TestCompiledFormsHoldNoPath(t *testing.T) {
	need.Tools(t, "p4c")
	source, _ := Generate(Options{})
	file := filepath.Join(t.TempDir(), "my programs (new)", "mine.p4")
	if err := os.Mkdir(filepath.Dir(file), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(file, source, 0o600); err != nil {
		t.Fatal(err)
	}
	program, err := Compiler{}.Compile(t.Context(), file)
	if err != nil {
		t.Fatal(err)
	}
	for _, unwanted := range []string{filepath.Dir(file), "p4include", "source_info"} {
		if bytes.Contains(program.JSON, []byte(unwanted)) || bytes.Contains(program.P4Info, []byte(unwanted)) {
			t.Errorf("the output mentions %s", unwanted)
		}
	}
	if program.Name != "mine" || !versionPattern.MatchString(program.Compiler) {
		t.Errorf("name %q, compiler %q", program.Name, program.Compiler)
	}
}

func TestAMissingCompilerIsNamed(t *testing.T) {
	_, err := Compiler{Path: filepath.Join(t.TempDir(), "absent")}.CompileGenerated(t.Context(), Options{})
	if err == nil || !strings.Contains(err.Error(), "needs p4c") {
		t.Errorf("got %v", err)
	}
}
