package cli

import (
	"encoding/json"
	"html"
	"os"
	"regexp"
	"strings"
	"testing"
)

func TestTheReportsCommandExplainsItsFlow(t *testing.T) {
	tinyq := inReportFolder(t)
	tinyq("run s.yaml -o a", exitDone)
	tinyq("explain a -o s.yaml", exitBadInput)
	tinyq("explain a --flow 0", exitBadInput) // the long one
	text := tinyq("explain a -o pages/why.html", exitDone)

	var answer struct {
		Flow     int
		Path     []string
		Sentence string
	}
	t.Chdir("a")
	report, _ := os.ReadFile("report.html")
	command := regexp.MustCompile(`explain \. --flow \d+`).Find(report)
	if err := json.Unmarshal([]byte(tinyq(string(command)+" --json --no-report", exitDone)), &answer); err != nil || answer.Flow != 1 || len(answer.Path) != 1 {
		t.Fatalf("%q gave %+v, %v", command, answer, err)
	}
	page, _ := os.ReadFile("../pages/why.html")
	if !strings.Contains(text, answer.Sentence) || !strings.Contains(html.UnescapeString(string(page)), answer.Sentence) || !strings.Contains(string(page), "<svg") {
		t.Errorf("the text or the page lacks %q or the timeline:\n%s", answer.Sentence, text)
	}
}
