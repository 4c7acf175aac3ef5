package sweep

import (
	"maps"
	"slices"
	"strings"
	"unicode"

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
	// These come last, so that the columns of index.csv before them keep their places.
	all = append(all, measurement{"dropped_at_hosts", new(float64(s.HostDrops))}, measurement{"dropped_on_links", counted(s.LinkDrops)})
	pauses := func(name string, p *results.Pauses) {
		if p != nil {
			all = append(all, measurement{name + ".count", counted(&p.Count)}, measurement{name + ".paused_us", &p.PausedUs})
		}
	}
	group := func(name string, g *results.GroupFigures) {
		all = append(all, []measurement{
			{name + ".flows.finished", new(float64(g.Flows.Finished))}, {name + ".flows.unfinished", new(float64(g.Flows.Unfinished))},
			{name + ".goodput_gbps", g.GoodputGbps}, {name + ".jain", g.Jain}, {name + ".completion_us", g.CompletionUs},
		}...)
		percentiles(name+".fct_us", g.FCT)
		percentiles(name+".slowdown", g.Slowdown)
	}
	pauses("pauses", s.Pauses)
	for _, label := range s.ByLabel {
		group(byLabel+label.Label, &label.GroupFigures)
	}
	for _, class := range s.ByClass {
		name := byClass + class.Class
		group(name, &class.GroupFigures)
		all = append(all, measurement{name + ".marks", counted(class.Marks)}, measurement{name + ".drops", counted(class.Drops)})
		pauses(name+".pauses", class.Pauses)
	}
	all = append(all, measurement{"trims", counted(s.Trims)})
	for _, name := range slices.Sorted(maps.Keys(s.Counters)) {
		all = append(all, measurement{ownCounter + name, new(float64(s.Counters[name]))})
	}
	return append(all, jobMeasurements(s)...)
}

// These and a name stand for an item of the lists and maps of summary.json.
const (
	byLabel    = "by_label."
	byClass    = "by_class."
	ownCounter = "counters."
)

func counted[T int64 | uint64](n *T) *float64 {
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
	{"trims", "Trims", "packets", "", 1},
	{"drops.data", "Data drops", "packets", "drops", 1},
	{"dropped_on_links", "Lost on links", "packets", "", 1},
	{"pauses.paused_us", "Time paused", "µs", "", 1},
	{"timeouts", "Timeouts", "count", "", 1},
	{"flows.unfinished", "Unfinished", "flows", "unfinished", 1},
}

// groupHeadlines are those of each class or label, if there are several and not too many.
func groupHeadlines(prefix string, names []string) (all []headline) {
	const most, printed = 8, 4
	if len(names) < 2 || len(names) > most {
		return nil
	}
	for _, name := range names {
		goodput := headline{prefix + name + ".goodput_gbps", "Goodput of " + name, "Gb/s", "", 1}
		tail := headline{prefix + name + ".fct_us.p99", "Completion time of " + name + ", p99", "µs", "", 1}
		if len(names) <= printed && !strings.ContainsFunc(name, unicode.IsControl) {
			goodput.heading, tail.heading = name+" Gb/s", name+" p99 us"
		}
		all = append(all, goodput, tail)
	}
	return all
}

func (h headline) label() string { return h.title + " (" + h.unit + ")" }
