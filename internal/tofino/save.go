package tofino

import (
	"os"
	"path/filepath"

	"github.com/tinyq/tinyq/internal/results"
)

// Save writes SWITCH.py, the script, and SWITCH.entries.json, the same entries as data.
func (c *Config) Save(dir string) error {
	script, err := c.Script()
	if err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(dir, c.Switch+".py"), script, 0o666); err != nil {
		return err
	}
	return results.WriteJSON(filepath.Join(dir, c.Switch+".entries.json"), c)
}
