// Package need lets a test skip when the machine lacks something, unless that thing is required.
// Only tests import it.
//
// TINYQ_REQUIRE is a comma-separated list of the names below. A test that would skip for want of
// one of them fails instead, so a machine that should have a tool cannot pass without using it.
package need

import (
	"errors"
	"maps"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// programs has every name that TINYQ_REQUIRE accepts, with the programs that it stands for on the PATH.
var programs = map[string][]string{
	"bmv2":       {"simple_switch_grpc"},
	"chromium":   {"chromium"},
	"iperf3":     {"iperf3"},
	"iproute2":   {"ip"},
	"p4c":        {"p4c-bm2-ss"},
	"ping":       {"ping"},
	"python3":    {"python3"},
	"slurm":      {"slurmctld", "slurmd", "sbatch"},
	"tshark":     {"tshark"},
	"util-linux": {"nsenter", "prlimit", "unshare"},

	"mininet":    nil, // Mininet, and a Python that can import it
	"p4c-source": nil, // TINYQ_P4C_SOURCE, a checkout of p4c
	"p4studio":   nil, // TINYQ_P4STUDIO, a checkout of open-p4studio
	"root":       nil, // root, with the right to make namespaces
	"samples":    nil, // other simulators' files and the reference cases, which are not in the repository
	"slow":       nil, // TINYQ_SLOW, which asks for the slow tests
	"steady-cpu": nil, // a hypervisor that does not hold up a test of rates or times
	"tofino":     nil, // the Tofino compiler, which `make tofino` asks for
	"tutorials":  nil, // TINYQ_TUTORIALS, a checkout of p4lang/tutorials
}

// Met returns if missing is nil. Otherwise it ends the test: as a failure if name is required, and as a skip if not.
func Met(t testing.TB, name string, missing error) {
	t.Helper()
	// The variable is read during the test, so that go test does not reuse a result from another value.
	required := strings.Fields(strings.ReplaceAll(os.Getenv("TINYQ_REQUIRE"), ",", " "))
	for _, word := range append(required, name) {
		if _, known := programs[word]; !known {
			t.Fatalf("TINYQ_REQUIRE has no name %q; the names are %s", word, strings.Join(slices.Sorted(maps.Keys(programs)), ", "))
		}
	}
	if missing != nil && slices.Contains(required, name) {
		t.Fatalf("TINYQ_REQUIRE requires %s: %v", name, missing)
	} else if missing != nil {
		t.Skipf("needs %s: %v", name, missing)
	}
}

// That is Met for a condition. The advice tells how to make it hold.
func That(t testing.TB, name string, holds bool, advice string) {
	t.Helper()
	var missing error
	if !holds {
		missing = errors.New(advice)
	}
	Met(t, name, missing)
}

// Tools needs the programs that the names stand for to be on the PATH.
func Tools(t testing.TB, names ...string) {
	t.Helper()
	for _, name := range names {
		if programs[name] == nil {
			t.Fatalf("%q stands for no program", name)
		}
		for _, program := range programs[name] {
			_, err := exec.LookPath(program)
			Met(t, name, err)
		}
	}
}

// Env needs an environment variable to be set, and returns its value.
func Env(t testing.TB, name, variable string) string {
	t.Helper()
	That(t, name, os.Getenv(variable) != "", "set "+variable)
	return os.Getenv(variable)
}

// Root needs the test to run as root.
func Root(t testing.TB) {
	t.Helper()
	That(t, "root", os.Geteuid() == 0, "run the tests with sudo")
}
