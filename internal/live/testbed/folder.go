// Package testbed runs a scenario's hosts on machines of their own, and merges what they saw.
package testbed

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io/fs"
	"net/netip"
	"os"
	"path/filepath"

	"github.com/tinyq/tinyq/internal/experiment"
)

// A host's folder holds these beside the resolved scenario.
const (
	accountFile = "host.json"
	journalFile = "journal.jsonl"
	format      = 1
)

// Host is one host of a scenario on this machine.
type Host struct {
	Experiment *experiment.Experiment
	Index      int
	// Addresses are those of all the scenario's hosts.
	Addresses []netip.Addr
	Interface string
	Slowdown  float64
	Dir       string
	Force     bool
	// Announce is told whom the host is waiting for, and when it starts.
	Announce func(string)
}

// Account is a host's own record of its run, which is saved as host.json.
type Account struct {
	Format int    `json:"format"`
	Host   string `json:"host"`
	// Run is the same for all hosts of one run: its start on the first host's clock, in Unix nanoseconds.
	Run      int64   `json:"run,string"`
	Slowdown float64 `json:"slowdown"`
	End      int64   `json:"end_ps"`
	// ClockErrorUs bounds how far, in real time, the host's start was from the first host's.
	ClockErrorUs float64 `json:"clock_error_us"`
	// Finished counts the flows that it received whole.
	Finished int    `json:"finished"`
	Failure  string `json:"failure,omitempty"`
	Version  string `json:"version"`
}

// IsHostFolder reports whether a host wrote dir.
func IsHostFolder(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, accountFile))
	return err == nil
}

// ReadAccount reads a host's folder.
func ReadAccount(dir string) (*Account, error) {
	path := filepath.Join(dir, accountFile)
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var a Account
	switch err := json.Unmarshal(text, &a); {
	case a.Format > format:
		return nil, fmt.Errorf("%s has format %d and this tinyq reads up to %d; upgrade it", path, a.Format, format)
	case err != nil:
		return nil, fmt.Errorf("%s: %w", path, err)
	case a.Format < 1 || a.Slowdown < 1 || a.End < 0:
		return nil, fmt.Errorf("%s is not what `tinyq host` writes", path)
	}
	return &a, nil
}

// fingerprint hashes the slowdown and the files in a folder, so that hosts can check that they run the same scenario.
func fingerprint(dir string, slowdown float64) (string, error) {
	sum := sha256.New()
	fmt.Fprint(sum, format, slowdown)
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, err := os.ReadFile(filepath.Join(dir, name))
		sum.Write(text)
		return err
	})
	return fmt.Sprintf("%x", sum.Sum(nil)[:8]), err
}
