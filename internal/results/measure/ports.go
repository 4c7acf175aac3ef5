package measure

import (
	"cmp"
	"slices"

	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/units"
)

// queueSeries is how many ports queue.csv holds: the bottleneck, and those with the longest queues.
const queueSeries = 8

type measuredPort struct {
	row    *results.Port
	meter  *Port
	queues []Queue
}

func (r *Recorder) summarizePorts(s *results.Summary, o *Outcome) error {
	end := o.End
	meters := slices.Concat(r.ports...)
	if !slices.ContainsFunc(meters, func(p *Port) bool { return p != nil }) {
		return r.writePorts(nil, end)
	}
	ports := make([]measuredPort, 0, len(meters))
	r.evidence.Ports = make([]results.Port, len(meters))
	r.evidence.Queues = slices.Grow(r.evidence.Queues, len(r.queues)*len(r.experiment.Classes))
	for i, node := range r.net.Switches() {
		for j, port := range node.Ports {
			row := &r.evidence.Ports[len(ports)]
			*row = results.Port{
				Name: r.net.PortName(r.net.Hosts+i, port.Number), Switch: node.Name, Tier: node.Tier, Peer: r.net.Nodes[port.Peer].Name,
				RateGbps: float64(port.Rate) / 1e9, DelayUs: port.Delay.Micros(), Buffer: int64(r.bufferOf(i, &port)),
			}
			at := r.endOf(i, j)
			row.Pauses, row.PausedUs = r.pauseCells(o, r.classesAt(at))
			row.LinkDrops = r.linkDrops(o, slices.Values([]topology.End{at}))
			meter := r.ports[i][j]
			meter.SetQueue(max(end, meter.since), 0)
			meter.describe(row, port.Rate, end-r.warmup)
			r.addCounters(s, row, meter)
			r.checkPort(row.Name, i, &port, meter, o)
			r.summarizeQueues(row.Name, i, &port, meter, o)
			ports = append(ports, measuredPort{row, meter, r.queues[at]})
		}
	}
	slices.SortStableFunc(ports, func(a, b measuredPort) int {
		return cmp.Or(cmp.Compare(b.meter.area, a.meter.area), cmp.Compare(b.meter.steady, a.meter.steady), cmp.Compare(b.meter.busy, a.meter.busy))
	})
	i := bottleneck(ports)
	top := ports[i]
	ports = slices.Insert(slices.Delete(ports, i, i+1), 0, top)
	s.Bottleneck = results.Bottleneck{
		Port: top.row.Name, Utilization: top.row.Utilization,
		Queue: results.Queue{Mean: top.row.QueueMean, P99: top.row.QueueP99, Max: top.row.QueueMax},
	}
	if err := r.writeQueues(top, end); err != nil {
		return err
	}
	return r.writePorts(ports[:min(len(ports), queueSeries)], end)
}

// bottleneck returns the index of the port with the highest utilization, among ports in falling order of mean queue.
// Ports in series are all about as busy, so of those within a percentage point of the highest it takes the one with the longest queue.
func bottleneck(ports []measuredPort) int {
	const point = 0.01
	utilization := func(p measuredPort) float64 { return *cmp.Or(p.row.Utilization, new(0.0)) }
	highest := utilization(slices.MaxFunc(ports, func(a, b measuredPort) int { return cmp.Compare(utilization(a), utilization(b)) }))
	return slices.IndexFunc(ports, func(p measuredPort) bool { return utilization(p) >= highest-point })
}

func (r *Recorder) addCounters(s *results.Summary, row *results.Port, meter *Port) {
	add := func(total **uint64, n uint64) { *total = new(*cmp.Or(*total, new(uint64)) + n) }
	if meter.Counters == nil {
		return
	}
	add(&s.Marks, *row.Marks)
	add(&s.Trims, *row.Trims)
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

// writePorts writes ports.csv, and the two tables of the queues at the given ports.
func (r *Recorder) writePorts(ports []measuredPort, end units.Time) error {
	if err := results.WriteTable(r.path(results.PortsFile), r.evidence.Ports); err != nil {
		return err
	}
	var samples []results.QueueSample
	var shares []results.QueueShare
	for i, p := range ports {
		if p.meter.QueueUnknown || i > 0 && p.meter.area == 0 {
			continue
		}
		p.meter.series.each(end, func(start, length units.Time, b bin) {
			samples = append(samples, results.QueueSample{Port: p.row.Name, TimeUs: start.Micros(), Mean: b.mean(length), Max: b.peak})
		})
		if end > r.warmup {
			shares = slices.AppendSeq(shares, p.meter.cdf(p.row.Name, end-r.warmup))
		}
	}
	if err := results.WriteTable(r.path(results.QueueFile), samples); err != nil {
		return err
	}
	return results.WriteTable(r.path(results.QueueCDFFile), shares)
}
