// Package outdir makes an output folder appear whole or not at all, and never at the cost of a user's files.
package outdir

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
)

// Staging is a hidden folder beside the final one.
type Staging struct {
	// Dir is where to write.
	Dir   string
	final string
	force bool
}

// Stage checks that final may be written, and makes the folder that will become it.
// With force, a folder that holds only what tinyq wrote, unchanged, is replaced.
func Stage(final string, force bool) (*Staging, error) {
	final, err := filepath.Abs(final)
	if err != nil {
		return nil, err
	}
	if resolved, err := filepath.EvalSymlinks(final); err == nil {
		final = resolved
	}
	s := &Staging{final: final, force: force}
	if err := s.check(); err != nil {
		return nil, err
	}
	if err := MkdirAll(filepath.Dir(final)); err != nil {
		return nil, err
	}
	for n := os.Getpid(); ; n++ { // os.MkdirTemp would ignore the umask
		s.Dir = stagingName(final, n)
		if err := os.Mkdir(s.Dir, 0o777); !errors.Is(err, fs.ErrExist) {
			return s, errors.Join(err, handOver(s.Dir))
		}
	}
}

func (s *Staging) check() error {
	entries, err := os.ReadDir(s.final)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return fmt.Errorf("cannot write a folder there: %w", err)
	}
	if sameFile(".", s.final) {
		return fmt.Errorf("%s is the current folder, and results replace their folder whole; name a new one inside it", s.final)
	}
	if len(entries) == 0 {
		return nil
	}
	written, err := ReadManifest(s.final)
	if err != nil {
		return fmt.Errorf("%s exists and tinyq did not write it; choose another folder with -o", s.final)
	}
	if !s.force {
		return fmt.Errorf("%s already holds results; choose another folder with -o, or replace them with --force", s.final)
	}
	present, err := list(s.final)
	if err != nil {
		return err
	}
	for _, name := range present {
		if !written.listed[name] {
			return fmt.Errorf("%s holds %s, which tinyq did not write; move it away, or choose another folder with -o", s.final, name)
		}
		if edited, err := written.edited(name); err != nil {
			return err
		} else if edited {
			return fmt.Errorf("%s holds %s, which has changed since tinyq wrote it; move it away, or choose another folder with -o", s.final, name)
		}
	}
	return nil
}

func sameFile(a, b string) bool {
	x, errA := os.Stat(a)
	y, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(x, y)
}

func list(dir string) (names []string, err error) {
	err = fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && name != manifest {
			names = append(names, name)
		}
		return err
	})
	return names, err
}

// Commit puts the folder in its place. If that place has been taken meanwhile,
// the error says where the results are, and Discard leaves them there.
func (s *Staging) Commit() error {
	if err := writeManifest(s.Dir); err != nil {
		return err
	}
	staged := s.Dir
	s.Dir = ""
	if err := errors.Join(HandOver(staged), s.check()); err != nil {
		return fmt.Errorf("%w; the results are in %s", err, staged)
	}
	old := staged + ".old"
	if err := os.Rename(s.final, old); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%w; the results are in %s", err, staged)
	}
	if err := os.Rename(staged, s.final); err != nil {
		_ = os.Rename(old, s.final)
		return fmt.Errorf("%w; the results are in %s", err, staged)
	}
	return os.RemoveAll(old)
}

// Discard removes the staged folder, unless it has been committed.
func (s *Staging) Discard() {
	if s.Dir != "" {
		_ = os.RemoveAll(s.Dir)
	}
}

// Fresh returns parent/name, with a number added if that exists.
func Fresh(parent, name string) string {
	name = strings.TrimLeft(strings.Map(func(r rune) rune {
		if r == '/' || r == '\\' || r < ' ' {
			return '-'
		}
		return r
	}, name), ".")
	if name = string([]rune(name)[:min(len([]rune(name)), 48)]); name == "" {
		name = "run"
	}
	path := filepath.Join(parent, name)
	for n := 2; ; n++ {
		staged, _ := os.ReadDir(parent)
		prefix := "." + filepath.Base(path) + ".partial-"
		busy := slices.ContainsFunc(staged, func(e fs.DirEntry) bool { return strings.HasPrefix(e.Name(), prefix) })
		if _, err := os.Lstat(path); err != nil && !busy {
			return path
		}
		path = filepath.Join(parent, fmt.Sprintf("%s-%d", name, n))
	}
}

// MkdirAll is os.MkdirAll, but under sudo gives the folders that it makes to the user.
func MkdirAll(dir string) error {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return &fs.PathError{Op: "mkdir", Path: dir, Err: syscall.ENOTDIR}
	} else if err == nil {
		return nil
	}
	if err := MkdirAll(filepath.Dir(dir)); err != nil {
		return err
	}
	if err := os.Mkdir(dir, 0o777); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return handOver(dir)
}

// WriteFile writes a file, and makes the folders above it.
func WriteFile(path string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return os.WriteFile(path, data, 0o666)
}

// WriteWhole writes a file under a hidden name and then renames it, so that it appears whole or not at all.
func WriteWhole(path string, data []byte) error {
	staged := stagingName(path, os.Getpid())
	defer os.Remove(staged)
	if err := os.WriteFile(staged, data, 0o666); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, cmp.Or(errors.Unwrap(err), err))
	}
	if err := handOver(staged); err != nil {
		return err
	}
	return os.Rename(staged, path)
}

func stagingName(final string, n int) string {
	return filepath.Join(filepath.Dir(final), fmt.Sprintf(".%s.partial-%d", filepath.Base(final), n))
}
