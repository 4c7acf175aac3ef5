package outdir

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// manifest lists what tinyq wrote in a folder, which is all that it may ever delete. It has a line with each
// file's name, and then one with each file's hash, size and name. Early releases wrote and read only the former.
const manifest = ".tinyq"

var sumLine = regexp.MustCompile(`^sha256:([0-9a-f]{64}) (\d+) (.+)$`)

// A Manifest says what tinyq wrote in a folder.
type Manifest struct {
	dir     string
	written time.Time
	listed  map[string]bool
	sums    map[string]sum
}

type sum struct {
	hash string
	size int64
}

func (s sum) line(name string) string { return fmt.Sprintf("sha256:%s %d %s\n", s.hash, s.size, name) }

func sumOf(path string) (sum, error) {
	file, err := os.Open(path)
	if err != nil {
		return sum{}, err
	}
	defer file.Close()
	hash := sha256.New()
	size, err := io.Copy(hash, file)
	return sum{fmt.Sprintf("%x", hash.Sum(nil)), size}, err
}

func writeManifest(dir string) error {
	names, err := list(dir)
	if err != nil {
		return err
	}
	text := []byte(strings.Join(names, "\n") + "\n")
	for _, name := range names {
		s, err := sumOf(filepath.Join(dir, name))
		if err != nil {
			return err
		}
		text = append(text, s.line(name)...)
	}
	return os.WriteFile(filepath.Join(dir, manifest), text, 0o666)
}

// ReadManifest fails for a folder that tinyq did not write.
func ReadManifest(dir string) (*Manifest, error) {
	path := filepath.Join(dir, manifest)
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	m := &Manifest{dir: dir, written: info.ModTime(), listed: map[string]bool{}, sums: map[string]sum{}}
	for line := range strings.SplitSeq(string(text), "\n") {
		if parts := sumLine.FindStringSubmatch(line); parts != nil {
			size, _ := strconv.ParseInt(parts[2], 10, 64)
			m.sums[parts[3]] = sum{parts[1], size}
		} else {
			m.listed[line] = true
		}
	}
	return m, nil
}

// Size returns how long a file was when tinyq wrote it, or 0 if that is not recorded.
func (m *Manifest) Size(name string) int64 { return m.sums[name].size }

// copyTime allows for the files of a copied folder being a little younger than its manifest.
const copyTime = 100 * time.Millisecond

// edited compares a file with its hash or, if it has none, its age with the manifest's, which was written last.
func (m *Manifest) edited(name string) (bool, error) {
	path := filepath.Join(m.dir, name)
	if recorded, ok := m.sums[name]; ok {
		present, err := sumOf(path)
		return present != recorded, err
	}
	info, err := os.Lstat(path)
	return err == nil && info.ModTime().Sub(m.written) > copyTime, err
}

// Rewritten records that tinyq itself has written one of a folder's files again, so that it does not pass for a user's edit.
func Rewritten(path string) error {
	dir, name := filepath.Dir(path), filepath.Base(path)
	if m, err := ReadManifest(dir); err == nil && m.listed[name] {
		return m.update(name)
	}
	return nil
}

// update adds a line for a file, which takes the place of any before it. The manifest keeps its age, by which edited may judge.
func (m *Manifest) update(name string) error {
	s, err := sumOf(filepath.Join(m.dir, name))
	if err != nil {
		return err
	}
	path := filepath.Join(m.dir, manifest)
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err := os.WriteFile(path, append(text, s.line(name)...), 0o666); err != nil {
		return err
	}
	return os.Chtimes(path, time.Time{}, m.written)
}
