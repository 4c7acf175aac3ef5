package workload

import (
	"cmp"
	"iter"
	"math/bits"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/internal/host/job"
	"github.com/tinyq/tinyq/units"
)

// A collective runs an algorithm's steps on every rank, once for each iteration. A rank enters
// a step when it has entered the one before and received all that was sent to it in that one.
//
// Its tasks are worked out from their ids. The first are the ranks' entries to each step, and the rest are the messages.
type collective struct {
	algorithm
	shape
	hosts      []int // by rank
	size       units.Bytes
	iterations int
	compute    units.Time
}

// These keep the list of iterations in summary.json, and a connection's packet numbers, within bounds.
const (
	mostIterations = 100_000
	mostOnOneFlow  = units.Bytes(1000e9)
)

const (
	allReduce = "all-reduce"
	allToAll  = "all-to-all"
)

var collectives = []string{allReduce, "all-gather", "reduce-scatter", allToAll}

func (b *builder) collective() (pattern, error) {
	t := b.t
	hosts, err := b.hostSet("from", t.From, b.net.AllHosts())
	if err != nil {
		return nil, err
	}
	n := len(hosts)
	if n < 2 {
		return nil, b.errorf("from", "%s needs at least two ranks; name their hosts, as in h1-h8", t.Kind)
	}
	t.Iterations = cmp.Or(t.Iterations, 1)
	c := &collective{hosts: hosts, size: t.Size, iterations: t.Iterations, compute: t.Compute}
	if c.algorithm, err = b.algorithm(n); err != nil {
		return nil, err
	}
	c.shape = c.algorithm.shape()
	j := &Job{Flows: c.connections, Messages: c.connections * c.repeats * c.iterations, Iterations: c.iterations, Ranks: n, Pause: t.Compute, hosts: hosts}
	// As in the PERFORMANCE.md of NVIDIA's nccl-tests.
	if j.BusShare = float64(n-1) / float64(n); t.Kind == allReduce {
		j.BusShare *= 2
	}
	largest := c.flow(0)
	switch {
	case t.Size < units.Bytes(n):
		return nil, b.errorf("size", "%v cannot be divided among %d ranks; it is the whole buffer of one rank", t.Size, n)
	case c.iterations > mostIterations:
		return nil, b.errorf("iterations", "a collective may have %d", mostIterations)
	case j.Messages > mostDrawn:
		return nil, b.errorf("", "%d iterations on %d ranks make %d messages; the limit is %d", c.iterations, n, j.Messages, mostDrawn)
	case float64(largest.size)*float64(largest.messages) > float64(mostOnOneFlow):
		return nil, b.errorf("size", "one connection would carry more than %v; lower size or iterations", mostOnOneFlow)
	}
	if err := cmp.Or(b.checkCount("from", j.Flows), b.checkCompute()); err != nil {
		return nil, err
	}
	b.workload.listed += j.Flows
	return b.addJob(j, c)
}

func (b *builder) algorithm(ranks int) (algorithm, error) {
	t := b.t
	choices := map[string][]string{allReduce: {"ring", "tree", "halving-doubling"}, allToAll: {"direct", "ring"}}[t.Kind]
	if choices == nil {
		choices = []string{"ring"}
	}
	switch t.Algorithm = cmp.Or(t.Algorithm, choices[0]); {
	case !slices.Contains(choices, t.Algorithm):
		return nil, b.errorf("algorithm", "%s has no algorithm %s; choose from %s", t.Kind, t.Algorithm, strings.Join(choices, ", "))
	case t.Kind == allToAll:
		return exchange{ranks, t.Algorithm == "direct"}, nil
	case t.Kind != allReduce:
		return ring{ranks, ranks - 1}, nil
	case t.Algorithm == "ring":
		return ring{ranks, 2 * (ranks - 1)}, nil
	case t.Algorithm == "tree":
		return tree{ranks, bits.Len(uint(ranks - 1))}, nil
	case ranks&(ranks-1) != 0:
		return nil, b.errorf("algorithm", "halving-doubling needs a power of two of ranks, and there are %d; change from, or use ring or tree", ranks)
	}
	return halving{ranks, bits.Len(uint(ranks - 1))}, nil
}

// flow rounds a part of the buffer up, so that all the messages of a connection have one size.
func (c *collective) flow(i int) connection {
	from, to, parts := c.connection(i)
	return connection{int32(c.hosts[from]), int32(c.hosts[to]), (c.size + units.Bytes(parts) - 1) / units.Bytes(parts), c.repeats * c.iterations}
}

// entry returns the task by which a rank enters a step, counted across the iterations.
func (c *collective) entry(step, rank int) int { return step*len(c.hosts) + rank }

func (c *collective) entries() int { return c.entry(c.steps*c.iterations, 0) }

func (c *collective) TaskOf(flow, message int) int { return c.entries() + message*c.connections + flow }

func (c *collective) Roots() iter.Seq2[int, units.Time] { return atOnce(len(c.hosts)) }

func (c *collective) Task(id int) job.Task {
	if id -= c.entries(); id >= 0 {
		f := c.flow(id % c.connections)
		return job.Task{Kind: job.Send, Host: f.src, Peer: f.dst, Waits: 1, Flow: id % c.connections, Message: id / c.connections}
	}
	id += c.entries()
	step, rank := id/len(c.hosts), id%len(c.hosts)
	t := job.Task{Host: int32(c.hosts[rank]), Waits: 1}
	if step == 0 {
		return t
	}
	before := c.turn(rank, (step-1)%c.steps)
	if t.Waits += int32(before.receives); before.blocks {
		t.Waits += int32(before.sends)
	}
	if step%c.steps == 0 {
		t.Compute = c.compute
	}
	return t
}

func (c *collective) Followers(id int, m job.Moment, spare []int) []int {
	if m == job.Began {
		return nil
	}
	var step, rank int
	if message := id - c.entries(); message < 0 {
		step, rank = id/len(c.hosts), id%len(c.hosts)
		turn := c.turn(rank, step%c.steps)
		for i := range turn.sends {
			spare = append(spare, c.TaskOf(turn.first+i, step/c.steps*c.repeats+turn.repeat))
		}
	} else {
		flow, index := message%c.connections, message/c.connections
		from, to, _ := c.connection(flow)
		step, rank = index/c.repeats*c.steps+c.step(flow, index%c.repeats), to
		if m == job.Acknowledged {
			if rank = from; !c.turn(from, step%c.steps).blocks {
				return nil
			}
		}
	}
	if next := c.entry(step+1, rank); next < c.entries() {
		spare = append(spare, next)
	}
	return spare
}
