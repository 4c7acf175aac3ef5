package measure

import (
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/base/prefetch"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/units"
)

// Flow measures what one connection brings its receiver.
type Flow struct {
	warmup, stop units.Time
	// arrived is all of the payload, and steady what came between the warm-up's end and the flow's stop.
	arrived, steady units.Bytes
	untallied       units.Bytes // came after the warm-up, and is not yet in the recorder's sums
	lastArrival     units.Time
	series          *Series

	spec     *host.Spec
	group    *group
	ideal    units.Time
	retraced bool
	ofJob    *jobFlow

	// Marks counts the marked packets of the message under way. The backend sets it before Abandon.
	Marks int
}

// Throughput series are kept for this many of the first long flows, and of the others.
const (
	longSeries   = 1024
	finiteSeries = 16
)

func (r *Recorder) newFlow(spec *host.Spec, path topology.Path) Flow {
	f := Flow{spec: spec, group: r.groupOf[spec.Pattern], warmup: r.warmup, stop: spec.Stop, lastArrival: spec.Start, retraced: path.Retraced}
	if spec.Size > 0 {
		f.ideal = r.ideal(spec, path)
	}
	return f
}

// StartFlow is MakeFlow and Enter in one.
func (r *Recorder) StartFlow(spec *host.Spec, path topology.Path) Flow {
	f := r.MakeFlow(spec, path)
	r.Enter(&f)
	return f
}

// MakeFlow returns the meter of a flow, which is in no result until it is Entered. Call it in order of id,
// except for a job's flows. Any goroutine may make those at any time, and they need Send too.
func (r *Recorder) MakeFlow(spec *host.Spec, path topology.Path) Flow {
	f := r.newFlow(spec, path)
	left := &r.longSeriesLeft
	if spec.Size > 0 {
		left = &r.finiteSeriesLeft
	}
	if spec.Sends > 0 {
		job, index, _ := r.experiment.Workload.Find(spec.ID)
		f.ofJob, left = &jobFlow{job: r.jobs[job], index: index}, new(finiteSeries-index)
	}
	if *left > 0 {
		*left--
		f.series = new(r.newSeries())
	}
	return f
}

// Enter records that a flow has started.
func (r *Recorder) Enter(f *Flow) {
	if f.series != nil {
		r.throughput = append(r.throughput, flowSeries{f.spec.ID, f.spec.Dst, f.series})
	}
	if speakers := r.experiment.Speakers; !f.retraced {
		if _, credited := speakers[f.spec.Speaker].Transport.(hosts.CreditDriven); credited || len(speakers) == 1 {
			r.evidence.NotRetraced++
		}
	}
}

// Prefetch starts to load what Arrive will touch.
func (f *Flow) Prefetch() {
	if f.series != nil {
		prefetch.Value(f.series)
	}
}

// Arrive records payload that has reached the receiver for the first time. now must never go back for one flow.
func (r *Recorder) Arrive(f *Flow, now, took units.Time, payload units.Bytes) {
	f.Arrive(now, took, payload)
	r.Tally(f)
}

// Arrive is the part of the recorder's that touches only the flow, and so may run beside the recorder. Tally does the rest.
//
// The bytes came in evenly over the time that their packet took on the receiver's link, and each counts in the
// window that it fell in. Counting whole packets would put a short window above the link's rate.
func (f *Flow) Arrive(now, took units.Time, payload units.Bytes) {
	f.arrived += payload
	f.lastArrival = now
	if now >= f.warmup {
		steady := payload
		if now-took < f.warmup {
			steady = partWithin(payload, now-took, now, f.warmup, units.Never)
		}
		if f.untallied += steady; now >= f.stop {
			steady = partWithin(payload, now-took, now, f.warmup, f.stop)
		}
		f.steady += steady
	}
	if f.series != nil {
		f.series.Spread(now-took, now, float64(payload))
	}
}

// Tally adds what has arrived of a flow to the sums of its hosts and its group.
func (r *Recorder) Tally(f *Flow) {
	r.receivedBy[f.spec.Dst] += f.untallied
	f.group.steady += f.untallied
	r.evidence.SentBy[f.spec.Src] += f.untallied
	if r.evidence.sentByClass != nil {
		r.evidence.SentByClass(f.spec.Src)[f.spec.Class] += f.untallied
	}
	f.untallied = 0
}

// partWithin returns how much of a payload that arrived from first to last did so within a window, rounded down.
func partWithin(payload units.Bytes, first, last, open, shut units.Time) units.Bytes {
	overlap := min(last, shut) - max(first, open)
	if overlap <= 0 {
		return 0
	}
	return payload * units.Bytes(overlap) / units.Bytes(last-first)
}

func (r *Recorder) row(f *Flow, message, marks int, start units.Time) results.Flow {
	spec := f.spec
	row := results.Flow{
		ID: spec.ID, Message: message, Src: r.net.Nodes[spec.Src].Name, Dst: r.net.Nodes[spec.Dst].Name,
		Port: int(spec.Port), StartUs: start.Micros(),
		Label: f.group.Label, Class: f.group.Class, Transport: f.group.Transport, Marks: &marks,
	}
	if spec.Size > 0 {
		row.Size, row.IdealUs = new(int64(spec.Size)), new(f.ideal.Micros())
	}
	r.takeLosses(&row)
	return row
}

// Finish writes the row of a flow, or rpc message, that has arrived whole.
func (r *Recorder) Finish(f *Flow, m host.Message) {
	if f.ofJob != nil {
		// A real sender's clock may be ahead of the receiver's.
		m.Start = min(f.ofJob.finish(m.Index, f.spec.Sends, m.Finish), m.Finish-1)
	}
	row, fct := r.row(f, m.Index, m.Marks, m.Start), m.Finish-m.Start
	row.Status, row.Delivered, row.GoodputGbps = results.Finished, int64(f.spec.Size), gbps(f.spec.Size, fct)
	row.FCTUs, row.Slowdown = new(fct.Micros()), new(float64(fct)/float64(f.ideal))
	bin := binOf(f.spec.Size)
	f.group.completions[bin].add(*row.FCTUs, *row.Slowdown)
	f.group.lastByte = max(f.group.lastByte, m.Finish)
	r.sums[bin].fct += *row.FCTUs
	r.sums[bin].slowdown += *row.Slowdown
	if row.Timeouts > 0 {
		r.evidence.TimedOutUs = append(r.evidence.TimedOutUs, float32(*row.FCTUs))
		r.evidence.TimedOutBy[f.spec.Speaker]++
	}
	if fct < f.ideal {
		r.checkQuickFlow(f, fct)
	}
	r.evidence.Arrived += f.spec.Size
	r.write(row)
}

// Abandon writes the row of a flow that was under way at the end of the run: a
// long one, or one that was waiting for the message of this index since start.
// An rpc flow that had yet to ask for that message gets no row.
func (r *Recorder) Abandon(f *Flow, message int, start, end units.Time, reason string) {
	if f.group.cutOff = true; f.ofJob != nil && f.spec.Size > 0 {
		r.abandonMessages(f, message, reason)
		return
	}
	left := max(0, f.spec.Messages()-message)
	if start >= end && message > 0 {
		r.evidence.NeverAsked += left
		return
	}
	r.evidence.NeverAsked += max(0, left-1)
	row, arrived := r.row(f, message, f.Marks, start), f.arrived-units.Bytes(message)*f.spec.Size
	row.Delivered = int64(arrived)
	r.evidence.Arrived += arrived
	if f.spec.Size > 0 {
		r.writeUnfinished(f, row, reason)
		return
	}
	long := LongFlow{Spec: *f.spec, From: max(start, r.warmup), To: min(end, f.spec.Stop), LastArrival: f.lastArrival, Bytes: f.steady}
	row.Status, row.GoodputGbps = results.Long, gbps(long.Bytes, long.To-long.From)
	r.evidence.Long = append(r.evidence.Long, long)
	if f.group.long++; row.GoodputGbps != nil {
		f.group.rates = append(f.group.rates, *row.GoodputGbps)
	}
	r.write(row)
}

func (r *Recorder) writeUnfinished(f *Flow, row results.Flow, reason string) {
	row.Status, f.group.cutOff = reason, true
	f.group.completions[binOf(f.spec.Size)].unfinished++
	r.write(row)
}

func (r *Recorder) write(row results.Flow) {
	if err := r.flows.Add(row); r.err == nil {
		r.err = err
	}
}

func gbps(bytes units.Bytes, span units.Time) *float64 {
	if span <= 0 {
		return nil
	}
	return rounded(8 * float64(bytes) / span.Seconds() / 1e9)
}
