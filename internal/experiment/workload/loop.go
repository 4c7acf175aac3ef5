package workload

import (
	"cmp"
	"iter"
	"slices"

	"github.com/tinyq/tinyq/internal/base/random"
	"github.com/tinyq/tinyq/internal/host/job"
	"github.com/tinyq/tinyq/units"
)

// A closedLoop is several chains of flows. Each flow is a task, and flow i+chains follows flow i.
type closedLoop struct {
	chains, flows int // flows is 0 if there is no end
	from, to      []int
	quantile      func(float64) units.Bytes
	compute       units.Time
	seed          uint64
}

func (b *builder) closedLoop() (pattern, error) {
	t := b.t
	l := &closedLoop{compute: t.Compute, seed: b.rand().Uint64()}
	var err error
	if l.from, l.to, err = b.ends(b.net.AllHosts(), b.net.AllHosts()); err != nil {
		return nil, err
	}
	if _, l.quantile, err = b.sizes(); err != nil {
		return nil, err
	}
	t.Flows.Count = cmp.Or(t.Flows.Count, len(l.from))
	l.chains, l.flows = t.Flows.Count, t.Flows.Count*t.Iterations
	if err := b.checkCount("flows", l.chains); err != nil {
		return nil, err
	}
	b.workload.listed += l.chains
	switch {
	case t.Iterations == 0 && b.scenario.Duration == 0:
		return nil, b.errorf("", "closed-loop needs the key \"iterations\", or the scenario a duration")
	case l.flows > mostDrawn:
		return nil, b.errorf("iterations", "makes %d flows; the limit is %d", l.flows, mostDrawn)
	}
	if err := b.checkCompute(); err != nil {
		return nil, err
	}
	return b.addJob(&Job{Flows: l.flows, Messages: l.flows, Relays: true, Pause: t.Compute, hosts: slices.Concat(l.from, l.to)}, l)
}

func (b *builder) checkCompute() error {
	if t := b.t; t.Compute.Seconds()*float64(t.Iterations) > job.Longest.Seconds() {
		return b.errorf("compute", "%d iterations would compute for more than %v; shorten it", t.Iterations, job.Longest)
	}
	return nil
}

// flow draws from a stream of the flow's own, so that it is the same whenever its turn comes.
func (l *closedLoop) flow(i int) connection {
	random := random.New(l.seed, random.Traffic, i)
	c := connection{size: l.quantile(random.Float64()), messages: 1}
	for c.src == c.dst {
		c.src, c.dst = int32(l.from[random.IntN(len(l.from))]), int32(l.to[random.IntN(len(l.to))])
	}
	return c
}

func (l *closedLoop) Task(id int) job.Task {
	c := l.flow(id)
	t := job.Task{Kind: job.Send, Host: c.src, Peer: c.dst, Waits: 1, Flow: id}
	if id >= l.chains {
		t.Compute = l.compute
	}
	return t
}

func (l *closedLoop) Followers(id int, m job.Moment, spare []int) []int {
	if next := id + l.chains; m == job.Ended && (l.flows == 0 || next < l.flows) {
		return append(spare, next)
	}
	return nil
}

func (l *closedLoop) Roots() iter.Seq2[int, units.Time] { return atOnce(l.chains) }

func (l *closedLoop) TaskOf(flow, _ int) int { return flow }

// atOnce makes the first tasks of a job its roots.
func atOnce(tasks int) iter.Seq2[int, units.Time] {
	return func(yield func(int, units.Time) bool) {
		for id := 0; id < tasks && yield(id, 0); id++ {
			continue
		}
	}
}
