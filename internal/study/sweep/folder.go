package sweep

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/results/outdir"
)

// The files of a sweep's folder.
const (
	PlanFile  = "sweep.json"
	TableFile = "sweep.csv"
	pointsDir = "points"
	indexFile = "index.csv"
	// lockFile also marks the folder as a sweep's, from before anything else is written.
	lockFile = ".tinyq-sweep"
)

// Folder is a sweep on disk.
type Folder struct {
	Dir string
	*Plan

	names map[string]string // from a point's key to its folder's name
	lock  *os.File
}

// Claim makes a sweep's folder, or takes over that of an earlier sweep. Close releases it.
func Claim(dir string) (*Folder, error) {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("cannot write a folder there: %w", err)
	}
	if len(entries) > 0 && !slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() == lockFile }) {
		return nil, fmt.Errorf("%s exists and holds no sweep; choose another folder with -o", dir)
	}
	if _, err := Open(dir); errors.Is(err, errNewer) {
		return nil, err
	}
	if err := outdir.MkdirAll(dir); err != nil {
		return nil, err
	}
	f := &Folder{Dir: dir}
	if f.lock, err = os.OpenFile(f.path(lockFile), os.O_CREATE|os.O_RDWR, 0o666); err != nil {
		return nil, err
	}
	// Any other failure means a cluster's file system that has no locks.
	if err := syscall.Flock(int(f.lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); errors.Is(err, syscall.EWOULDBLOCK) {
		f.Close()
		return nil, fmt.Errorf("another sweep is running in %s; wait for it, or choose another folder with -o", dir)
	}
	return f, outdir.HandOver(f.path(lockFile))
}

// Close lets another sweep claim the folder.
func (f *Folder) Close() { _ = f.lock.Close() }

// Begin makes plan the folder's. It keeps every finished point, and clears away what a killed sweep left half written.
// Nothing may be running in the folder.
func (f *Folder) Begin(plan *Plan) error {
	f.Plan = plan
	if err := outdir.MkdirAll(f.path(pointsDir)); err != nil {
		return err
	}
	stale := []string{f.path(TableFile), f.path(results.ReportFile), f.path(pointsDir, indexFile)}
	for _, pattern := range []string{".*.partial-*", pointsDir + "/.*.partial-*", pointsDir + "/*" + failureSuffix} {
		matches, _ := fs.Glob(os.DirFS(f.Dir), pattern)
		for _, match := range matches {
			stale = append(stale, f.path(match))
		}
	}
	for _, path := range stale {
		if err := os.RemoveAll(path); err != nil {
			return err
		}
	}
	text, err := json.MarshalIndent(plan, "", "  ")
	if err != nil {
		return err
	}
	if err := outdir.WriteWhole(f.path(PlanFile), append(text, '\n')); err != nil {
		return err
	}
	return f.nameFolders()
}

// Continues reports whether plan is the one that the folder began with. If so, it makes plan the folder's and, unlike Begin, removes nothing.
func (f *Folder) Continues(plan *Plan) bool {
	saved, readErr := os.ReadFile(f.path(PlanFile))
	text, err := json.MarshalIndent(plan, "", "  ")
	if readErr != nil || err != nil || !bytes.Equal(bytes.TrimSpace(saved), text) {
		return false
	}
	f.Plan = plan
	return f.nameFolders() == nil
}

var errNewer = errors.New("is of a newer format than this tinyq reads; upgrade it")

// Holds reports whether dir is a sweep's folder.
func Holds(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, PlanFile))
	return err == nil
}

// Open reads a sweep's folder, which may be in use.
func Open(dir string) (*Folder, error) {
	f := &Folder{Dir: dir, Plan: &Plan{}}
	text, err := os.ReadFile(f.path(PlanFile))
	if err != nil {
		return nil, err
	}
	err = json.Unmarshal(text, f.Plan)
	if f.Format > Format {
		err = errNewer
	} else if err == nil {
		err = f.link()
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.path(PlanFile), err)
	}
	return f, f.nameFolders()
}

var validKey = regexp.MustCompile(fmt.Sprintf(`^[0-9a-f]{%d}$`, keyDigits))

// link points each point back at its combination, which JSON leaves out, and refuses a plan that tinyq could not have written.
func (p *Plan) link() error {
	damaged := errors.New("is damaged; run the sweep again to rewrite it")
	if p.Format < 1 || len(p.Combinations) == 0 {
		return damaged
	}
	for _, c := range p.Combinations {
		if c == nil || len(c.Values) != len(p.Columns) || len(c.Points) == 0 {
			return damaged
		}
		for _, point := range c.Points {
			if point == nil || !validKey.MatchString(point.Key) {
				return damaged
			}
			point.of = c
		}
	}
	return nil
}

var notInNames = regexp.MustCompile(`[^A-Za-z0-9]+`)

// nameFolders finds each point's folder by the key that ends its name. The words before that are for people.
func (f *Folder) nameFolders() error {
	entries, err := os.ReadDir(f.path(pointsDir))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	f.names = map[string]string{}
	for _, entry := range entries {
		if name := entry.Name(); entry.IsDir() && len(name) > keyDigits && name[0] != '.' {
			f.names[name[len(name)-keyDigits:]] = name
		}
	}
	for _, point := range f.Points() {
		if f.names[point.Key] == "" {
			words := notInNames.ReplaceAllString(f.describe(point.of), "-")
			f.names[point.Key] = strings.TrimLeft(fmt.Sprintf("%.60s-seed%d-%s", words, point.Seed, point.Key), "-")
		}
	}
	return nil
}

func (f *Folder) path(parts ...string) string { return filepath.Join(f.Dir, filepath.Join(parts...)) }

// PointDir returns where a point's results are, or will be.
func (f *Folder) PointDir(point *Point) string { return f.path(pointsDir, f.names[point.Key]) }

// failureSuffix names the file, beside a point's folder, that says why it failed.
const failureSuffix = ".failed"

var errNotRun = errors.New("has not run to its end")

// result returns a point's run if it is whole and can be trusted, and otherwise why not.
func (f *Folder) result(point *Point) (*results.Run, error) {
	run, err := results.Open(f.PointDir(point))
	if err == nil && !run.Summary.Partial && run.Info.Failure == "" {
		return run, nil
	}
	if errors.Is(err, results.ErrDamaged) {
		return nil, err
	}
	if cause, err := os.ReadFile(f.PointDir(point) + failureSuffix); err == nil {
		return nil, errors.New(strings.TrimSpace(string(cause)))
	}
	return nil, errNotRun
}

// Pending returns the points that have no result. Of points with the same key it returns only the first.
func (f *Folder) Pending() (pending []*Point) {
	seen := map[string]bool{}
	for _, point := range f.Points() {
		if _, err := f.result(point); err != nil && !seen[point.Key] {
			pending, seen[point.Key] = append(pending, point), true
		}
	}
	return pending
}
