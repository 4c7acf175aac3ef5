package ambiguity

import (
	"strings"
	"testing"

	"github.com/tinyq/tinyq/units"
)

func TestOnlyDoubtfulUnitsWarn(t *testing.T) {
	for value, texts := range map[any]map[string]bool{
		units.MB:   {"1Mb": true, "1 mb": true, "1000Kb": true, "1Mib": true, "1000000b": true, "1MB": false, "1M": false, "1000kB": false, "9bytes": false},
		units.Gbps: {"1 GB/S": true, "1GBPS": true, "1GB": true, "1Gb": false, "1Gb/s": false, "1GbE": false, "1GBE": false, "1GBIT/S": false, "1gbps": false},
	} {
		for text, want := range texts {
			if got := Warning(value, text); (got != "") != want {
				t.Errorf("%s: got %q", text, got)
			}
		}
	}
	if got := Warning(12*units.MB, "12Mb"); !strings.Contains(got, "read as bytes: 12MB") || !strings.Contains(got, "1.5MB if you mean bits") {
		t.Errorf("got %q", got)
	}
}
