package sweep

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	"github.com/tinyq/tinyq/internal/base/buildinfo"
	"github.com/tinyq/tinyq/internal/results/outdir"
	"github.com/tinyq/tinyq/internal/runner/program"
)

const keyDigits = 16

// keyOf hashes all that decides a point's results. Files count by name and contents, not by where they are.
func keyOf(e *program.Setup, identity string) (string, error) {
	s := e.Scenario.Clone()
	for _, path := range s.Files() {
		contents, err := hashPath(*path)
		if err != nil {
			return "", err
		}
		*path = contents + "/" + filepath.Base(*path)
	}
	resolved, err := s.YAML()
	if err != nil {
		return "", err
	}
	hash := sha256.New()
	parts, seen := [][]byte{[]byte(identity), resolved}, map[*program.Program]bool{}
	for i := range e.Switches {
		if p := e.ProgramOf(i); !seen[p] {
			parts, seen[p] = append(parts, p.P4, p.JSON, p.P4Info), true
		}
	}
	if e.Chip != nil {
		parts = append(parts, fmt.Append(nil, e.Chip.Colour, e.Chip.Ports.Text()))
	}
	for _, part := range parts {
		fmt.Fprintf(hash, "%d:%s", len(part), part)
	}
	return hex.EncodeToString(hash.Sum(nil))[:keyDigits], nil
}

// hashPath hashes a file. A folder of templates has no hash, since the program made from them is hashed.
func hashPath(path string) (string, error) {
	if info, err := os.Stat(path); err != nil || info.IsDir() {
		return "", err
	}
	sum, err := outdir.SumOf(path)
	return sum.Hash, err
}

// Build identifies this program. A version alone would not: it misses uncommitted changes and users' own transports.
func Build() (string, error) {
	path, err := executable()
	if err != nil {
		return "", err
	}
	hash, err := hashPath(path)
	return buildinfo.Version() + " " + hash, err
}

func executable() (string, error) {
	if runtime.GOOS == "linux" {
		return "/proc/self/exe", nil // still this program after a rebuild has replaced its file
	}
	return os.Executable()
}
