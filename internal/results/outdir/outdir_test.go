package outdir

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/tinyq/tinyq/internal/base/need"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func stage(t *testing.T, dir, text string, force bool) *Staging {
	t.Helper()
	s, err := Stage(dir, force)
	check(t, err)
	check(t, os.WriteFile(filepath.Join(s.Dir, "result"), []byte(text), 0o666))
	return s
}

func wantResult(t *testing.T, dir, want string) {
	t.Helper()
	if got, _ := os.ReadFile(filepath.Join(dir, "result")); string(got) != want {
		t.Errorf("%s holds %q, want %q", dir, got, want)
	}
}

func wantRefusal(t *testing.T, dir string, force bool, want string) {
	t.Helper()
	if _, err := Stage(dir, force); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func TestFolderAppearsWholeOrNotAtAll(t *testing.T) {
	parent := t.TempDir()
	dir := filepath.Join(parent, "run")
	s := stage(t, dir, "one", false)
	wantResult(t, dir, "")
	s.Discard()
	if left, _ := os.ReadDir(parent); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
	check(t, stage(t, dir, "two", false).Commit())
	wantResult(t, dir, "two")
}

func TestOnlyForceReplacesAndOnlyWhatTinyqWrote(t *testing.T) {
	dir := t.TempDir()
	check(t, stage(t, dir, "one", false).Commit())
	wantRefusal(t, dir, false, "--force")
	stage(t, dir, "abandoned", true).Discard()
	wantResult(t, dir, "one")
	check(t, stage(t, dir, "two", true).Commit())
	wantResult(t, dir, "two")

	check(t, os.WriteFile(filepath.Join(dir, "notes.txt"), nil, 0o666))
	wantRefusal(t, dir, true, "notes.txt")
	check(t, os.Remove(filepath.Join(dir, manifest)))
	wantRefusal(t, dir, true, "did not write it")
	wantRefusal(t, filepath.Join(dir, "notes.txt"), true, "not a directory")
	wantResult(t, dir, "two")
}

func TestResultsSurviveLosingTheirPlace(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "run")
	slow := stage(t, dir, "slow", false)
	staged := slow.Dir
	check(t, stage(t, dir, "quick", false).Commit())
	if err := slow.Commit(); err == nil || !strings.Contains(err.Error(), staged) {
		t.Errorf("got %v", err)
	}
	slow.Discard()
	wantResult(t, dir, "quick")
	wantResult(t, staged, "slow")
}

func TestFreshStaysInItsParentAndAvoidsRunsUnderWay(t *testing.T) {
	parent := t.TempDir()
	first := Fresh(parent, "../a")
	stage(t, first, "", false)
	if second := Fresh(parent, "../a"); filepath.Dir(first) != parent || second != first+"-2" {
		t.Errorf("got %s and %s", first, second)
	}
}

func TestResultsBelongToWhoeverRanSudo(t *testing.T) {
	need.Root(t)
	t.Setenv("SUDO_UID", "1234")
	t.Setenv("SUDO_GID", "5678")
	runs := filepath.Join(t.TempDir(), "runs")
	check(t, stage(t, filepath.Join(runs, "a"), "", false).Commit())
	for _, path := range []string{runs, runs + "/a", runs + "/a/result"} {
		info, err := os.Stat(path)
		check(t, err)
		if owner := info.Sys().(*syscall.Stat_t); owner.Uid != 1234 || owner.Gid != 5678 {
			t.Errorf("%s belongs to %d:%d", path, owner.Uid, owner.Gid)
		}
	}
}

func TestForceKeepsAnEditedFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "result")
	slow := stage(t, dir, "two", true)
	check(t, stage(t, dir, "one", false).Commit())
	check(t, os.WriteFile(path, []byte("own"), 0o666))
	wantRefusal(t, dir, true, "result, which has changed")
	if slow.Commit() == nil {
		t.Error("a run that began before the edit replaced it")
	}
	wantResult(t, dir, "own")

	check(t, Rewritten(path))
	check(t, os.Chtimes(path, time.Time{}, time.Now().Add(time.Hour))) // as a copy changes it
	check(t, stage(t, dir, "three", true).Commit())
	wantResult(t, dir, "three")
}

func TestManifestWithoutHashesGoesByAge(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "result")
	check(t, os.WriteFile(path, []byte("one"), 0o666))
	check(t, os.WriteFile(filepath.Join(dir, manifest), []byte("result\n"), 0o666))
	check(t, os.Chtimes(path, time.Time{}, time.Now().Add(time.Minute)))
	wantRefusal(t, dir, true, "result, which has changed")
	check(t, os.Chtimes(path, time.Time{}, time.Now().Add(-time.Minute)))
	check(t, stage(t, dir, "two", true).Commit())
	wantResult(t, dir, "two")
}
