package runner

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/tinyq/tinyq/internal/base/textfile"
	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/experiment/hpccconfig"
	"github.com/tinyq/tinyq/internal/importer"
	"github.com/tinyq/tinyq/internal/importer/lab"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/scenario"
)

// A Source is where a scenario comes from, with changes to it.
type Source struct {
	// Path is a scenario file, a run's folder, a config of HPCC's simulator, or an exercise of p4lang/tutorials.
	Path string
	// Text, if it is not nil, is read in place of a file at Path.
	Text []byte
	// Overrides are KEY=VALUE, and apply in order.
	Overrides []string
	// Solution takes the files in an exercise's solution folder.
	Solution bool
	// Chip makes every switch a Tofino.
	Chip program.ChipChoice
}

// Resolve reads the scenario and derives its experiment.
func (s Source) Resolve(compiler *program.Compiler) (*experiment.Experiment, error) {
	read, err := s.read(compiler)
	if err != nil {
		return nil, BadInput(err)
	}
	derive := experiment.New
	if s.Chip.Chosen() {
		derive = experiment.NewOnTofino
	}
	e, err := derive(read)
	return e, BadInput(err)
}

// Prepare is Resolve, and then loads the switches' programs.
func (s Source) Prepare(ctx context.Context, compiler *program.Compiler) (*program.Setup, error) {
	e, err := s.Resolve(compiler)
	if err != nil {
		return nil, err
	}
	if s.Chip.Chosen() {
		setup, err := program.OnChip(e, s.Chip)
		return setup, BadInput(err)
	}
	return program.Load(ctx, e, compiler)
}

func (s Source) read(compiler *program.Compiler) (*scenario.Scenario, error) {
	if s.Text != nil {
		text, err := textfile.Decode(s.Path, string(s.Text), scenario.MaxFileBytes)
		if err != nil {
			return nil, err
		}
		return Parse(s.Path, text, s.Overrides...)
	}
	if info, err := os.Stat(s.Path); err == nil && info.IsDir() {
		if _, err := os.Stat(filepath.Join(s.Path, results.RunFile)); err != nil {
			_, err := exec.LookPath(cmp.Or(compiler.Path, "p4c-bm2-ss"))
			return lab.Load(s.Path, lab.Options{Solution: s.Solution, CanCompile: err == nil}, s.Overrides...)
		}
		s.Path = filepath.Join(s.Path, results.ScenarioFile)
	}
	if s.Solution {
		return nil, fmt.Errorf("--solution goes with an exercise's folder, which %s is not", s.Path)
	}
	text, err := textfile.ReadLimit(s.Path, scenario.MaxFileBytes)
	if err != nil {
		return nil, err
	}
	return Parse(s.Path, text, s.Overrides...)
}

// Parse reads the text of a scenario, or of a config of HPCC's simulator.
func Parse(path, text string, overrides ...string) (*scenario.Scenario, error) {
	if importer.IsConfig(text) {
		s, _, err := hpccconfig.Parse(path, text, overrides...)
		return s, err
	}
	return scenario.Parse(path, text, overrides...)
}
