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

	"github.com/tinyq/tinyq/internal/base/parallel"
)

// manifest lists what tinyq wrote in a folder, which is all that it may ever delete. It has a line with each
// file's name, and then one with each file's hash, size and name. Early releases wrote and read only the former.
const manifest = ".tinyq"

var sumLine = regexp.MustCompile(`^sha256:([0-9a-f]{64}) (\d+) (.+)$`)

// A Manifest says what tinyq wrote in a folder.
type Manifest struct {
	dir     string
	text    []byte
	written time.Time
	listed  map[string]bool
	sums    map[string]Sum
}

// A Sum is a file's SHA-256 hash, in hexadecimal, and its size.
type Sum struct {
	Hash string
	Size int64
}

func (s Sum) line(name string) string { return fmt.Sprintf("sha256:%s %d %s\n", s.Hash, s.Size, name) }

// SumOf reads a file to find its Sum.
func SumOf(path string) (Sum, error) {
	file, err := os.Open(path)
	if err != nil {
		return Sum{}, err
	}
	defer file.Close()
	hash := sha256.New()
	size, err := io.Copy(hash, file)
	return Sum{fmt.Sprintf("%x", hash.Sum(nil)), size}, err
}

func writeManifest(dir string) error {
	names, err := list(dir)
	if err != nil {
		return err
	}
	text := []byte(strings.Join(names, "\n") + "\n")
	err = parallel.Each(len(names), func(i int) (string, error) {
		s, err := SumOf(filepath.Join(dir, names[i]))
		return s.line(names[i]), err
	}, func(line string) error {
		text = append(text, line...)
		return nil
	})
	if err != nil {
		return err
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
	m := &Manifest{dir: dir, text: text, written: info.ModTime(), listed: map[string]bool{}, sums: map[string]Sum{}}
	for line := range strings.SplitSeq(string(text), "\n") {
		if parts := sumLine.FindStringSubmatch(line); parts != nil {
			size, _ := strconv.ParseInt(parts[2], 10, 64)
			m.sums[parts[3]] = Sum{parts[1], size}
		} else {
			m.listed[line] = true
		}
	}
	return m, nil
}

// Size returns how long a file was when tinyq wrote it, or 0 if that is not recorded.
func (m *Manifest) Size(name string) int64 { return m.sums[name].Size }

// copyTime allows for the files of a copied folder being a little younger than its manifest.
const copyTime = 100 * time.Millisecond

// edited compares a file with its hash or, if it has none, its age with the manifest's, which was written last.
func (m *Manifest) edited(name string) (bool, error) {
	path := filepath.Join(m.dir, name)
	if recorded, ok := m.sums[name]; ok {
		present, err := SumOf(path)
		return present != recorded, err
	}
	info, err := os.Lstat(path)
	return err == nil && info.ModTime().Sub(m.written) > copyTime, err
}

// Rewritten records that tinyq itself has written one of a folder's files again, so that it is not taken for a user's edit.
// It adds a line for the file, which overrides any before it. The manifest keeps its modification time, which edited may need.
func Rewritten(path string) error {
	dir, name := filepath.Dir(path), filepath.Base(path)
	m, _ := ReadManifest(dir)
	if m == nil || !m.listed[name] {
		return nil
	}
	s, err := SumOf(path)
	if err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(dir, manifest), append(m.text, s.line(name)...), 0o666); err != nil {
		return err
	}
	return os.Chtimes(filepath.Join(dir, manifest), time.Time{}, m.written)
}
