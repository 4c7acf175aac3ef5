package workload

import (
	"cmp"
	"iter"
	"slices"
	"sync"

	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/host/job"
	"github.com/tinyq/tinyq/units"
)

// A Job is a pattern whose flows wait for each other, so that a Source cannot say when they start.
//
// Their ids follow those of all the flows that start at fixed times. An id alone gives a flow's hosts, size and path.
type Job struct {
	// Pattern is its index in the scenario's traffic, and Key names that, as in traffic.0.
	Pattern int
	Key     string
	// Flows is the number of its connections, and Messages what they send in all. Both are 0 if it runs until the duration.
	Flows, Messages int
	// Iterations have equal shares of each flow's messages. A closed loop has none.
	Iterations int
	// Milestones counts the tasks that are.
	Milestones int
	// Ranks are the hosts of a collective, and BusShare its bus bandwidth over its size per time.
	Ranks    int
	BusShare float64
	// Relays says that one host's task may cue another host's, with no packet between them.
	Relays bool
	// Lead is the time from the pattern's start to the first task, and Pause the longest that a task computes or waits for a fixed time.
	Lead, Pause units.Time

	plan  plan
	hosts []int // all that may have a task
	start units.Time
	// Its i-th flow is number first + i*stride among those of all jobs.
	first, stride int
}

// A plan is a job's tasks and the flows that they send on.
type plan interface {
	job.Graph
	flow(i int) connection
}

// A connection sends messages of one size.
type connection struct {
	src, dst int32
	size     units.Bytes
	messages int
}

// Endless reports whether the job runs until the duration.
func (j *Job) Endless() bool { return j.Iterations == 0 && j.Flows == 0 }

// addJob returns the job's pattern, in which no flow starts at a fixed time.
func (b *builder) addJob(j *Job, p plan) (pattern, error) {
	if d := b.scenario.Duration; d > 0 && b.t.Start+j.Lead >= d {
		return nil, b.errorf("start", "no flow starts before the duration of %v is over; lengthen it", d)
	}
	j.Pattern, j.Key, j.plan, j.start = len(b.workload.patterns), b.key, p, b.t.Start
	b.workload.Jobs = append(b.workload.Jobs, j)
	b.workload.Count += j.Flows
	return func() func() (arrival, bool) { return func() (arrival, bool) { return arrival{}, false } }, nil
}

// numberJobs gives each finite job a range of ids. The endless ones take the rest in turn.
func (w *Workload) numberJobs() {
	var endless []*Job
	next := 0
	for _, j := range w.Jobs {
		if j.first, j.stride = next, 1; j.Endless() {
			endless = append(endless, j)
		}
		next += j.Flows
	}
	for i, j := range endless {
		j.first, j.stride = next+i, len(endless)
	}
	w.timed = sync.OnceValue(func() (n int) {
		for _, start := range w.patterns {
			next := start()
			for a, ok := next(); ok && (w.duration == 0 || a.start < w.duration); a, ok = next() {
				n++
			}
		}
		return n
	})
}

// NewPlayer returns the player of one host's tasks. A job's number is its index in Jobs.
func (w *Workload) NewPlayer(host int, stage job.Stage) *job.Player {
	graphs := make([]job.Graph, len(w.Jobs))
	for i, j := range w.Jobs {
		graphs[i] = j.plan
	}
	return job.NewPlayer(host, graphs, stage)
}

// JobHosts returns the hosts that may take part in any job, in order.
func (w *Workload) JobHosts() (hosts []int) {
	for _, j := range w.Jobs {
		hosts = append(hosts, j.hosts...)
	}
	slices.Sort(hosts)
	return slices.Compact(hosts)
}

// All yields every flow and its path, those of jobs last. Of an endless job it yields a sample.
func (w *Workload) All() iter.Seq2[host.Spec, topology.Path] {
	const sample = 10_000
	return func(yield func(host.Spec, topology.Path) bool) {
		for source := w.Flows(); source.NextStart() != units.Never; {
			if !yield(source.Next()) {
				return
			}
		}
		for i, j := range w.Jobs {
			for flow := range cmp.Or(j.Flows, sample) {
				if !yield(w.JobFlow(i, flow)) {
					return
				}
			}
		}
	}
}

// FirstCues yields the cues that set the jobs going.
func (w *Workload) FirstCues() iter.Seq[job.Cue] {
	return func(yield func(job.Cue) bool) {
		for i, j := range w.Jobs {
			for task, at := range j.plan.Roots() {
				if !yield(job.Cue{At: j.start + at, Task: int64(task), Job: int32(i), Host: j.plan.Task(task).Host}) {
					return
				}
			}
		}
	}
}

// ID returns the id of one of a job's flows.
func (w *Workload) ID(job, flow int) int {
	return w.timed() + w.Jobs[job].first + flow*w.Jobs[job].stride
}

// Find undoes ID. It returns false for an id that belongs to no job.
func (w *Workload) Find(id int) (job, flow int, ok bool) {
	for i, j := range w.Jobs {
		if n := id - w.timed() - j.first; n >= 0 && n%j.stride == 0 && (j.Endless() || n < j.Flows) {
			return i, n / j.stride, true
		}
	}
	return 0, 0, false
}

// JobFlow returns one of a job's flows, as if it started with the job, and its path.
func (w *Workload) JobFlow(job, flow int) (host.Spec, topology.Path) {
	j, id := w.Jobs[job], w.ID(job, flow)
	c := j.plan.flow(flow)
	// Jobs walk a host's ports backwards, to keep clear of the other flows.
	turn := PortsPerHost - (id-w.timed())%PortsPerHost
	spec, path := w.specify(j.Pattern, arrival{src: c.src, dst: c.dst, size: c.size, start: j.start}, id, uint32(turn))
	spec.Sends = c.messages
	return spec, path
}

// WayBack returns how long a flow's ACK takes through empty queues.
func WayBack(spec *host.Spec, path topology.Path) units.Time {
	return path.RTT - path.Transit(spec.Full())
}
