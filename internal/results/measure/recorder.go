package measure

import (
	"cmp"
	"errors"
	"path/filepath"

	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/units"
)

// Recorder collects one run's measurements, from one goroutine, and writes them into a folder.
type Recorder struct {
	warmup     units.Time
	receivedBy []units.Bytes // each host's payload after the warm-up

	dir        string
	experiment *experiment.Experiment
	scenario   *scenario.Scenario
	net        *topology.Network
	ports      [][]*Port // by switch, in the order of its ports
	queues     map[topology.End][]Queue
	pauses     map[heldQueue]*pauses
	flows      *results.Table[results.Flow]
	err        error

	completions                      [len(binEdges) + 1]completions
	losses                           map[rowKey]host.Losses // not yet in a row
	lossesInRows                     host.Losses
	evidence                         Evidence
	throughput                       []flowSeries
	longSeriesLeft, finiteSeriesLeft int
}

type flowSeries struct {
	id, dst int
	series  *Series
}

// NewRecorder starts a run's results in an existing folder. Close it when done.
func NewRecorder(dir string, e *experiment.Experiment) (*Recorder, error) {
	s, net := e.Scenario, e.Network
	flows, err := results.CreateTable[results.Flow](filepath.Join(dir, results.FlowsFile))
	if err != nil {
		return nil, err
	}
	r := &Recorder{
		dir: dir, experiment: e, scenario: s, net: net, warmup: s.Warmup, flows: flows,
		receivedBy: make([]units.Bytes, net.Hosts), losses: map[rowKey]host.Losses{}, evidence: Evidence{SentBy: make([]units.Bytes, net.Hosts)},
		queues: map[topology.End][]Queue{}, pauses: map[heldQueue]*pauses{},
		longSeriesLeft: longSeries, finiteSeriesLeft: finiteSeries,
	}
	for _, node := range net.Switches() {
		r.ports = append(r.ports, make([]*Port, len(node.Ports)))
	}
	return r, nil
}

// Dir is the folder, where a backend may put files of its own.
func (r *Recorder) Dir() string { return r.dir }

// Err returns the first failure to write, so that a long run can stop at once.
func (r *Recorder) Err() error { return r.err }

// Watch makes p the meter of one port of a switch. The backend owns p's memory.
// Every port needs a meter, unless the backend can see none of them.
func (r *Recorder) Watch(switchIndex, portIndex int, p *Port) {
	*p = r.newMeter()
	r.ports[switchIndex][portIndex] = p
}

func (r *Recorder) newMeter() Port {
	return Port{warmup: r.warmup, end: cmp.Or(r.scenario.Duration, units.Never), series: r.newSeries()}
}

// Close releases the files. It is harmless after Summarize.
func (r *Recorder) Close() { _ = r.flows.Close() }

// Summarize writes the remaining tables and summary.json. Every flow must have been finished or abandoned.
func (r *Recorder) Summarize(backend string, o *Outcome) (*results.Summary, error) {
	s := &results.Summary{
		Format: results.Format, Backend: backend, Switch: o.Switch, Name: r.scenario.Name, Transport: r.scenario.Transport.Name,
		Prediction: o.Prediction, Partial: o.Partial, WarmupUs: r.warmup.Micros(), EndUs: o.End.Micros(),
		HostDrops: o.Counts.QueueDrops, Retransmissions: o.Counts.Retransmissions, Timeouts: o.Counts.Timeouts,
		Credits: results.Credits{Received: o.Counts.Credits, Wasted: o.Counts.WastedCredits, NICDropped: o.Counts.CreditDrops},
		Work:    results.Work{DataPackets: o.Counts.DataPackets, SwitchHops: o.Hops},
	}
	r.summarizeFlows(s)
	r.summarizeGoodput(s, o.End)
	if err := errors.Join(r.finishFlows(), r.summarizePorts(s, o), r.writeThroughput(o)); err != nil {
		return nil, err
	}
	if s.Marks == nil && o.Counts.DataPackets > 0 { // the program has no counters, but hosts see its marks
		s.Marks = new(uint64(o.Counts.Marked))
	}
	r.checkCounts(s, o)
	return s, results.WriteJSON(r.path(results.SummaryFile), s)
}

func (r *Recorder) summarizeGoodput(s *results.Summary, end units.Time) {
	var total units.Bytes
	for host, payload := range r.receivedBy {
		if total += payload; end > r.warmup {
			r.checkGoodput(host, float64(payload), end-r.warmup)
		}
	}
	var rates []float64
	for _, f := range r.evidence.Long {
		if rate := gbps(f.Bytes, f.To-f.From); rate != nil {
			rates = append(rates, *rate)
		}
	}
	s.GoodputGbps, s.Jain = gbps(total, end-r.warmup), Jain(rates)
}

func (r *Recorder) path(name string) string { return filepath.Join(r.dir, name) }

func (r *Recorder) summarizeFlows(s *results.Summary) {
	var fcts, slowdowns []*sample
	var above int64
	for i := range r.completions {
		c := &r.completions[i]
		bin := results.SizeBin{
			Above: above, Finished: len(c.fct.values), Unfinished: c.unfinished,
			FCT: percentiles(&c.fct), Slowdown: percentiles(&c.slowdown),
		}
		if i < len(binEdges) {
			above = int64(binEdges[i])
			bin.UpTo = new(above)
		}
		s.BySize = append(s.BySize, bin)
		s.Flows.Finished += bin.Finished
		s.Flows.Unfinished += bin.Unfinished
		fcts, slowdowns = append(fcts, &c.fct), append(slowdowns, &c.slowdown)
	}
	s.Flows.Long = len(r.evidence.Long)
	s.Flows.Total = s.Flows.Long + s.Flows.Finished + s.Flows.Unfinished
	s.FCT, s.Slowdown = percentiles(fcts...), percentiles(slowdowns...)
}

func (r *Recorder) writeThroughput(o *Outcome) error {
	table, err := results.CreateTable[results.ThroughputSample](r.path(results.ThroughputFile))
	if err != nil {
		return err
	}
	for _, f := range r.throughput {
		f.series.each(o.End, func(start, length units.Time, b bin) {
			if o.Exact { // real hosts count whole packets, when the kernel hands them over
				r.checkGoodput(f.dst, b.sum, length)
			}
			_ = table.Add(results.ThroughputSample{Flow: f.id, TimeUs: start.Micros(), Gbps: 8 * b.sum / length.Seconds() / 1e9}) // Close reports it
		})
	}
	return table.Close()
}

func (r *Recorder) newSeries() Series {
	return NewSeries(r.scenario.Measure.Interval, r.scenario.Duration)
}
