package sim_test

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/sim"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

// An idle star, in µs, bytes and Gb/s.
type idleStar struct {
	ranks             int
	rate, delay, size float64
	mtu               float64
}

// formula is the cost model of Thakur, Rabenseifner and Gropp, with the link's goodput for its bandwidth.
func (s idleStar) formula(kind, algorithm string) float64 {
	n, packet := float64(s.ranks), (s.mtu+38)*8/s.rate/1e3
	alpha, whole, levels := 2*s.delay+packet, s.size/(s.mtu-40)*packet, math.Ceil(math.Log2(n))
	switch {
	case algorithm == "tree":
		return (3*levels-1)*alpha + 2*levels*whole
	case algorithm == "halving-doubling":
		return 2*levels*alpha + 2*(n-1)/n*whole
	case algorithm == "direct":
		return alpha + (n-1)/n*whole
	case kind == "all-reduce":
		return 2 * (n - 1) * (alpha + whole/n)
	}
	return (n - 1) * (alpha + whole/n)
}

func (s idleStar) scenario(transport, kind, algorithm string, iterations int) string {
	return fmt.Sprintf(`{topology: {kind: star, hosts: %d, rate: %gGbps, delay: %gus, mtu: %g}, transport: %s,
		traffic: {kind: %s, algorithm: %s, size: %.0fB, iterations: %d, compute: 50us}}`, s.ranks, s.rate, s.delay, s.mtu, transport, kind, algorithm, s.size, iterations)
}

var everyCollective = [][2]string{
	{"all-reduce", "ring"}, {"all-reduce", "tree"}, {"all-reduce", "halving-doubling"},
	{"all-gather", "ring"}, {"reduce-scatter", "ring"}, {"all-to-all", "direct"}, {"all-to-all", "ring"},
}

// knownDifferences are first iterations that the formula cannot describe. With the keys that remove the cause, they must meet it.
var knownDifferences = map[string][]string{
	// +11.5%. Rank 12 has no children and sends at once, so it meets rank 9 at rank 8, and DCQCN cuts both rates.
	"dcqcn 13 all-reduce tree": {"transport.kmin=10MB", "transport.kmax=11MB", "topology.shared_buffer=200MB"},
	// +21.5%. Each step opens a connection, and waits for its handshake and slow start.
	"dctcp 8 all-to-all ring": {"transport.handshake=false", "transport.initial_window=100"},
}

func holdToFormulas(t *testing.T, transport string, stars ...idleStar) {
	for _, s := range stars {
		for _, c := range everyCollective {
			if c[1] == "halving-doubling" && s.ranks&(s.ranks-1) != 0 {
				continue
			}
			run := simtest.Run(t, s.scenario(transport, c[0], c[1], 2), knownDifferences[fmt.Sprintf("%s %d %s %s", transport, s.ranks, c[0], c[1])]...)
			j := run.Summary.Jobs[0]
			want, share := s.formula(c[0], c[1]), float64(s.ranks-1)/float64(s.ranks)
			if c[0] == "all-reduce" {
				share *= 2
			}
			first, second := j.Iterations[0], j.Iterations[1]
			t.Logf("%s %v %s: %+.1f%%, %+.1f%%", transport, s, c, 100*(first.TimeUs/want-1), 100*(second.TimeUs/want-1))
			for i, got := range j.Iterations {
				// The formulas have all ranks start together. A tree's finish at different times, so that
				// some begin the next iteration early, and it can be quicker by as much as their head start.
				headStart := 0.0
				for _, f := range must(run.Flows()) {
					if c[1] == "tree" && f.Message == i {
						headStart = max(headStart, got.StartUs-f.StartUs)
					}
				}
				if got.TimeUs > 1.1*want || got.TimeUs+headStart < 0.9*want {
					t.Errorf("%s %v %s: iteration %d took %g µs, and the formula has %g", transport, s, c, i, got.TimeUs, want)
				}
				if bus := share * s.size * 8 / got.TimeUs / 1e3; math.Abs(*got.BusGbps/bus-1) > 1e-4 || bus > s.rate {
					t.Errorf("%s %v %s: the bus bandwidth is %g Gb/s, and should be %g", transport, s, c, *got.BusGbps, bus)
				}
			}
			if sum := first.TimeUs + 50 + second.TimeUs; math.Abs(sum-*j.CompletionUs) > 0.001 {
				t.Errorf("%s %v %s: the job took %g µs, and its parts %g", transport, s, c, *j.CompletionUs, sum)
			}
		}
	}
}

func TestCollectivesTakeTheTimeOfTheirFormulas(t *testing.T) {
	holdToFormulas(t, "dcqcn", idleStar{5, 400, 1, 1e6, 4136}, idleStar{8, 100, 20, 12e3, 1500})
	holdToFormulas(t, "dctcp", idleStar{4, 10, 1, 1e6, 1500})
}

func TestLargerCollectivesTakeTheTimeOfTheirFormulas(t *testing.T) {
	simtest.Slow(t)
	holdToFormulas(t, "dcqcn", idleStar{2, 10, 5, 200e3, 1500}, idleStar{3, 1, 10, 1e6, 1500}, idleStar{16, 100, 1, 4e6, 1500}, idleStar{13, 25, 2, 4e6, 9000}, idleStar{64, 800, 1, 8e6, 4136})
	holdToFormulas(t, "dctcp", idleStar{8, 10, 25, 16e6, 1500})
}

// A job hands a connection its next message at any time, which an rpc never does.
func TestEveryTransportFinishesEveryJobDespiteLosses(t *testing.T) {
	const text = `{topology: {kind: leaf-spine, leaves: 2, spines: 2, hosts_per_leaf: 2, rate: 25Gbps, delay: 1us}, transport: %s, traffic: [
		{kind: all-reduce, size: 70KB, iterations: 3}, {kind: all-reduce, algorithm: tree, size: 9KB, iterations: 2, compute: 1ms},
		{kind: all-to-all, size: 2KB, iterations: 5}, {kind: closed-loop, flows: 3, size: 5KB, iterations: 4}], events: [{at: 0us, link: h2, loss: 3%%}]}`
	var first string
	for _, transport := range hosts.Names() {
		run := simtest.Run(t, fmt.Sprintf(text, transport))
		if got := run.Summary.Flows; got.Finished != 72+12+60+12 || got.Total != got.Finished {
			t.Errorf("%s: %+v", transport, got)
		}
		if first = cmp.Or(first, identities(run)); identities(run) != first {
			t.Errorf("%s changed the flows", transport)
		}
	}
}

// randomJobs draws one of each sort of job for a random scenario, and a file's flows that wait for those of other hosts.
func randomJobs(t *testing.T, seed int) (text string, traffic string) {
	text, random := simtest.RandomScenario(seed), rand.New(rand.NewPCG(uint64(seed), 1))
	hosts := min(8, simtest.Prepare(t, text).Network.Hosts)
	c, ranks := everyCollective[random.IntN(len(everyCollective))], 2+random.IntN(hosts-1)
	if c[1] == "halving-doubling" {
		ranks = 1 << (bits.Len(uint(ranks)) - 1)
	}
	matrix := "Nodes 8\n"
	for i := range 12 {
		src, start := random.IntN(hosts), "start 0"
		if i >= 3 {
			start = fmt.Sprint("trigger ", i/3)
		}
		matrix += fmt.Sprintf("%d->%d %s size %d %s_done_trigger %d\n", src, (src+1+random.IntN(hosts-1))%hosts, start,
			1+random.IntN(9000), []string{"send", "recv"}[random.IntN(2)], i/3+1)
	}
	matrix += "trigger id 1 barrier count 3\ntrigger id 2 multishot\ntrigger id 3 barrier count 3\ntrigger id 4 multishot\n"
	return text, fmt.Sprintf(`traffic=[{kind: %s, algorithm: %s, from: h1-h%d, size: %dB, iterations: 3, compute: %dns},
		{kind: closed-loop, flows: 4, size: 3KB, iterations: 5}, {kind: file, file: %q}, {kind: incast, senders: 2, size: 5KB}]`,
		c[0], c[1], ranks, 8+random.IntN(60_000), random.IntN(2)*random.IntN(5000), writeFlows(t, matrix))
}

func checkRandomJobs(t *testing.T, from, to int) {
	for seed := from; seed < to; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			text, traffic := randomJobs(t, seed)
			want := simtest.Run(t, text, traffic)
			for _, j := range want.Summary.Jobs {
				if j.CompletionUs == nil && !strings.Contains(text, "duration") {
					t.Errorf("%s did not finish", j.Name)
				}
			}
			for _, name := range []string{"shorter windows", "looking ahead"} {
				got := simtest.RunOn(t, sim.Slowed()[name], text, traffic)
				for _, file := range []string{results.SummaryFile, results.FlowsFile, results.PortsFile, results.ThroughputFile} {
					if simtest.ReadFile(t, got.Dir, file) != simtest.ReadFile(t, want.Dir, file) {
						t.Errorf("with %s, %s differs", name, file)
					}
				}
			}
			if obeysTheLaws(t, want); t.Failed() {
				t.Log(text, traffic)
			}
		})
	}
}

func TestJobsOweNothingToTheOrderOfNodes(t *testing.T) { checkRandomJobs(t, 0, 3) }

func TestManyJobsOweNothingToTheOrderOfNodes(t *testing.T) {
	simtest.Slow(t)
	checkRandomJobs(t, 3, 120)
}
