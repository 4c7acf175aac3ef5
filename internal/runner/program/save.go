package program

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/results/outdir"
	"github.com/tinyq/tinyq/internal/scenario"
)

// SaveScenario writes the resolved scenario into dir with copies of the files
// that it names, so that it runs again from there as it is.
func (s *Setup) SaveScenario(dir string) error {
	saved := s.Scenario.Clone()
	if s.Program == nil {
		saved.Program = scenario.Program{} // whatever the scenario says, the switches may run anything
	} else {
		saved.Program.Managed = &s.Program.Managed
	}
	copies := map[string]string{}
	for _, path := range saved.Files() {
		if copies[*path] == "" {
			copies[*path] = filepath.Join("inputs", fmt.Sprint(len(copies)+1), filepath.Base(*path))
			if err := copyInput(*path, filepath.Join(dir, copies[*path])); err != nil {
				return err
			}
		}
		*path = copies[*path]
	}
	if folder := saved.Program.Templates; folder != "" {
		if err := s.Program.SaveCompiled(filepath.Join(dir, folder, compiledFolder)); err != nil {
			return err
		}
	}
	// A program's includes are not copied, so the saved scenario names what p4c made of it.
	if keys := &saved.Program; keys.P4 != "" {
		keys.P4, keys.JSON, keys.P4Info = "", programJSON, programInfo
	}
	for i := range saved.Program.PerSwitch {
		own := &saved.Program.PerSwitch[i]
		if index, err := s.FindSwitch("", own.Switch); err == nil && own.P4 != "" {
			folder := filepath.Join("inputs", s.Switches[index].Name)
			if err := s.ProgramOf(index).SaveCompiled(filepath.Join(dir, folder)); err != nil {
				return err
			}
			own.P4, own.JSON, own.P4Info = "", filepath.Join(folder, programJSON), filepath.Join(folder, programInfo)
		}
	}
	text, err := saved.Saved()
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, results.ScenarioFile), text, 0o666)
}

// copyInput copies a file, or the files directly in a folder.
func copyInput(from, to string) error {
	entries, err := os.ReadDir(from)
	if err != nil {
		data, err := os.ReadFile(from)
		if err != nil {
			return err
		}
		return outdir.WriteFile(to, data)
	}
	for _, entry := range slices.DeleteFunc(entries, fs.DirEntry.IsDir) {
		if err := copyInput(filepath.Join(from, entry.Name()), filepath.Join(to, entry.Name())); err != nil {
			return err
		}
	}
	return os.MkdirAll(to, 0o777)
}

const (
	programP4    = "program.p4"
	programJSON  = "program.json"
	programInfo  = "program.p4info.txtpb"
	compilerFile = "compiler.txt"
)

// SaveProgram writes the P4 and its compiled forms into dir.
func (p *Program) SaveProgram(dir string) error {
	for name, data := range map[string][]byte{programP4: p.P4, programJSON: p.JSON, programInfo: p.P4Info} {
		if len(data) == 0 {
			continue
		}
		if err := outdir.WriteFile(filepath.Join(dir, name), data); err != nil {
			return err
		}
	}
	return nil
}

// SaveCompiled is SaveProgram for a folder that has no run.json to name the compiler.
func (p *Program) SaveCompiled(dir string) error {
	if err := p.SaveProgram(dir); err != nil || p.Compiler == "" {
		return err
	}
	return outdir.WriteFile(filepath.Join(dir, compilerFile), []byte(p.Compiler+"\n"))
}
