package sweep

import (
	"strings"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/units"
)

// A measurement is one figure of a summary, named by its path in summary.json.
type measurement struct {
	name  string
	value *float64
}

func measurements(s *results.Summary) []measurement {
	all := []measurement{
		{"flows.finished", new(float64(s.Flows.Finished))},
		{"flows.unfinished", new(float64(s.Flows.Unfinished))},
		{"goodput_gbps", s.GoodputGbps},
		{"jain", s.Jain},
		{"bottleneck.utilization", s.Bottleneck.Utilization},
		{"bottleneck.queue_bytes.mean", s.Bottleneck.Queue.Mean},
		{"bottleneck.queue_bytes.p99", s.Bottleneck.Queue.P99},
		{"bottleneck.queue_bytes.max", s.Bottleneck.Queue.Max},
		{"marks", counted(s.Marks)},
		{"drops.data", counted(s.Drops.Data)},
		{"drops.unscheduled", counted(s.Drops.Unscheduled)},
		{"drops.credit", counted(s.Drops.Credit)},
		{"retransmissions", new(float64(s.Retransmissions))},
		{"timeouts", new(float64(s.Timeouts))},
		{"credits.received", new(float64(s.Credits.Received))},
		{"credits.wasted", new(float64(s.Credits.Wasted))},
	}
	percentiles := func(name string, p results.Percentiles) {
		all = append(all, []measurement{
			{name + ".mean", p.Mean}, {name + ".p50", p.P50}, {name + ".p99", p.P99}, {name + ".p999", p.P999}, {name + ".max", p.Max},
		}...)
	}
	percentiles("fct_us", s.FCT)
	percentiles("slowdown", s.Slowdown)
	for _, bin := range s.BySize {
		class := "over_" + units.Bytes(bin.Above).String()
		if bin.UpTo != nil {
			class = "to_" + units.Bytes(*bin.UpTo).String()
		}
		class = "by_size." + strings.ReplaceAll(class, " ", "")
		percentiles(class+".fct_us", bin.FCT)
		percentiles(class+".slowdown", bin.Slowdown)
	}
	// Last, so that the columns of index.csv before it keep their places.
	return append(all, measurement{"dropped_at_hosts", new(float64(s.HostDrops))})
}

func counted(n *uint64) *float64 {
	if n == nil {
		return nil
	}
	return new(float64(*n))
}

// A headline is a metric that is plotted and, if it has a heading, printed.
type headline struct {
	metric, title, unit, heading string
	scale                        float64
}

const perPacket = 1 / float64(units.Packet)

var headlines = []headline{
	{"fct_us.mean", "Mean completion time", "µs", "fct us", 1},
	{"fct_us.p99", "Completion time, p99", "µs", "p99 us", 1},
	{"slowdown.mean", "Mean slowdown", "× ideal", "slowdown", 1},
	{"slowdown.p99", "Slowdown, p99", "× ideal", "", 1},
	{"bottleneck.queue_bytes.mean", "Mean queue", "packets", "queue pkt", perPacket},
	{"bottleneck.queue_bytes.p99", "Queue, p99", "packets", "", perPacket},
	{"bottleneck.utilization", "Utilization", "%", "util %", 100},
	{"goodput_gbps", "Goodput", "Gb/s", "Gb/s", 1},
	{"jain", "Fairness", "Jain's index", "jain", 1},
	{"marks", "Marks", "packets", "", 1},
	{"drops.data", "Data drops", "packets", "drops", 1},
	{"timeouts", "Timeouts", "count", "", 1},
	{"flows.unfinished", "Unfinished", "flows", "unfinished", 1},
}

func (h headline) label() string { return h.title + " (" + h.unit + ")" }
