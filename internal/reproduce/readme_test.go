package reproduce

import (
	"regexp"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/simtest"
)

func TestTheREADMEHasThePagesCounts(t *testing.T) {
	page := simtest.ReadFile(t, "../../docs", "reproduction.md")
	readme := strings.Join(strings.Fields(simtest.ReadFile(t, "../..", "README.md")), " ")
	counts := regexp.MustCompile(`hold: (\d+) of (\d+)\. .*differ: (\d+), of which (\d+) in direction\. .*scale: (\d+)\. .*in hand: (\d+)\.`)
	match := counts.FindStringSubmatchIndex(page)
	if match == nil {
		t.Fatal("the page has no tally")
	}
	for _, phrase := range []string{"Of $2 claims", "$1 hold and $3 differ", "$4 in direction", "$5 ran at reduced scale", "$6 use a baseline"} {
		if want := string(counts.ExpandString(nil, phrase, page, match)); !strings.Contains(readme, want) {
			t.Errorf("the README should say %q", want)
		}
	}
	for _, c := range mustSelect(t) {
		if !strings.Contains(page, "\n## "+c.ID+"\n") {
			t.Errorf("the page lacks %s", c.ID)
		}
	}
	for _, row := range regexp.MustCompile("(?m)^\\| \\[`(.+)`\\].*differs in direction").FindAllStringSubmatch(page, -1) {
		if !strings.Contains(readme, "reproduction.md#"+row[1]+")") {
			t.Errorf("the README does not name %s, which differs in direction", row[1])
		}
	}
}
