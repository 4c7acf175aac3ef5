package sweep_test

import (
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/base/need"
)

const search = "tune s.yaml --set traffic.flows=4 --range transport.k=1pkt..9pkt --minimize fct_us.mean --budget 4 --seeds 1 --check-seeds 2 -o "

func TestSearchFromTheCommandLine(t *testing.T) {
	w := newWorkspace(t)
	w.tinyq(search+"out --json", 0, `"evaluations": 4`, `"best": {`)
	if !w.has("out/figures/trade-off.pdf") {
		t.Error("the search drew no figure")
	}
	w.tinyq(strings.Replace(search, "s.yaml", "out/scenario.yaml", 1)+"out", 2, "which is the start")
}

func TestSearchEndsTheSameOnSlurm(t *testing.T) {
	need.Env(t, "slow", "TINYQ_SLOW")
	w := newSite(t, acceptsJob, "")
	w.tinyq(search+"out --slurm --latency-wait 0s", 1, "the cluster lost 1 of the runs")
	w.mock("squeue", "work")
	w.tinyq(search+"out --slurm --no-report", 0, "4 settings in")
	w.tinyq(search+"here -j 1 --no-report", 0)
	if w.read("out/tune.json") != w.read("here/tune.json") {
		t.Error("the search ended otherwise on Slurm")
	}
}
