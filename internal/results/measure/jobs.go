package measure

import (
	"fmt"
	"slices"

	"github.com/tinyq/tinyq/internal/base/ring"
	"github.com/tinyq/tinyq/internal/experiment/workload"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/units"
)

// A jobMeter keeps only counts and latest times, so the order in which it is told of things changes nothing.
type jobMeter struct {
	*workload.Job
	// sent counts the messages that have started on each flow, unless the job is endless.
	sent         []int32
	neverStarted int
	whole        tally
	iterations   []tally
}

// A tally counts the messages and milestones that have ended.
type tally struct {
	ended int
	last  units.Time
}

func (t *tally) add(at units.Time) { t.ended, t.last = t.ended+1, max(t.last, at) }

// jobFlow is what a Flow has more if it belongs to a job.
type jobFlow struct {
	job   *jobMeter
	index int
	// starts are those of its messages that are under way.
	starts ring.Ring[units.Time]
}

func (r *Recorder) watchJobs() {
	for _, j := range r.experiment.Workload.Jobs {
		r.jobs = append(r.jobs, &jobMeter{Job: j, sent: make([]int32, j.Flows), iterations: make([]tally, j.Iterations)})
	}
}

// Send notes that a job has handed one of its flows a message.
func (r *Recorder) Send(f *Flow, now units.Time) {
	if f.ofJob.starts.Push(now); !f.ofJob.job.Endless() {
		f.ofJob.job.sent[f.ofJob.index]++
	}
}

// Reach notes that one of a job's milestones has ended.
func (r *Recorder) Reach(job int, now units.Time) {
	r.jobs[job].whole.add(now)
	r.jobs[job].iterations[0].add(now)
}

// finish returns when the message started.
func (f *jobFlow) finish(message, of int, now units.Time) units.Time {
	if f.job.whole.add(now); f.job.Iterations > 0 {
		f.job.iterations[message/(of/f.job.Iterations)].add(now)
	}
	return f.starts.Pop()
}

// abandonMessages writes a row for each of a job's flow's messages that is under way. They share what has arrived, in order.
func (r *Recorder) abandonMessages(f *Flow, message int, reason string) {
	arrived := f.arrived - units.Bytes(message)*f.spec.Size
	for r.evidence.Arrived += arrived; f.ofJob.starts.Len() > 0; message++ {
		row := r.row(f, message, f.Marks, f.ofJob.starts.Pop())
		row.Delivered, f.Marks = int64(min(arrived, f.spec.Size)), 0
		arrived -= units.Bytes(row.Delivered)
		r.writeUnfinished(f, row, reason)
	}
}

// mostNeverStarted bounds the rows that a job which is cut off early adds to flows.csv.
const mostNeverStarted = 1_000_000

// listNeverStarted writes the rows of the messages that were still waiting when the run ended.
func (r *Recorder) listNeverStarted(end units.Time) {
	for i, j := range r.jobs {
		j.neverStarted = j.Messages
		for _, sent := range j.sent {
			j.neverStarted -= int(sent)
		}
		rows := min(j.neverStarted, mostNeverStarted)
		for flow := 0; rows > 0; flow++ {
			if int(j.sent[flow]) == j.Messages/j.Flows {
				continue
			}
			spec, path := r.experiment.Workload.JobFlow(i, flow)
			f := r.newFlow(&spec, path)
			for message := int(j.sent[flow]); message < spec.Sends && rows > 0; message, rows = message+1, rows-1 {
				r.writeUnfinished(&f, r.row(&f, message, 0, end), results.NeverStarted)
			}
		}
		if g := r.groupOf[j.Pattern]; j.Endless() {
			g.cutOff = true
		}
	}
}

// summarizeJobs times an iteration from when the last rank has done its computing, until the last byte.
func (r *Recorder) summarizeJobs(s *results.Summary) {
	for _, j := range r.jobs {
		t, label := &r.scenario.Traffic[j.Pattern], r.groupOf[j.Pattern].Label
		out := results.Job{Name: label, Kind: t.Kind, NeverStarted: j.neverStarted, Iterations: []results.Iteration{}}
		for n := 2; slices.ContainsFunc(s.Jobs, func(other results.Job) bool { return other.Name == out.Name }); n++ {
			out.Name = fmt.Sprint(label, "-", n)
		}
		bandwidth := func(units.Time) (algorithm, bus *float64) { return nil, nil }
		if j.Ranks > 0 {
			out.Algorithm, out.Ranks, out.Size = t.Algorithm, j.Ranks, int64(t.Size)
			bandwidth = func(time units.Time) (algorithm, bus *float64) {
				return gbps(t.Size, time), rounded(j.BusShare * 8 * float64(t.Size) / time.Seconds() / 1e9)
			}
		}
		start, times := t.Start+j.Lead, &sample{}
		if all := j.Messages + j.Milestones; j.whole.ended == all && !j.Endless() {
			out.CompletionUs = new((j.whole.last - start).Micros())
		}
		var total units.Time
		for _, iteration := range j.iterations {
			if iteration.ended < j.Messages/j.Iterations+j.Milestones {
				break
			}
			time := iteration.last - start
			_, bus := bandwidth(time)
			out.Iterations = append(out.Iterations, results.Iteration{StartUs: start.Micros(), TimeUs: time.Micros(), BusGbps: bus})
			times.values, times.sum = append(times.values, float32(time.Micros())), times.sum+time.Micros()
			start, total = iteration.last+t.Compute, total+time
		}
		if out.Time = percentiles(times); total > 0 {
			out.AlgorithmGbps, out.BusGbps = bandwidth(total / units.Time(len(out.Iterations)))
		}
		s.Jobs = append(s.Jobs, out)
	}
}
