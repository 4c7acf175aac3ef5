package sim_test

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

func flowsByID(run *results.Run) []results.Flow {
	flows := must(run.Flows())
	slices.SortFunc(flows, func(a, b results.Flow) int { return cmp.Or(a.ID-b.ID, a.Message-b.Message) })
	return flows
}

// identities lists what no transport may change.
func identities(run *results.Run) string {
	var text strings.Builder
	for _, f := range flowsByID(run) {
		fmt.Fprintln(&text, f.ID, f.Message, f.Src, f.Dst, f.Port, *f.Size, f.Label)
	}
	return text.String()
}

func endOf(f results.Flow) float64 { return f.StartUs + *f.FCTUs }

// On this star an ACK returns in wayBackUs, and a cue reaches a third host in a packet's time.
const (
	jobStar   = "{topology: {kind: star, hosts: 4, rate: 10Gbps, delay: 10us, host_jitter: 0s}, transport: dctcp, traffic: {kind: file, file: %q}}"
	wayBackUs = 20 + 2*0.0672
	packetUs  = 1.2304
)

func writeFlows(t *testing.T, contents string) string {
	path := filepath.Join(t.TempDir(), "flows.txt")
	if err := os.WriteFile(path, []byte(contents), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func runFile(t *testing.T, contents string, overrides ...string) (*results.Run, []results.Flow) {
	t.Helper()
	run := simtest.Run(t, fmt.Sprintf(jobStar, writeFlows(t, contents)), overrides...)
	return run, flowsByID(run)
}

func expectStarts(t *testing.T, flows []results.Flow, want ...float64) {
	t.Helper()
	for i, f := range flows {
		if math.Abs(f.StartUs-want[i]) > 0.001 {
			t.Errorf("%s: flow %d started at %g µs, want %g", f.Transport, i, f.StartUs, want[i])
		}
	}
}

func TestRowsWaitForThoseThatTheyName(t *testing.T) {
	run, f := runFile(t, `id,src,dst,size,start_us,after,compute_us
a,h1,h2,10KB,5,,
b,h3,h2,90KB,0,,
c,h2,h4,1KB,,a b,30
d,h1,h3,1KB,,c,
e,h2,h1,1KB,2000,a,
`)
	expectStarts(t, f, 5, 0, endOf(f[1])+30, endOf(f[2])+packetUs, 2000)
	if got := *run.Summary.Jobs[0].CompletionUs; math.Abs(got-endOf(f[4])) > 0.001 || run.Summary.EndUs != got {
		t.Errorf("the job took %g µs and the run %g, but the last flow ended at %g", got, run.Summary.EndUs, endOf(f[4]))
	}
}

func TestEachKindOfTriggerStartsItsFlows(t *testing.T) {
	const matrix = `Nodes 4
Connections 7
Triggers 3
0->1 id 1 start 0 size 5000 send_done_trigger 1 recv_done_trigger 3
0->2 id 2 trigger 1 size 5000 send_done_trigger 2
0->3 id 3 trigger 1 size 150000 send_done_trigger 2
0->1 id 4 trigger 2 size 5000 recv_done_trigger 3
1->2 id 5 trigger 3 size 1000
1->3 id 6 trigger 3 size 1000
3->2 id 7 start 0 size 1000
trigger id 1 oneshot
trigger id 2 barrier count 2
trigger id 3 multishot
`
	// ExpressPass's senders get no ACK.
	for _, transport := range []string{"dctcp", "expresspass"} {
		_, f := runFile(t, matrix, "transport="+transport)
		expectStarts(t, f, 0, endOf(f[0])+wayBackUs, endOf(f[0])+wayBackUs, endOf(f[2])+wayBackUs, endOf(f[0]), endOf(f[3]), 0)
	}
}

func TestALastACKThatQueuesStartsTheNextFlowLater(t *testing.T) {
	_, f := runFile(t, `Nodes 4
Connections 4
0->1 start 0 size 300000 send_done_trigger 1
0->1 trigger 1 size 1000
2->0 start 0 size 2000000
3->0 start 0 size 2000000
trigger id 1 oneshot
`)
	if wait := f[1].StartUs - endOf(f[0]); wait < wayBackUs+5*packetUs {
		t.Errorf("the last ACK took %g µs through a standing queue", wait)
	}
}

func TestGOALComputesAndMatchesMessages(t *testing.T) {
	run, f := runFile(t, `num_ranks 3
rank 0 {
  a: calc 100000
  b: calc 50000        // waits for the CPU
  c: send 20000b to 1 tag 7
  c requires b
  d: send 0b to 2 cpu 1
  d irequires b
  e: send 100b to 2 tag 1
  e requires c
}
rank 1 {
  first: recv 20000b from -1 tag -1
  reply: send 100b to 2 tag 2
  reply requires first
  second: recv 20000b from 0 tag 7
  second requires reply
  last: calc 900000
  last requires second
}
rank 2 {
  /* The message from rank 2 comes first,
     though the file has it last. */
  send 100b to 1 tag 9
  recv 0b from 0
  recv 100b from 0 tag 1
  recv 100b from 1 tag 2
}`, "traffic.from=[h4, h2, h1]")
	expectStarts(t, f, 150, 100, endOf(f[0])+wayBackUs, endOf(f[4]), 0)
	if got := *run.Summary.Jobs[0].CompletionUs; math.Abs(got-endOf(f[0])-900) > 0.001 || f[0].Src != "h4" || f[1].Dst != "h1" {
		t.Errorf("the job took %g µs, with flows %+v", got, f)
	}
}

func TestFlowsThatNeverGetTheirTurnAreReported(t *testing.T) {
	run, f := runFile(t, "src,dst,size,after\nh1,h2,1KB,\nh2,h3,100MB,0\nh3,h4,1KB,1\n", "duration=1ms")
	if s := run.Summary; f[2].Status != results.NeverStarted || s.Flows.Unfinished != 2 || s.Jobs[0].NeverStarted != 1 || s.Jobs[0].CompletionUs != nil {
		t.Errorf("the flows are %+v, and the jobs %+v", f, s.Jobs)
	}
	run, _ = runFile(t, "", "traffic={kind: all-gather, size: 200KB, iterations: 9}", "duration=1ms")
	s := run.Summary
	if done := len(s.Jobs[0].Iterations); s.Flows.Total != 9*12 || done == 0 || done != s.Flows.Finished/12 || s.ByLabel[0].CompletionUs != nil {
		t.Errorf("%d iterations finished, with flows %+v", done, s.Flows)
	}
	if warnings := strings.Join(run.Info.Warnings, "\n"); !strings.Contains(warnings, "traffic.0 did not finish") {
		t.Errorf("the warnings are %q", warnings)
	}
}

func TestAClosedLoopKeepsItsFlowsUnderWayAndTheSameUnderAnyTransport(t *testing.T) {
	const traffic = "traffic=[{kind: closed-loop, flows: 5, sizes: web-server, iterations: 8, compute: 7us}, {kind: poisson, size: 3KB, load: 0.1, flows: 20}]"
	run, flows := runFile(t, "", traffic)
	loop := flows[20:]
	for i, f := range loop[5:] {
		if gap := f.StartUs - endOf(loop[i]); gap < 6.999 || gap > 7.001+packetUs {
			t.Errorf("flow %d started %g µs after the one before it ended", f.ID, gap)
		}
	}
	if other, _ := runFile(t, "", traffic, "transport=expresspass"); identities(other) != identities(run) {
		t.Error("the transport changed the flows")
	}
}
