package p4src_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"testing"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/p4src"
)

func TestStockProgramsAreFresh(t *testing.T) {
	var index []struct {
		Name     string
		Features []string
		P4SHA256 string `json:"p4_sha256"`
	}
	text, err := os.ReadFile("stock/index.json")
	if err == nil {
		err = json.Unmarshal(text, &index)
	}
	if err != nil || len(index) == 0 {
		t.Fatalf("%d programs, %v", len(index), err)
	}
	for _, record := range index {
		features, err := codegen.ParseFeatures(record.Features)
		if err != nil {
			t.Fatal(err)
		}
		want, err := codegen.Generate(codegen.Options{Features: features})
		if err != nil {
			t.Fatal(err)
		}
		program, _ := p4src.Stock(record.Features)
		if program.Name != record.Name || program.Compiler == "" {
			t.Errorf("%v gives %q from compiler %q, want %q", features, program.Name, program.Compiler, record.Name)
		}
		if !bytes.Equal(program.P4, want) || fmt.Sprintf("%x", sha256.Sum256(want)) != record.P4SHA256 {
			t.Errorf("%s is stale: run `go generate ./p4src`", record.Name)
		}
	}
}

func TestStockTakesTheSmallestThatWillDo(t *testing.T) {
	for want, features := range map[string][]string{
		"red": nil, "credit-selective-drop": {"selective-drop"}, "ingress-only": {"credit", "red"}, "all": {"credit", "shared-buffer"},
		"classes": {"classes"}, "classes-ingress": {"classes", "credit"}, "classes-rdma": {"classes", "telemetry", "shared-buffer"},
		"classes-trim": {"classes", "entropy"}, "classes-all": {"classes", "trim", "telemetry"}, "": {"red", "unheard-of"},
	} {
		if program, ok := p4src.Stock(features); program.Name != want || ok != (want != "") {
			t.Errorf("%v gives %q, %v; want %q", features, program.Name, ok, want)
		}
	}
}
