package measure

import (
	"cmp"
	"errors"
	"maps"
	"path/filepath"
	"slices"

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
	spool      *spool // nil if the ports' series fit in memory
	flows      *results.Table[results.Flow]
	err        error

	jobs                             []*jobMeter
	groups                           []*group
	groupOf                          []*group // by pattern
	sums                             [sizeBins]sums
	slowed                           map[topology.End][]rateChange
	lossyLinks                       bool                   // some link fails or loses packets
	sprayed                          []bool                 // by speaker: each packet may take another path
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
		receivedBy: make([]units.Bytes, net.Hosts), losses: map[rowKey]host.Losses{},
		evidence: Evidence{SentBy: make([]units.Bytes, net.Hosts), TimedOutBy: make([]int, len(e.Speakers))},
		queues:   map[topology.End][]Queue{}, pauses: map[heldQueue]*pauses{}, slowed: rateChanges(e), lossyLinks: hasLossyLinks(e),
		longSeriesLeft: longSeries, finiteSeriesLeft: finiteSeries,
	}
	if len(e.Classes) > 1 {
		r.evidence.sentByClass = make([]units.Bytes, net.Hosts*len(e.Classes))
	}
	for speaker := range e.Speakers {
		r.sprayed = append(r.sprayed, s.Topology.Balancing == "spray" || e.Sprays(speaker))
	}
	r.formGroups()
	r.watchJobs()
	meters := 0
	for i, node := range net.Switches() {
		r.ports = append(r.ports, make([]*Port, len(node.Ports)))
		meters += len(node.Ports) * (1 + len(e.Switches[i].Classes))
	}
	if meters*r.newSeries().limit*stepBytes > mostSeriesBytes {
		if r.spool, err = newSpool(dir); err != nil {
			r.Close()
			return nil, err
		}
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
	*p = r.newMeter(r.endOf(switchIndex, portIndex))
	r.ports[switchIndex][portIndex] = p
}

func (r *Recorder) endOf(switchIndex, portIndex int) topology.End {
	node := r.net.Hosts + switchIndex
	return topology.End{Node: node, Port: r.net.Nodes[node].Ports[portIndex].Number}
}

func (r *Recorder) newMeter(at topology.End) Port {
	p := Port{warmup: r.warmup, end: cmp.Or(r.scenario.Duration, units.Never), series: r.newSeries()}
	if r.spool != nil {
		p.series.shelf = &shelf{spool: r.spool}
	}
	if changes := r.slowed[at]; changes != nil {
		p.slowed = &slowedLink{rate: r.net.Port(at).Rate, changes: changes}
	}
	return p
}

// Close releases the files. It is harmless after Summarize.
func (r *Recorder) Close() { _, _ = r.flows.Close(), r.spool.close() }

// Summarize writes the remaining tables and summary.json. Every flow must have been finished or abandoned.
func (r *Recorder) Summarize(backend string, o *Outcome) (*results.Summary, error) {
	s := &results.Summary{
		Format: results.Format, Backend: backend, Switch: o.Switch, Name: r.scenario.Name, Transport: r.scenario.Transport.Name,
		Prediction: o.Prediction, Partial: o.Partial, WarmupUs: r.warmup.Micros(), EndUs: o.End.Micros(),
		HostDrops: o.Counts.QueueDrops, Retransmissions: o.Counts.Retransmissions, Timeouts: o.Counts.Timeouts,
		Credits: results.Credits{Received: o.Counts.Credits, Wasted: o.Counts.WastedCredits, NICDropped: o.Counts.CreditDrops},
		Work:    results.Work{DataPackets: o.Counts.DataPackets, SwitchHops: o.Hops}, Counters: map[string]int64{},
	}
	maps.Copy(s.Counters, o.Counts.Own)
	s.HeaderBytes = r.headerBytes()
	if r.net.Packet != units.Packet {
		s.MTU = int(r.scenario.Topology.MTU)
	}
	s.Pauses, s.LinkDrops = r.pausesOf(o, maps.Keys(r.pauses)), r.linkDrops(o, maps.Keys(o.LinkDrops))
	r.listNeverStarted(o.End)
	r.summarizeFlows(s)
	r.summarizeJobs(s)
	r.summarizeGoodput(s, o.End)
	if err := errors.Join(r.finishFlows(), r.summarizePorts(s, o), r.spool.close(), r.writeThroughput(o), r.writePauses(o.End), r.writeEvents(o.End)); err != nil {
		return nil, err
	}
	if s.Marks == nil && o.Counts.DataPackets > 0 { // the program has no counters, but hosts see its marks
		s.Marks = new(uint64(o.Counts.Marked))
	}
	r.summarizeGroups(s, o)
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
	if s.GoodputGbps = gbps(total, end-r.warmup); longFlowsShareAClass(r.groups) {
		s.Jain = Jain(rates)
	}
}

func (r *Recorder) path(name string) string { return filepath.Join(r.dir, name) }

func (r *Recorder) writeThroughput(o *Outcome) error {
	slices.SortFunc(r.throughput, func(a, b flowSeries) int { return a.id - b.id })
	for _, f := range r.throughput {
		// Real hosts count whole packets, when the kernel hands them over. And packets in flight keep their spacing when a link's rate changes.
		if o.Exact && r.slowed[topology.End{Node: f.dst, Port: r.net.Uplink(f.dst).Number}] == nil {
			f.series.each(o.End, func(_, length units.Time, b bin) { r.checkGoodput(f.dst, b.sum, length) })
		}
	}
	return results.WriteParts(r.path(results.ThroughputFile), len(r.throughput), func(i int) []results.ThroughputSample {
		f := r.throughput[i]
		rows := make([]results.ThroughputSample, 0, len(f.series.closed)+1)
		f.series.each(o.End, func(start, length units.Time, b bin) {
			rows = append(rows, results.ThroughputSample{Flow: f.id, TimeUs: start.Micros(), Gbps: 8 * b.sum / length.Seconds() / 1e9})
		})
		return rows
	})
}

func (r *Recorder) newSeries() Series {
	return NewSeries(r.scenario.Measure.Interval, r.scenario.Duration)
}
