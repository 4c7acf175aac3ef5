package need

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

// A recorder notes how a test would have ended.
type recorder struct {
	testing.TB
	ending string
}

func (r *recorder) end(how, format string, args []any) {
	r.ending = how + ": " + fmt.Sprintf(format, args...)
	runtime.Goexit()
}

func (r *recorder) Fatalf(format string, args ...any) { r.end("fail", format, args) }
func (r *recorder) Skipf(format string, args ...any)  { r.end("skip", format, args) }

func TestOnlyWhatIsRequiredFails(t *testing.T) {
	bin := t.TempDir()
	for _, program := range []string{"tshark", "slurmctld"} {
		if err := os.WriteFile(filepath.Join(bin, program), nil, 0o777); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", bin)
	t.Setenv("TINYQ_SLOW", "")
	tools := func(names ...string) func(testing.TB) { return func(t testing.TB) { Tools(t, names...) } }
	for _, c := range []struct {
		require string
		test    func(testing.TB)
		want    string
	}{
		{"", tools("tshark"), "ran"},
		{"tshark,p4c", tools("tshark"), "ran"},
		{"", tools("tshark", "p4c"), "skip: needs p4c"},
		{"bmv2,p4c-source", tools("p4c"), "skip: needs p4c"},
		{"bmv2, p4c,", tools("p4c"), "fail: TINYQ_REQUIRE requires p4c"},
		{"slurm", tools("slurm"), `fail: TINYQ_REQUIRE requires slurm: exec: "slurmd"`},
		{"p4", tools("tshark"), `fail: TINYQ_REQUIRE has no name "p4"; the names are bmv2, `},
		{"", tools("mininet"), `fail: "mininet" stands for no program`},
		{"", func(t testing.TB) { Met(t, "minnet", nil) }, `fail: TINYQ_REQUIRE has no name "minnet"`},
		{"steady-cpu", func(t testing.TB) { Met(t, "steady-cpu", errors.New("busy")) }, "fail: TINYQ_REQUIRE requires steady-cpu: busy"},
		{"", func(t testing.TB) { Env(t, "slow", "TINYQ_SLOW") }, "skip: needs slow: set TINYQ_SLOW"},
		{"slow", func(t testing.TB) { Env(t, "slow", "PATH") }, "ran"},
	} {
		t.Setenv("TINYQ_REQUIRE", c.require)
		r, done := &recorder{TB: t}, make(chan struct{})
		go func() {
			defer close(done)
			c.test(r)
			r.ending = "ran"
		}()
		if <-done; !strings.HasPrefix(r.ending, c.want) {
			t.Errorf("TINYQ_REQUIRE=%s: got %q, want %q", c.require, r.ending, c.want)
		}
	}
}
