package importer

import (
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/base/textfile"
)

func readConfig(t *testing.T, text string) (*Config, error) {
	t.Helper()
	text, err := textfile.Read(save(t, text))
	if err != nil {
		t.Fatal(err)
	}
	if !IsConfig(text) {
		t.Errorf("%q is not taken for a config", text)
	}
	return ReadConfig("in", text)
}

func TestConfigsReadAlikeHoweverTheyAreSaved(t *testing.T) {
	const plain = "CC_MODE 3|RP_TIMER 900|RATE_AI 50Mb/s|U_TARGET 0.950|KMIN_MAP 2 25000000000 100 100000000000 400|"
	want := map[string][]float64{"CC_MODE": {3}, "RP_TIMER": {900}, "RATE_AI": {50e6}, "U_TARGET": {0.95}, "KMIN_MAP": {25e9, 100, 100e9, 400}}
	for name, text := range map[string]string{
		"plain":             plain,
		"Windows":           "\ufeff" + strings.ReplaceAll(plain, "|", " \r\n"),
		"tabs":              strings.ReplaceAll(plain, " ", "\t\t"),
		"no-break spaces":   strings.ReplaceAll(plain, " ", "\u00a0"),
		"one line":          strings.ReplaceAll(plain, "|", " "),
		"a word a line":     strings.ReplaceAll(plain, " ", "|"),
		"prose in braces":   strings.ReplaceAll(plain, "|", " {0: off, 1: dumped to TRACE_OUTPUT_FILE}|"),
		"comments":          "# my run|#CC_MODE 1|" + strings.ReplaceAll(plain, "|", " // was 2|"),
		"a title":           "Settings for figure 3||" + plain,
		"units written out": "CC_MODE 3|RP_TIMER 900 µs|RATE_AI 50 Mbps|U_TARGET 0,95|KMIN_MAP 2 25Gbps 100 1e11 400",
	} {
		config, err := readConfig(t, text)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		got := map[string][]float64{}
		for _, s := range config.Settings {
			got[s.Key] = s.Numbers
		}
		if !reflect.DeepEqual(got, want) || len(config.Warnings) > 0 {
			t.Errorf("%s: got %v, with warnings %q", name, got, config.Warnings)
		}
	}
}

func TestConfigWarnsOfWhatItDoesNotUse(t *testing.T) {
	for text, want := range map[string]string{
		"CC_MODE 3|CC_MODE 1":                 "in:2: CC_MODE is also on line 1",
		"CC_MODE 3|# CC_MODE 1":               "in:2: CC_MODE is in a comment",
		"CC_MODE 3|LB_MODE 9|ENABLE_IRN 1":    "LB_MODE, ENABLE_IRN",
		"CC_MODE 3|KMIN_MAP 1 25e9 1 100e9 4": `in:2: the value of KMIN_MAP ends at "1 25e9 1"`,
	} {
		config, err := readConfig(t, text)
		if err != nil {
			t.Fatal(err)
		}
		wantWarning(t, Notes{Warnings: config.Warnings}, want)
	}
}

func TestBadConfigsAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"CC_MODE|HAS_WIN 1":           "in:1: the value of CC_MODE is missing",
		"CC_MODE hpcc":                "is not a number",
		"CC_MODE=3":                   "write CC_MODE, a space and the value",
		"CC_MODE 3|*HAS_WIN* 1":       "write HAS_WIN, a space and the value",
		"cc_mode 3":                   "write CC_MODE, a space and the value",
		"CC_MODE 3|HAS_WIN 2":         "in:2: HAS_WIN is 2; write 0 or 1",
		"CC_MODE 3|RP_TIMER 1 ms":     "a bare number of us",
		"CC_MODE 3|BUFFER_SIZE 0.5":   "not a whole number",
		"CC_MODE 3|EWMA_GAIN 1/16":    "is not a number",
		"CC_MODE 3|U_TARGET -1":       "is negative",
		"CC_MODE 3|KMIN_MAP 9e9 25 1": "in:2: the value of KMIN_MAP is missing or cut short",
	} {
		if _, err := readConfig(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q:\n got %v\nwant %s", text, err, want)
		}
	}
	if _, _, err := Topology(save(t, "TOPOLOGY_FILE a"), Options{}); !errors.Is(err, ErrConfig) {
		t.Errorf("a config in place of a topology gave %v", err)
	}
}

func TestTracedNodesStopAtTheirCount(t *testing.T) {
	if got, err := TracedNodes(save(t, "3\r|0 5|7 8||First line: the count")); err != nil || !slices.Equal(got, []int{0, 5, 7}) {
		t.Errorf("got %v, %v", got, err)
	}
	if got, err := TracedNodes(save(t, "3|0 5")); err == nil {
		t.Errorf("a file that is cut short gave %v", got)
	}
}
