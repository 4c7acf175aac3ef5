package measure

import (
	"slices"

	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/units"
)

// Queue measures one class's data queue at a port.
type Queue struct {
	Port
	// Alone says that its backlog is the port's, so that the backend need not call SetQueue.
	Alone bool
	// Marks and Drops are set at the end. Each is nil if it is not known.
	Marks, Drops *uint64
}

// WatchQueues makes queues the meters of a port's classes, in their order. The backend owns their
// memory, and calls this only where the switch has Classes. The port's own meter still measures the sum.
func (r *Recorder) WatchQueues(switchIndex, portIndex int, queues []Queue) {
	at := r.endOf(switchIndex, portIndex)
	for i := range queues {
		queues[i] = Queue{Port: r.newMeter(at)}
	}
	r.queues[at] = queues
}

// bufferOf adds up the classes' buffers at a port of the index-th switch. The lossless ones have a single buffer between them.
func (r *Recorder) bufferOf(index int, link *topology.Port) units.Bytes {
	var lossy, lossless units.Bytes
	for class, c := range r.experiment.Classes {
		if buffer, _ := r.experiment.BufferOf(index, link, class); c.Lossless {
			lossless = buffer
		} else {
			lossy += buffer
		}
	}
	return lossy + lossless
}

// summarizeQueues makes and checks the rows of the queues at a port of the index-th switch.
func (r *Recorder) summarizeQueues(port string, index int, link *topology.Port, whole *Port, o *Outcome) {
	at := topology.End{Node: r.net.Hosts + index, Port: link.Number}
	for class := range r.queues[at] {
		q, name := &r.queues[at][class], r.experiment.Classes[class].Name
		if q.SetQueue(max(o.End, q.since), 0); q.Alone {
			q.area, q.peak, q.timeAt = whole.area, whole.peak, whole.timeAt
		}
		var like results.Port
		q.describe(&like, link.Rate, o.End-r.warmup)
		buffer, _ := r.experiment.BufferOf(index, link, class)
		row := results.ClassQueue{
			Port: port, Class: name, Buffer: int64(buffer), Bytes: like.Bytes, Utilization: like.Utilization,
			QueueMean: like.QueueMean, QueueP99: like.QueueP99, QueueMax: like.QueueMax, Marks: q.Marks, Drops: q.Drops,
		}
		row.Pauses, row.PausedUs = r.pauseCells(o, slices.Values([]heldQueue{{at, class}}))
		r.evidence.Queues = append(r.evidence.Queues, row)
		limit, holds := r.queueLimit(index, link, class, o)
		r.checkQueue("class "+name+" at "+port, &q.Port, limit, holds)
	}
}

// writeQueues writes queues.csv, and the bottleneck's queues over time, if the backend measured any.
func (r *Recorder) writeQueues(bottleneck measuredPort, end units.Time) error {
	if len(r.evidence.Queues) == 0 {
		return nil
	}
	if err := results.WriteTable(r.path(results.QueuesFile), r.evidence.Queues); err != nil {
		return err
	}
	var samples []results.ClassQueueSample
	for class := range bottleneck.queues {
		if q := &bottleneck.queues[class]; !q.QueueUnknown {
			series := &q.series
			if q.Alone {
				series = &bottleneck.meter.series
			}
			series.each(end, func(start, length units.Time, b bin) {
				samples = append(samples, results.ClassQueueSample{
					Port: bottleneck.row.Name, Class: r.experiment.Classes[class].Name, TimeUs: start.Micros(), Mean: b.mean(length), Max: b.peak,
				})
			})
		}
	}
	return results.WriteTable(r.path(results.ClassQueueFile), samples)
}

// countersOf adds up a class's marks and drops. Each is nil unless every port has it.
func (r *Recorder) countersOf(class string) (marks, drops *uint64) {
	if len(r.evidence.Queues) == 0 {
		return nil, nil
	}
	plus := func(total, n *uint64) *uint64 {
		if total == nil || n == nil {
			return nil
		}
		return new(*total + *n)
	}
	marks, drops = new(uint64), new(uint64)
	for _, row := range r.evidence.Queues {
		if row.Class == class {
			marks, drops = plus(marks, row.Marks), plus(drops, row.Drops)
		}
	}
	return marks, drops
}
