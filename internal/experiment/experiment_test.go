package experiment_test

import (
	"testing"

	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/runner/labexport"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/internal/sim"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestNothingChangesAScenarioOrItsExperiment(t *testing.T) {
	for seed := range 36 {
		s := must(scenario.Parse("test.yaml", simtest.RandomScenario(seed)))
		given := string(must(s.YAML()))
		e := must(experiment.New(s))
		derived := string(must(e.Scenario.YAML()))
		setup := must(program.Load(t.Context(), e, new(program.Compiler)))
		must(runner.Job{Setup: setup, Backend: sim.Backend{}, Dir: t.TempDir() + "/run"}.Run(t.Context()))
		_, _ = labexport.Slow(e, 10) // it refuses some scenarios, and must change none
		if after := string(must(s.YAML())); after != given {
			t.Fatalf("the scenario was\n%s\nand is now\n%s", given, after)
		}
		if after := string(must(e.Scenario.YAML())); after != derived {
			t.Fatalf("the experiment was\n%s\nand is now\n%s", derived, after)
		}
	}
}
