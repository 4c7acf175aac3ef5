package experiment

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/internal/results"
)

// SaveScenario writes the resolved scenario into dir with copies of the files
// that it names, so that it runs again from there as it is.
func (e *Experiment) SaveScenario(dir string) error {
	saved := e.Scenario.Clone()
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
	if folder := saved.Program.Templates; folder != "" && e.Program != nil {
		if err := e.Program.SaveCompiled(filepath.Join(dir, folder, compiledFolder)); err != nil {
			return err
		}
	}
	// A program's includes are not copied, so the saved scenario names what p4c made of it.
	if keys := &saved.Program; keys.P4 != "" {
		keys.P4, keys.JSON, keys.P4Info = "", programJSON, programInfo
	}
	for i := range saved.Program.PerSwitch {
		own := &saved.Program.PerSwitch[i]
		if index, err := e.findSwitch("", own.Switch); err == nil && own.P4 != "" {
			folder := filepath.Join("inputs", e.Switches[index].Name)
			if err := e.ProgramOf(index).SaveCompiled(filepath.Join(dir, folder)); err != nil {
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
	if entries, err := os.ReadDir(from); err == nil {
		err = os.MkdirAll(to, 0o777)
		for _, entry := range entries {
			if !entry.IsDir() {
				err = cmp.Or(err, copyInput(filepath.Join(from, entry.Name()), filepath.Join(to, entry.Name())))
			}
		}
		return err
	}
	data, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	return cmp.Or(os.MkdirAll(filepath.Dir(to), 0o777), os.WriteFile(to, data, 0o666))
}

const (
	programP4    = "program.p4"
	programJSON  = "program.json"
	programInfo  = "program.p4info.txtpb"
	compilerFile = "compiler.txt"
)

// SaveProgram writes the P4 and its compiled forms into dir.
func (p *Program) SaveProgram(dir string) (err error) {
	for name, data := range map[string][]byte{programP4: p.P4, programJSON: p.JSON, programInfo: p.P4Info} {
		if len(data) > 0 {
			err = cmp.Or(err, os.WriteFile(filepath.Join(dir, name), data, 0o666))
		}
	}
	return err
}

// SaveCompiled is SaveProgram for a folder that has no run.json to name the compiler.
func (p *Program) SaveCompiled(dir string) error {
	err := cmp.Or(os.MkdirAll(dir, 0o777), p.SaveProgram(dir))
	if err != nil || p.Compiler == "" {
		return err
	}
	return os.WriteFile(filepath.Join(dir, compilerFile), []byte(p.Compiler+"\n"), 0o666)
}

// SaveEntries writes entries/SWITCH.json into dir.
func (e *Experiment) SaveEntries(dir string, index int, config *controller.Config) error {
	file, err := e.DescribeEntries(index, config)
	if err != nil {
		return err
	}
	dir = filepath.Join(dir, "entries")
	return cmp.Or(os.MkdirAll(dir, 0o777),
		results.WriteJSON(filepath.Join(dir, e.Switches[index].Name+".json"), file))
}
