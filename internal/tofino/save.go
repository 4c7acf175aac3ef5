package tofino

import (
	"path/filepath"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/results/outdir"
)

// Save writes SWITCH.py, the script, SWITCH.entries.json, the same entries as data, and SWITCH.sample.py, the sampler.
func (c *Config) Save(dir string) error {
	for ending, write := range map[string]func() ([]byte, error){".py": c.Script, ".sample.py": c.Sampler} {
		script, err := write()
		if err != nil {
			return err
		}
		if err := outdir.WriteFile(filepath.Join(dir, c.Switch+ending), script); err != nil {
			return err
		}
	}
	return results.WriteJSON(filepath.Join(dir, c.Switch+".entries.json"), c)
}
