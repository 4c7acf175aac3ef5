package sweep_test

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/results/report"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

func TestManualsCommandComparesEveryTransportOnTheSameFlows(t *testing.T) {
	command := regexp.MustCompile("(?s)## Every transport.*?```sh\ntinyq (.*?)```").FindStringSubmatch(simtest.ReadFile(t, "../../../docs/sweeps.md"))
	if command == nil {
		t.Fatal("docs/sweeps.md has no such command")
	}
	w := newWorkspace(t)
	w.write("s.yaml", `{topology: {kind: star, hosts: 4, delay: 5us}, transport: dctcp, traffic: [
  {kind: poisson, label: web, sizes: sizes.txt, load: 0.5, flows: 10}, {kind: incast, size: 3KB, load: 0.02, iterations: 1}]}`)
	w.tinyq(strings.NewReplacer("\\\n", "", "examples/slowdown.yaml", "s.yaml").Replace(command[1])+" --no-report", 0)
	flowsOf, transports := map[string][]string{}, map[string]bool{}
	for _, point := range w.table("all/points/index.csv") {
		var flows []string
		for _, f := range w.table(filepath.Join("all", point["folder"], results.FlowsFile)) {
			flows, transports[f["transport"]] = append(flows, fmt.Sprintln(f["id"], f["src"], f["dst"], f["size_bytes"], f["start_us"], f["status"])), true
		}
		slices.Sort(flows)
		if other := flowsOf[point["seed"]]; len(flows) != 13 || other != nil && !slices.Equal(flows, other) {
			t.Errorf("%s has other flows with seed %s: %q", point["transport"], point["seed"], flows)
		}
		flowsOf[point["seed"]] = flows
	}
	for _, name := range hosts.Names() {
		if !transports[name] || report.TransportTitle(name) == name {
			t.Errorf("%s is not in the command, or has no look of its own in figures", name)
		}
	}
	caption := w.read("all/figures/slowdown-by-size-p50.txt")
	for _, want := range []string{
		`have the same flows`, `handshake[^.]*DCTCP, [^.]*ExpressPass`, `42 B more header[^:]*: HPCC, PowerTCP\.`, `10 B more header[^:]*: RCP\.`,
	} {
		if !regexp.MustCompile(want).MatchString(caption) {
			t.Errorf("the caption does not say %q: %s", want, caption)
		}
	}
	if regexp.MustCompile(`handshake[^.]*(Homa|NDP|DCQCN|Swift)`).MatchString(caption) {
		t.Error("the caption gives a handshake to a transport that has none:", caption)
	}
}

func TestFigureFlags(t *testing.T) {
	w := newWorkspace(t)
	const sweep = "sweep s.yaml --vary transport=dctcp,homa --vary traffic.0.load=0.3,0.6 --seeds 2 --no-report -o out "
	w.tinyq(sweep+"--width 1col --figures figures", 0, "not drawn for p99, which needs 500 flows")
	svg := w.read("figures/slowdown-by-size-p50.svg")
	for _, want := range []string{`width="240pt"`, ">30% load<", ">60% load<", ">Homa<"} {
		if !strings.Contains(svg, want) {
			t.Errorf("the figure lacks %s", want)
		}
	}
	if means := w.read("figures/fct-us-mean.svg"); !strings.Contains(means, ">Load<") || w.table("figures/fct-us-mean.csv")[0]["traffic.0.load"] != "0.3" {
		t.Error("an axis must have a name in the figure, and its key in the CSV")
	}
	w.tinyq("report out --curves traffic.0.load --bins 10KB --width 7in --height 3in --x-range 100B:1MB --y-range :20 --figures figures --force", 0)
	svg = w.read("figures/slowdown-by-size-p50.svg")
	if rows := w.table("figures/slowdown-by-size-p50.csv"); len(rows) != 8 || !strings.Contains(svg, `width="504pt" height="216pt"`) || !strings.Contains(svg, ">1M<") {
		t.Errorf("the flags were not followed: %v\n%.300s", rows, svg)
	}
	for flags, says := range map[string]string{
		"--percentile 100": "from 1 to", "--bins 1MB,10KB": "rising", "--bins 0": "from 1 to", "--width 3": "1col", "--y-range 0:5": "logarithmic",
		"--y-range 9:2": "above MIN", "--y-range 1000:": "leave no point", "--flows web": "poisson", "--curves load": "traffic.0.load",
		"--width 1col --font-size 30": "no room",
	} {
		w.tinyq("report out "+flags, 2, says)
	}
}
