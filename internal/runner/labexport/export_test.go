package labexport_test

import (
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/runner/labexport"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

// An exercise lives at exercises/NAME in p4lang/tutorials, and the rules that build it at utils.
func TestAnExerciseIncludesTheTutorialsMakefile(t *testing.T) {
	dir := t.TempDir()
	e := simtest.Prepare(t, "{name: mine, topology: {kind: star, hosts: 2, rate: 10Mbps}, transport: {name: dctcp}, traffic: {kind: incast, size: 1KB}}")
	if _, err := labexport.Export(e, dir); err != nil {
		t.Fatal(err)
	}
	if text := simtest.ReadFile(t, dir, "Makefile"); !strings.HasSuffix(text, "DEFAULT_PROG = mine.p4\n\ninclude ../../utils/Makefile\n") {
		t.Error(text)
	}
}

func TestWhatAnExerciseCannotHoldIsRefusedByName(t *testing.T) {
	for override, key := range map[string]string{
		"classes={name: bulk}": "classes:", "events={at: 0s, link: h1, loss: 1%}": "events:", "topology.mtu=9000": "topology.mtu:", "transport.not_ect=pass": "not_ect",
	} {
		e := simtest.Prepare(t, "{topology: {kind: star, hosts: 2}, transport: dctcp, traffic: {kind: incast, size: 1KB}}", override)
		if _, err := labexport.Slow(e.Experiment, 1); err == nil || !strings.Contains(err.Error(), key) {
			t.Errorf("%s: got %v", override, err)
		}
	}
}
