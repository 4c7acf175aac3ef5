package measure

import (
	"cmp"
	"math"
	"path/filepath"
	"slices"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/internal/stack"
	"github.com/tinyq/tinyq/internal/topology"
	"github.com/tinyq/tinyq/units"
)

// Recorder collects one run's measurements, from one goroutine, and writes them into a folder.
type Recorder struct {
	warmup      units.Time
	steadyBytes units.Bytes

	dir      string
	scenario *scenario.Scenario
	net      *topology.Network
	ports    [][]*Port // by switch, in the order of its ports
	flows    *results.Table[results.Flow]
	err      error

	completions                      [len(binEdges) + 1]completions
	long                             int
	longRates                        []float64
	throughput                       []flowSeries
	longSeriesLeft, finiteSeriesLeft int
}

type flowSeries struct {
	id     int
	series *Series
}

// queueSeries is how many ports queue.csv holds: the bottleneck, and those with the longest queues.
const queueSeries = 8

// NewRecorder starts a run's results in an existing folder. Close it when done.
func NewRecorder(dir string, s *scenario.Scenario, net *topology.Network) (*Recorder, error) {
	flows, err := results.CreateTable[results.Flow](filepath.Join(dir, results.FlowsFile))
	if err != nil {
		return nil, err
	}
	r := &Recorder{
		dir: dir, scenario: s, net: net, warmup: s.Warmup, flows: flows,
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

// Watch makes p, which the backend keeps where it likes, the meter of the
// index-th port of the index-th switch. Every port needs one, unless the backend can see none.
func (r *Recorder) Watch(switchIndex, portIndex int, p *Port) {
	*p = Port{warmup: r.warmup, series: r.newSeries()}
	r.ports[switchIndex][portIndex] = p
}

// Outcome is what a backend says of a whole run.
type Outcome struct {
	Switch string // "builtin" or "bmv2"
	// End closes the span that figures are measured over.
	End    units.Time
	Counts stack.Counts
	Hops   *int64
	// Partial says that the run was cut short, and Failure why, or why its results cannot be trusted.
	Partial bool
	Failure error

	Slowdown *float64
	Versions map[string]string
	Warnings []string
	Checks   map[string]float64
}

// Close releases the files. It is harmless after Summarize.
func (r *Recorder) Close() { _ = r.flows.Close() }

// Summarize writes the remaining tables and summary.json. Every flow must have been finished or abandoned.
func (r *Recorder) Summarize(backend string, o *Outcome) (*results.Summary, error) {
	s := &results.Summary{
		Format: results.Format, Backend: backend, Switch: o.Switch, Name: r.scenario.Name, Transport: r.scenario.Transport.Name,
		Partial: o.Partial, WarmupUs: r.warmup.Micros(), EndUs: o.End.Micros(),
		Jain: Jain(r.longRates), GoodputGbps: gbps(r.steadyBytes, o.End-r.warmup),
		HostDrops: o.Counts.QueueDrops, Retransmissions: o.Counts.Retransmissions, Timeouts: o.Counts.Timeouts,
		Credits: results.Credits{Received: o.Counts.Credits, Wasted: o.Counts.WastedCredits, NICDropped: o.Counts.CreditDrops},
		Work:    results.Work{DataPackets: o.Counts.DataPackets, SwitchHops: o.Hops},
	}
	r.summarizeFlows(s)
	err := cmp.Or(r.err, r.flows.Close(), r.summarizePorts(s, o.End), r.writeThroughput(o.End))
	if s.Marks == nil && o.Counts.DataPackets > 0 { // the program has no counters, but hosts see its marks
		s.Marks = new(uint64(o.Counts.Marked))
	}
	return s, cmp.Or(err, results.WriteJSON(r.path(results.SummaryFile), s))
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
	s.Flows.Long, s.Flows.Total = r.long, r.long+s.Flows.Finished+s.Flows.Unfinished
	s.FCT, s.Slowdown = percentiles(fcts...), percentiles(slowdowns...)
}

type measuredPort struct {
	row   results.Port
	meter *Port
}

func (r *Recorder) summarizePorts(s *results.Summary, end units.Time) error {
	if !slices.ContainsFunc(slices.Concat(r.ports...), func(p *Port) bool { return p != nil }) {
		return cmp.Or(results.WriteTable[results.Port](r.path(results.PortsFile), nil), r.writeQueues(nil, end))
	}
	var ports []measuredPort
	var rows []results.Port
	for i, node := range r.net.Switches() {
		for j, port := range node.Ports {
			row := results.Port{
				Name: r.net.PortName(r.net.Hosts+i, port.Number), Switch: node.Name, Tier: node.Tier, Peer: r.net.Nodes[port.Peer].Name,
				RateGbps: float64(port.Rate) / 1e9, DelayUs: port.Delay.Micros(), Buffer: int64(port.Buffer),
			}
			meter := r.ports[i][j]
			meter.SetQueue(max(end, meter.since), 0)
			meter.describe(&row, port.Rate, end-r.warmup)
			r.addCounters(s, &row, meter)
			ports, rows = append(ports, measuredPort{row, meter}), append(rows, row)
		}
	}
	// Of ports in series that sent the same bytes, the bottleneck is the one with the queue.
	most := slices.MaxFunc(rows, func(a, b results.Port) int { return cmp.Compare(a.Bytes, b.Bytes) }).Bytes
	slices.SortStableFunc(ports, func(a, b measuredPort) int {
		return cmp.Or(cmp.Compare(b.meter.area, a.meter.area), cmp.Compare(b.row.Bytes, a.row.Bytes))
	})
	// Where the run's end falls within a packet, or between two hops, they differ by a little.
	slack := min(2*int64(units.Packet), most/100)
	i := slices.IndexFunc(ports, func(p measuredPort) bool { return p.row.Bytes >= most-slack })
	top := ports[i]
	ports = slices.Insert(slices.Delete(ports, i, i+1), 0, top)
	s.Bottleneck = results.Bottleneck{
		Port: top.row.Name, Utilization: top.row.Utilization,
		Queue: results.Queue{Mean: top.row.QueueMean, P99: top.row.QueueP99, Max: top.row.QueueMax},
	}
	return cmp.Or(results.WriteTable(r.path(results.PortsFile), rows), r.writeQueues(ports[:min(len(ports), queueSeries)], end))
}

func (r *Recorder) addCounters(s *results.Summary, row *results.Port, meter *Port) {
	add := func(total **uint64, n uint64) { *total = new(*cmp.Or(*total, new(uint64)) + n) }
	if meter.Counters == nil {
		return
	}
	add(&s.Marks, *row.Marks)
	add(&s.Drops.Data, *row.DataDrops)
	add(&s.Drops.Unscheduled, *row.UnscheduledDrops)
	add(&s.Drops.Credit, *row.CreditDrops)
	if early := meter.AtWarmup; early != nil {
		add(&s.SteadyDrops.Data, *row.DataDrops-early.DataDrops-early.NoRouteDrops-early.TTLDrops)
		add(&s.SteadyDrops.Unscheduled, *row.UnscheduledDrops-early.UnscheduledDrops)
		add(&s.SteadyDrops.Credit, *row.CreditDrops-early.CreditDrops)
	} else if r.warmup == 0 {
		s.SteadyDrops = s.Drops
	}
}

func (r *Recorder) writeQueues(ports []measuredPort, end units.Time) error {
	var samples []results.QueueSample
	var shares []results.QueueShare
	for i, p := range ports {
		if p.meter.QueueUnknown || i > 0 && p.meter.area == 0 {
			continue
		}
		p.meter.series.each(end, func(start, length units.Time, b bin) {
			samples = append(samples, results.QueueSample{Port: p.row.Name, TimeUs: start.Micros(), Mean: math.Round(10*b.sum/float64(length)) / 10, Max: b.peak})
		})
		if end > r.warmup {
			shares = append(shares, p.meter.cdf(p.row.Name, end-r.warmup)...)
		}
	}
	return cmp.Or(results.WriteTable(r.path(results.QueueFile), samples), results.WriteTable(r.path(results.QueueCDFFile), shares))
}

func (r *Recorder) writeThroughput(end units.Time) error {
	table, err := results.CreateTable[results.ThroughputSample](r.path(results.ThroughputFile))
	if err != nil {
		return err
	}
	for _, f := range r.throughput {
		f.series.each(end, func(start, length units.Time, b bin) {
			_ = table.Add(results.ThroughputSample{Flow: f.id, TimeUs: start.Micros(), Gbps: 8 * b.sum / length.Seconds() / 1e9}) // Close reports it
		})
	}
	return table.Close()
}

func (r *Recorder) newSeries() Series {
	return NewSeries(r.scenario.Measure.Interval, r.scenario.Duration)
}
