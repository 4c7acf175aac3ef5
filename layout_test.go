package tinyq

import (
	"os"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/sim/simtest"
)

// A newcomer can map internal/ only while it is short, and the linter holds a group's imports only if it has a rule.
func TestInternalHasFewGroupsEachWithAnImportRule(t *testing.T) {
	groups, err := os.ReadDir("internal")
	if err != nil {
		t.Fatal(err)
	}
	if len(groups) > 14 {
		t.Errorf("internal/ has %d entries, want at most 14; put a new package in one of the groups", len(groups))
	}
	rules := simtest.ReadFile(t, ".golangci.yml")
	for _, group := range groups {
		if !strings.Contains(rules, `files: ["**/internal/`+group.Name()+`/**"`) {
			t.Errorf(".golangci.yml has no rule for the imports of internal/%s", group.Name())
		}
	}
}
