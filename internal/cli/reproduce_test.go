package cli

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/sim/simtest"
)

func TestReproducePrintsAndSavesVerdicts(t *testing.T) {
	inScratch(t)
	stdout, _ := expect(t, exitDone, "reproduce rdtcp-windows TBTCP-FIT --json")
	var claims []struct{ ID, Paper, Measured, Verdict string }
	if err := json.Unmarshal([]byte(stdout), &claims); err != nil || len(claims) != 2 {
		t.Fatalf("%v: %s", err, stdout)
	}
	if c := claims[0]; c.ID != "tbtcp-fit" || c.Verdict != "holds" || c.Paper == "" || !strings.Contains(c.Measured, "Pmax 0.7") {
		t.Errorf("got %+v", c)
	}
	if simtest.ReadFile(t, "runs/reproduce/reproduction.json") != stdout {
		t.Error("the saved results are not those printed")
	}
	expect(t, exitDone, "report runs/reproduce/rdtcp-windows/21-flows-corrected-true -o again.html")
	expectError(t, exitBadInput, "reproduce tbtcp-fit -o runs/reproduce", "--force")
	if stdout, _ = expect(t, exitDone, "reproduce tbtcp-fit -o runs/reproduce --force"); !strings.Contains(stdout, "tbtcp-fit: holds") {
		t.Error(stdout)
	}
}

func TestAClaimsScenarioCanBePrintedAndChanged(t *testing.T) {
	inScratch(t)
	if stdout, _ := expect(t, exitDone, "reproduce --list"); !strings.Contains(stdout, "rdtcp-incast") {
		t.Error(stdout)
	}
	stdout, _ := expect(t, exitDone, "reproduce rdtcp-incast/rdtcp-10 --print")
	putFile(t, "mine.yaml", stdout)
	if stdout, _ = expect(t, exitDone, "run mine.yaml --no-report --set traffic.senders=3"); !strings.Contains(stdout, "3 finished") {
		t.Error(stdout)
	}
	expectError(t, exitBadInput, "reproduce tbtcp-qeue", "tbtcp-queue")
	expectError(t, exitBadInput, "reproduce bbr", "--list")
	expectError(t, exitBadInput, "reproduce dctcp-k/k5 --print", "k4, k12, k65")
	expectError(t, exitBadInput, "reproduce tbtcp-fit --print", "computation")
	expectError(t, exitBadInput, "reproduce --print", "needs a claim")
}
