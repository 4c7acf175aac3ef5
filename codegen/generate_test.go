package codegen

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

func files(namesAndTexts ...string) fstest.MapFS {
	folder := fstest.MapFS{}
	for pair := range slices.Chunk(namesAndTexts, 2) {
		folder[pair[0]] = &fstest.MapFile{Data: []byte(pair[1])}
	}
	return folder
}

func TestParseFeaturesOrdersThem(t *testing.T) {
	got, err := ParseFeatures([]string{"credit", " red", "credit"})
	if err != nil || !slices.Equal(got, []Feature{Red, Credit}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestGenerateNamesTheMistake(t *testing.T) {
	for want, options := range map[string]Options{
		`unknown feature "blue": choose from red,`:   {Features: []Feature{"blue"}},
		`unknown target "psa"`:                       {Target: "psa"},
		"tna has no feature shared-buffer":           {Target: TNA, Features: []Feature{SharedBuffer}},
		"routing.p4 ignores meta.entropy":            {Features: []Feature{Balancing}, Templates: files("routing.p4", "control Routing() {}")},
		"verdict.p4 uses booked_until":               {Features: []Feature{Classes}, Templates: files("verdict.p4", "control Verdict() { booked_until }")},
		"templates are v1model":                      {Target: T2NA, Templates: files()},
		`unknown template "mark.p4": name it one of`: {Templates: files("mark.p4", "")},
		"marking.p4 must declare `control Marking`":  {Templates: files("marking.p4", "control Marker() {}")},
		"holds no P4": {Templates: files("README.md", "")},
	} {
		if _, err := Generate(options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestATemplateReplacesOnlyItsSection(t *testing.T) {
	options := Options{Features: []Feature{Red, Credit}}
	stock, err := Generate(options)
	if err != nil {
		t.Fatal(err)
	}
	const mine = "control Marking() { /* {{not a Go template}} */ }"
	options.Templates = files("marking.p4", mine, "entries.json", "[]", ".marking.p4.swp", "")
	custom, err := Generate(options)
	if err != nil {
		t.Fatal(err)
	}
	for part, want := range map[string][2]bool{"table marking": {true, false}, mine: {false, true}, "table credit_meter": {true, true}, "table phantom_queue": {}} {
		if got := [2]bool{bytes.Contains(stock, []byte(part)), bytes.Contains(custom, []byte(part))}; got != want {
			t.Errorf("%q is in the stock and custom programs: %v, want %v", part, got, want)
		}
	}
}
