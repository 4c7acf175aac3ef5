package scenario_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

const plain = `topology:
  kind: star
  hosts: 3
  rate: 10Gbps
  delay: 25us
transport:
  name: dctcp
  k: 20pkt
traffic:
  - kind: long
    flows: 2
duration: 1ms
`

func resolve(text string, overrides ...string) (string, error) {
	s, err := scenario.Parse("test.yaml", text, overrides...)
	if err != nil {
		return "", err
	}
	e, err := experiment.New(s)
	if err != nil {
		return "", err
	}
	resolved, err := e.Scenario.YAML()
	return string(resolved), err
}

func mustResolve(t *testing.T, text string, overrides ...string) string {
	t.Helper()
	resolved, err := resolve(text, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	return resolved
}

// Each case in the file marks the line at fault with "### " and the words expected.
func TestErrorsNameTheLineAndTheFix(t *testing.T) {
	for _, text := range strings.Split(simtest.ReadFile(t, "testdata/errors.yaml"), "\n---\n") {
		before, after, _ := strings.Cut(text, "### ")
		want, _, _ := strings.Cut(after, "\n")
		where := fmt.Sprintf("test.yaml:%d: ", strings.Count(before, "\n")+1)
		if _, err := resolve(text); err == nil || !strings.HasPrefix(err.Error(), where) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v\nwant %s... %s\nfor:\n%s", err, where, want, text)
		}
	}
}

func TestResolvedScenarioResolvesToItself(t *testing.T) {
	var texts []string
	for _, path := range examples(t) {
		texts = append(texts, resolveFile(t, path))
	}
	for _, name := range []string{`"null"`, `"a: b # c"`, `"-"`, `"two\nlines"`, `"größe, [1]"`} {
		texts = append(texts, mustResolve(t, plain, "name="+name, "program.entries={table: t, action: a, match: {k: [10.0.0.1, 8]}}"))
	}
	for _, name := range hosts.Names() {
		texts = append(texts, mustResolve(t, plain, "transport={name: "+name+"}"))
	}
	for _, first := range texts {
		if second := mustResolve(t, first); first != second {
			t.Errorf("first:\n%s\nthen:\n%s", first, second)
		}
	}
}

func examples(t *testing.T) []string {
	paths, err := filepath.Glob("../../examples/*.yaml")
	if err != nil || len(paths) == 0 {
		t.Fatal("no examples: ", err)
	}
	return paths
}

func resolveFile(t *testing.T, path string) string {
	t.Helper()
	s, err := scenario.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	e, err := experiment.New(s)
	if err != nil {
		t.Fatal(err)
	}
	text, err := e.Scenario.YAML()
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestFilesAsPeopleSaveThemReadTheSame(t *testing.T) {
	utf16LE := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(plain)) {
		utf16LE = append(utf16LE, byte(unit), byte(unit>>8))
	}
	want := mustResolve(t, plain)
	for name, text := range map[string]string{
		"CRLF":    strings.ReplaceAll(plain, "\n", "\r\n"),
		"BOM":     "\ufeff" + plain,
		"UTF-16":  string(utf16LE),
		"tabs":    strings.ReplaceAll(plain, "  ", "\t"),
		"upper":   strings.ToUpper(plain),
		"units":   strings.NewReplacer("10Gbps", "10 Gb/s", "25us", "25 µs", "20pkt", "20 packets").Replace(plain),
		"pasted":  strings.ReplaceAll(plain, " ", "\u00a0"),
		"markers": "---\n" + plain + "\n\n---\n",
		"no dash": strings.Replace(plain, "- kind: long\n  ", "kind: long\n", 1),
		"merge":   strings.Replace(plain, "  kind: star\n", "  <<: {kind: star, hosts: 9}\n", 1),
	} {
		path := filepath.Join(t.TempDir(), "test.yaml")
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		if got := resolveFile(t, path); got != want {
			t.Errorf("%s gave:\n%s", name, got)
		}
	}
}

func TestSet(t *testing.T) {
	for override, want := range map[string]string{
		"transport.k=30pkt": "k: 30pkt", "transport.g=1/32": "g: 0.03125", "transport.k=null": "k: 41pkt",
		"traffic.flows=7": "flows: 7", "traffic[0].flows=8": "flows: 8", "traffic.0.flows=9": "flows: 9",
		"measure.interval=10us": "interval: 10us", "seed=18446744073709551615": "seed: 18446744073709551615",
	} {
		if got := mustResolve(t, plain, override); !strings.Contains(got, want) {
			t.Errorf("%s: no %q in:\n%s", override, want, got)
		}
	}
	for override, want := range map[string]string{
		"transport.kk=1pkt": `did you mean "k"`, "seed": "write KEY=VALUE", "traffic.3.flows=1": "list of 1", "duration.x=1": "single value",
	} {
		if _, err := resolve(plain, override); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", override, err, want)
		}
	}
}

func TestSettingAnotherTransportDropsTheOldKeysAloud(t *testing.T) {
	s, err := scenario.Parse("test.yaml", plain, "transport.name=newreno")
	if err != nil {
		t.Fatal(err)
	}
	if warnings := s.Warnings(); len(warnings) != 1 || !strings.Contains(warnings[0], "test.yaml:8: transport.k") {
		t.Errorf("warnings = %q", warnings)
	}
	if _, err := resolve(plain, "transport.name=newreno", "transport.k=5pkt"); err == nil {
		t.Error("a key set on the command line was dropped")
	}
}

func TestLimits(t *testing.T) {
	bomb := "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n"
	for i := 1; i < 12; i++ {
		bomb += fmt.Sprintf("a%d: &a%d [%s]\n", i, i, strings.Repeat(fmt.Sprintf("*a%d,", i-1), 10))
	}
	for text, want := range map[string]string{
		bomb: "each use of an alias", "a: &a [*a]": "alias contains itself",
		"a: " + strings.Repeat("[", 100) + strings.Repeat("]", 100): "nested more than",
	} {
		if _, err := resolve(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	path := filepath.Join(t.TempDir(), "large.yaml")
	if err := os.WriteFile(path, []byte(plain+strings.Repeat("#\n", scenario.MaxFileBytes/2)), 0o666); err != nil {
		t.Fatal(err)
	}
	if _, err := scenario.Load(path); err == nil {
		t.Error("a file past the limit was read")
	}
}

func TestGeneratedFilesAreFresh(t *testing.T) {
	schema, err := scenario.Schema()
	if err != nil {
		t.Fatal(err)
	}
	if string(schema) != simtest.ReadFile(t, "../../schema/scenario.json") || scenario.Reference() != simtest.ReadFile(t, "../../docs/keys.md") {
		t.Error("the schema or the key reference is stale; run: go generate ./internal/scenario")
	}
}

func TestSchemaAgreesWithTheParser(t *testing.T) {
	schema, err := jsonschema.NewCompiler().Compile("../../schema/scenario.json")
	if err != nil {
		t.Fatal(err)
	}
	validate := func(text string) error {
		var value any
		if err := yaml.Unmarshal([]byte(text), &value); err != nil {
			t.Fatal(err)
		}
		asJSON, _ := json.Marshal(value)
		instance, err := jsonschema.UnmarshalJSON(bytes.NewReader(asJSON))
		if err != nil {
			t.Fatal(err)
		}
		return schema.Validate(instance)
	}
	for _, path := range examples(t) {
		for _, text := range []string{simtest.ReadFile(t, path), resolveFile(t, path)} {
			if err := validate(text); err != nil {
				t.Errorf("%s: %v", path, err)
			}
		}
	}
	const short = `{topology: {kind: star, hosts: 3, mtu: 9000}, transport: dctcp, classes: [{name: bulk, transport: cubic}],
traffic: {kind: incast, size: 1KB, transport: newreno}, events: {at: 0us, link: h1, loss: 0.1%}}`
	resolved, err := resolve(short)
	if err != nil || validate(short) != nil || validate(resolved) != nil {
		t.Errorf("of the short forms the parser says %v, and the schema %v and %v", err, validate(short), validate(resolved))
	}
	for old, bad := range map[string]string{"9000": "100", "cubic": "cubik", "newreno": "{name: newreno, k: 20pkt}", "at: 0us, ": ""} {
		text := strings.Replace(short, old, bad, 1)
		if _, err := resolve(text); err == nil || validate(text) == nil {
			t.Errorf("with %q the parser says %v and the schema %v", bad, err, validate(text))
		}
	}
	for old, bad := range map[string]string{
		"hosts: 3": "hosts: 1", "rate: 10Gbps": "rate: 10", "k: 20pkt": "tmin: 20pkt", "name: dctcp": "name: newreno",
		"flows: 2": "load: 0.5", "kind: star": "kind: leaf-spine", "duration": "length",
	} {
		text := strings.Replace(plain, old, bad, 1)
		if _, err := resolve(text); err == nil || validate(text) == nil {
			t.Errorf("with %q the parser says %v and the schema %v", bad, err, validate(text))
		}
	}
}

func FuzzResolve(f *testing.F) {
	f.Add(plain)
	cases, err := os.ReadFile("testdata/errors.yaml")
	if err != nil {
		f.Fatal(err)
	}
	for _, text := range strings.Split(string(cases), "\n---\n") {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if lower := strings.ToLower(text); strings.Contains(lower, "file") || strings.Contains(lower, "sizes") {
			t.Skip("it could name any file")
		}
		if first, err := resolve(text); err == nil {
			if second := mustResolve(t, first); first != second {
				t.Errorf("first:\n%s\nthen:\n%s", first, second)
			}
		}
	})
}
