package tofino

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

// SourceFile is the program's file, and BuildFolder is where Compile puts the compiler's output.
const (
	SourceFile  = ProgramName + ".p4"
	BuildFolder = "build"
)

// Compiler is the path of p4c's driver with the Tofino back end.
type Compiler string

// FindCompiler checks path, or if that is empty searches the PATH: the SDE
// names the driver bf-p4c, and a build of p4c names it p4c.
func FindCompiler(ctx context.Context, path string) (Compiler, error) {
	candidates := []string{"bf-p4c", "p4c"}
	if path != "" {
		candidates = []string{path}
	}
	problem := errors.New("neither bf-p4c nor p4c is on the PATH")
	for _, name := range candidates {
		found, err := exec.LookPath(name)
		if err != nil {
			if path != "" {
				problem = err
			}
			continue
		}
		if targets, _ := exec.CommandContext(ctx, found, "--target-help").CombinedOutput(); bytes.Contains(targets, []byte("tofino")) {
			found, err = filepath.Abs(found)
			return Compiler(found), err
		}
		problem = fmt.Errorf("%s lists no Tofino target", found)
	}
	return "", fmt.Errorf("no Tofino compiler (%w): install https://github.com/p4lang/open-p4studio, or p4c with its Tofino back end", problem)
}

// Usage is how much of something a program takes, and how much the chip has.
type Usage struct {
	Used  int
	Total int
}

func (u Usage) String() string { return fmt.Sprintf("%d of %d", u.Used, u.Total) }

// Report says what a compiled program takes of one pipe.
type Report struct {
	Stages   Usage
	SRAM     Usage
	TCAM     Usage
	Warnings string
	// Unsound, unless empty, says why the binary must not be loaded.
	Unsound string
}

func (r Report) String() string {
	return fmt.Sprintf("%v stages, %v SRAM blocks, %v TCAM blocks", r.Stages, r.SRAM, r.TCAM)
}

// Compile compiles and assembles SourceFile in dir, into BuildFolder there.
func (c Compiler) Compile(ctx context.Context, chip Chip, dir string) (Report, error) {
	// Without -g there is no resources.json. Relative paths keep the output valid when dir moves.
	cmd := exec.CommandContext(ctx, string(c),
		"--target", chip.compilerTarget, "--arch", string(chip.Target), "-g", "-o", BuildFolder, SourceFile)
	cmd.Dir, cmd.WaitDelay = dir, time.Second
	messages, err := cmd.CombinedOutput()
	if err != nil {
		return Report{}, fmt.Errorf("the compiler for %s failed (%w):\n%s", chip.Name, cmp.Or(ctx.Err(), err), bytes.TrimSpace(messages))
	}
	resources, err := os.ReadFile(filepath.Join(dir, BuildFolder, "pipe", "logs", "resources.json"))
	if err != nil {
		return Report{}, fmt.Errorf("the compiler left no account of resources: %w", err)
	}
	report, err := parseResources(resources)
	// No branch of the program's parsers hides another, so this is the fault that p4lang/p4c#5753 mends.
	if bytes.Contains(messages, []byte("Can't match parser state due to previous match")) {
		report.Unsound = "this compiler has left the conditions out of the parsers, so its binary would misread packets; " +
			"do not load it, and compile with a p4c that has https://github.com/p4lang/p4c/pull/5753"
	}
	// The compiler also warns about the loops and hash groups that it makes itself.
	if bytes.Contains(messages, []byte(SourceFile+"(")) {
		report.Warnings = string(bytes.TrimSpace(messages))
	}
	return report, err
}

func parseResources(text []byte) (Report, error) {
	type memory struct {
		NRows, NColumns int
		SRAMs, TCAMs    []struct{}
	}
	var file struct {
		Resources struct {
			MAU struct {
				NStages int
				Stages  []struct {
					Number        int `json:"stage_number"`
					RAMs, TCAMs   memory
					LogicalTables struct{ IDs []struct{} } `json:"logical_tables"`
				} `json:"mau_stages"`
			}
		}
	}
	if err := json.Unmarshal(text, &file); err != nil {
		return Report{}, fmt.Errorf("resources.json: %w", err)
	}
	mau := file.Resources.MAU
	report := Report{Stages: Usage{Total: mau.NStages}}
	for _, stage := range mau.Stages {
		if len(stage.LogicalTables.IDs) > 0 {
			report.Stages.Used = max(report.Stages.Used, stage.Number+1)
		}
		report.SRAM = Usage{report.SRAM.Used + len(stage.RAMs.SRAMs), mau.NStages * stage.RAMs.NRows * stage.RAMs.NColumns}
		report.TCAM = Usage{report.TCAM.Used + len(stage.TCAMs.TCAMs), mau.NStages * stage.TCAMs.NRows * stage.TCAMs.NColumns}
	}
	if report.Stages.Used == 0 {
		return Report{}, errors.New("resources.json lists no table: this compiler's format is not one that tinyq knows")
	}
	return report, nil
}
