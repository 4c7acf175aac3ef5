package mininet_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/mininet"
)

// Between them the jobs wait for a last byte, a last ACK, another host, and a rank that only computes.
func TestJobsTakeAsLongAsInTheSimulator(t *testing.T) {
	needMininet(t, mininet.Builtin)
	trace := filepath.Join(t.TempDir(), "trace.goal")
	if err := os.WriteFile(trace, []byte(`num_ranks 3
rank 0 { a: send 30000b to 1
  b: send 30000b to 1
  b requires a }
rank 1 { recv 30000b from 0
  a: recv 30000b from 0
  b: calc 100000
  b requires a }
rank 2 { calc 200000 }`), 0o666); err != nil {
		t.Fatal(err)
	}
	run := timeOn(t, mininet.Builtin, fmt.Sprintf(`
topology: {kind: star, hosts: 5, rate: 10Gbps, delay: 10us}
transport: dctcp
traffic:
  - {kind: all-reduce, from: h1-h4, size: 60KB, iterations: 2, compute: 50us}
  - {kind: all-reduce, algorithm: tree, from: h1-h4, size: 20KB, start: 1ms, transport: rdtcp}
  - {kind: closed-loop, from: h1-h4, to: h1-h4, flows: 2, size: 10KB, iterations: 4, start: 2ms}
  - {kind: file, file: %q, from: h3-h5, start: 2.6ms}
`, trace))
	simulated := must(run.Simulated())
	for i, j := range run.Summary.Jobs {
		got, want := value(j.CompletionUs), *simulated.Summary.Jobs[i].CompletionUs
		if t.Logf("%s: %.1f us, and in sim %.1f", j.Name, got, want); math.Abs(got/want-1) > 0.1 {
			t.Errorf("%s is more than 10%% off", j.Name)
		}
	}
	identities := func(run *results.Run) map[string]bool {
		set := map[string]bool{}
		for _, f := range must(run.Flows()) {
			set[fmt.Sprint(f.ID, f.Message, f.Src, f.Dst, f.Port, *f.Size, f.Status)] = true
		}
		return set
	}
	if got, want := fmt.Sprint(identities(run)), fmt.Sprint(identities(simulated)); got != want {
		t.Errorf("the flows are\n%s\nand in sim\n%s", got, want)
	}
}
