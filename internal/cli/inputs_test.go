package cli

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/importer/entries"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

func TestFlagsWarnOfBitsOrBytes(t *testing.T) {
	_, stderr := expect(t, exitDone, "fit --bdp 180Kb --tmin 138K --tmax 550KB")
	if !strings.Contains(stderr, `--bdp: "180Kb" could mean bits or bytes, and is read as bytes: 180KB`) || strings.Count(stderr, "\n") != 1 {
		t.Errorf("got %q", stderr)
	}
	expectError(t, exitBadInput, "fit --rate 1e9 --rtt 20us --buffer 1M", "write it as 1Gbps")
}

func TestOwnEntriesReplaceTinyqsWithTheSameMatch(t *testing.T) {
	inScratch(t)
	const network = "topology: {kind: star, hosts: 3}\ntransport: tbtcp\ntraffic: {kind: incast, size: 100KB}\n"
	entriesOf := func(dir string) []string {
		file, err := entries.Read(dir + "/entries/s1.json")
		if err != nil {
			t.Fatal(err)
		}
		var entries []string
		for _, entry := range file.Entries {
			text, _ := json.Marshal(entry)
			entries = append(entries, string(text))
		}
		return entries
	}
	putFile(t, "plain.yaml", network)
	expect(t, exitDone, "run plain.yaml --no-report -o plain")

	// Every kind of match that tinyq writes can be replaced.
	expect(t, exitDone, "run plain.yaml --no-report -o again --set program.entries.file=plain/entries/s1.json")
	if got, want := entriesOf("again"), entriesOf("plain"); len(got) != len(want) {
		t.Errorf("%d entries became %d", len(want), len(got))
	}

	const entry = "{table: booking, match: {port: 3, class: 1}, action: book, params: {queue: 5, tick: 1000, per_packet: 0, per_byte: 800, limit: 123456789}}"
	putFile(t, "own.yaml", network+"program: {entries: ["+entry+"]}")
	expect(t, exitDone, "run own.yaml --no-report -o own")
	if len(entriesOf("own")) != len(entriesOf("plain")) || !strings.Contains(simtest.ReadFile(t, "own/entries/s1.json"), "123456789") {
		t.Errorf("the entry did not take the place of tinyq's: %v", entriesOf("own"))
	}

	putFile(t, "twice.yaml", network+"program: {entries: ["+entry+", "+entry+"]}")
	expectError(t, exitBadInput, "run twice.yaml -o twice", `booking","match":{"class":1,"port":3}`)
}

func TestTablesCutShortAreErrors(t *testing.T) {
	inScratch(t)
	expect(t, exitDone, "run quick.yaml --no-report -o run")
	withoutLastLine := func(text string) string { return text[:strings.LastIndex(text[:len(text)-1], "\n")+1] }
	for _, name := range []string{"flows.csv", "ports.csv", "queue.csv", "queue-cdf.csv", "throughput.csv", "marking.csv"} {
		whole := simtest.ReadFile(t, "run", name)
		putFile(t, "run/"+name, withoutLastLine(whole))
		expectError(t, exitBadInput, "report run", name+" is cut short")
		putFile(t, "run/"+name, whole)
	}
	// Without the record of sizes, the summary still says how many flows there were.
	if err := os.Remove("run/.tinyq"); err != nil {
		t.Fatal(err)
	}
	expect(t, exitDone, "export fct run")
	whole := simtest.ReadFile(t, "run/flows.csv")
	for _, cut := range []string{withoutLastLine(whole), whole[:len(whole)-3]} {
		putFile(t, "run/flows.csv", cut)
		expectError(t, exitBadInput, "report run", "cut short")
		expectError(t, exitBadInput, "export fct run", "cut short")
	}
}

func TestForceReplacesTinyqsOwnRewriteButNoEdit(t *testing.T) {
	inScratch(t)
	expect(t, exitDone, "run quick.yaml -o run")
	expect(t, exitDone, "report run --title other -o run")
	expect(t, exitDone, "run quick.yaml --no-report -o run --force")
	putFile(t, "run/scenario.yaml", simtest.ReadFile(t, "run/scenario.yaml")+"# mine\n")
	expectError(t, exitBadInput, "run quick.yaml -o run --force", "scenario.yaml, which has changed")
}

func TestImportedQueuesReachTheSwitchAndAnIdleDelayIsNamed(t *testing.T) {
	inScratch(t)
	putFile(t, "p4app.json", `{"topology": {"default": {"bw": 20, "max_queue_size": 12}, "hosts": {"h1": {}, "h2": {}},
		"switches": {"s1": {}}, "links": [["h1", "s1"], ["h2", "s1"]]}}`)
	putFile(t, "s.yaml", "topology: {kind: file, file: p4app.json, delay: 1ms}\ntransport: dctcp\ntraffic: {kind: incast, size: 10KB}\n")
	if _, stderr := expect(t, exitDone, "run s.yaml --no-report -o run"); !strings.Contains(stderr, "topology.delay: is not used") {
		t.Errorf("got %q", stderr)
	}
	ports, err := results.ReadTable[results.Port]("run/ports.csv")
	if err != nil || ports[1].Buffer != 12*1538 || ports[1].RateGbps != 0.02 {
		t.Errorf("got %+v, %v", ports, err)
	}
	if _, stderr := expect(t, exitDone, "run run --no-report -o again"); strings.Contains(stderr, "topology.delay") {
		t.Errorf("the saved scenario warns: %q", stderr)
	}
}
