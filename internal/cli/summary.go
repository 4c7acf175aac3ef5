package cli

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/units"
)

func printSummary(w io.Writer, run *results.Run) error {
	simulated, err := run.Simulated()
	if err != nil {
		return err
	}
	s := &run.Summary
	where := fmt.Sprintf("in %s on the %s switch", s.Backend, s.Switch)
	if s.Prediction {
		where = "as a prediction for " + s.Switch
	}
	fmt.Fprintf(w, "%s: %s %s, %s in %.1f s\n", s.Name, s.Transport, where, micros(&s.EndUs), run.Info.WallSeconds)
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	if s.Partial {
		fmt.Fprintf(table, "  PARTIAL\t%s\n", run.Info.Failure)
	}
	var inSim []summaryRow
	if simulated != nil {
		inSim = summaryRows(&simulated.Summary)
	}
	for _, row := range summaryRows(s) {
		fmt.Fprintf(table, "  %s\t%s\n", row.label, row.text)
		if i := slices.IndexFunc(inSim, func(other summaryRow) bool { return other.label == row.label }); i >= 0 && !row.detail {
			fmt.Fprintf(table, "    in sim\t%s\n", inSim[i].text)
		}
	}
	fmt.Fprintf(table, "  results\t%s\n", run.Dir)
	return table.Flush()
}

type summaryRow struct {
	label, text string
	// detail is true of a row that is not set beside the simulator's.
	detail bool
}

func summaryRows(s *results.Summary) (rows []summaryRow) {
	row := func(label, format string, args ...any) {
		rows = append(rows, summaryRow{label: label, text: fmt.Sprintf(format, args...)})
	}
	rows = append(rows, summaryRow{"flows", describeFlows(s.Flows), true})
	if s.Flows.Finished > 0 {
		row("completion", "%s", describeCompletion(s.FCT, s.Slowdown))
		for _, bin := range s.BySize {
			if bin.Finished > 0 && bin.Finished < s.Flows.Finished {
				rows = append(rows, summaryRow{"  " + binLabel(bin), describeCompletion(bin.FCT, bin.Slowdown), true})
			}
		}
	}
	row("goodput", "%s", figure(s.GoodputGbps, "%.4g Gb/s", 1))
	if s.Jain != nil {
		row("fairness", "%.3f (Jain)", *s.Jain)
	}
	rows = append(rows, groupRows(s)...)
	rows = append(rows, jobRows(s)...)
	row("bottleneck", "%s, utilization %s", s.Bottleneck.Port, figure(s.Bottleneck.Utilization, "%.1f%%", 100))
	queue, packets := s.Bottleneck.Queue, 1/float64(units.Packet)
	unit := "packets"
	if s.MTU > 0 {
		unit += " of 1538 B"
	}
	row("its queue", "mean %s, p99 %s, max %s %s", figure(queue.Mean, "%.1f", packets), figure(queue.P99, "%.0f", packets), figure(queue.Max, "%.0f", packets), unit)
	row("marks", "%s", count(s.Marks))
	if s.Trims != nil && *s.Trims > 0 {
		row("trims", "%d packets were cut to their headers", *s.Trims)
	}
	row("drops", "%s", describeDrops(s))
	if s.HostDrops > 0 {
		row("host drops", "%d packets found their own host's queue full", s.HostDrops)
	}
	if s.LinkDrops != nil && *s.LinkDrops > 0 {
		row("link drops", "%d packets were lost on failed or lossy links", *s.LinkDrops)
	}
	if s.Pauses != nil && s.Pauses.Count > 0 {
		row("pauses", "%d, which held ports and hosts for %s in all", s.Pauses.Count, micros(&s.Pauses.PausedUs))
	}
	if s.Credits.Received > 0 {
		row("credits", "%d received, %.1f%% wasted", s.Credits.Received, 100*float64(s.Credits.Wasted)/float64(s.Credits.Received))
	}
	if s.Retransmissions+s.Timeouts > 0 {
		row("recovery", "%d retransmissions, %d timeouts", s.Retransmissions, s.Timeouts)
	}
	if len(s.Counters) > 0 {
		row("counters", "%s", describeCounters(s.Counters))
	}
	return rows
}

func describeCounters(counters map[string]int64) string {
	const most = 12
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(counters))[:min(len(counters), most)] {
		parts = append(parts, fmt.Sprint(printable(name), " ", counters[name]))
	}
	if more := len(counters) - most; more > 0 {
		parts = append(parts, fmt.Sprintf("and %d more in %s", more, results.SummaryFile))
	}
	return strings.Join(parts, ", ")
}

// groupRows describes each class and each label, where there are several.
func groupRows(s *results.Summary) (rows []summaryRow) {
	const mostLabels = 12
	for i := 0; len(s.ByClass) > 1 && i < len(s.ByClass); i++ {
		c := &s.ByClass[i]
		text := describeGroup(&c.GroupFigures)
		if c.Marks != nil && c.Drops != nil {
			text += fmt.Sprintf("; %d marks, %d drops", *c.Marks, *c.Drops)
		}
		rows = append(rows, summaryRow{label: "class " + c.Class, text: text})
	}
	for i := 0; len(s.ByLabel) > 1 && i < min(len(s.ByLabel), mostLabels); i++ {
		rows = append(rows, summaryRow{label: "label " + printable(s.ByLabel[i].Label), text: describeGroup(&s.ByLabel[i].GroupFigures)})
	}
	if more := len(s.ByLabel) - mostLabels; more > 0 {
		rows = append(rows, summaryRow{"labels", fmt.Sprintf("%d more are in %s", more, results.SummaryFile), true})
	}
	return rows
}

// printable quotes a user's text if it could move the cursor or break a table.
func printable(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return !strconv.IsPrint(r) }) {
		return strconv.Quote(text)
	}
	return text
}

func describeGroup(g *results.GroupFigures) string {
	text := describeFlows(g.Flows) + ", " + figure(g.GoodputGbps, "%.4g Gb/s", 1)
	if g.Jain != nil && g.Flows.Long > 1 {
		text += fmt.Sprintf(", Jain %.3f", *g.Jain)
	}
	if g.Flows.Finished > 0 {
		text += fmt.Sprintf("; completion p50 %s, p99 %s", micros(g.FCT.P50), micros(g.FCT.P99))
	}
	return text
}

func describeFlows(f results.FlowCounts) string {
	var parts []string
	for _, part := range []struct {
		count int
		label string
	}{{f.Finished, "finished"}, {f.Long, "long"}, {f.Unfinished, "UNFINISHED"}} {
		if part.count > 0 {
			parts = append(parts, fmt.Sprint(part.count, " ", part.label))
		}
	}
	if parts == nil {
		return "none started"
	}
	return strings.Join(parts, ", ")
}

func describeCompletion(fct, slowdown results.Percentiles) string {
	return fmt.Sprintf("mean %s, p50 %s, p99 %s; mean slowdown %s", micros(fct.Mean), micros(fct.P50), micros(fct.P99), figure(slowdown.Mean, "%.2f", 1))
}

func describeDrops(s *results.Summary) string {
	text := count(s.Drops.Data)
	if s.Drops.Data == nil {
		return text
	}
	text += " data"
	if steady := s.SteadyDrops.Data; steady != nil && s.WarmupUs > 0 && *s.Drops.Data > 0 {
		text += fmt.Sprintf(" (%d after the warm-up)", *steady)
	}
	if s.Credits.Received > 0 || *s.Drops.Unscheduled+*s.Drops.Credit > 0 {
		text += fmt.Sprintf(", %d unscheduled, %d credit", *s.Drops.Unscheduled, *s.Drops.Credit)
	}
	return text
}

func binLabel(bin results.SizeBin) string {
	if bin.UpTo == nil {
		return "over " + units.Bytes(bin.Above).String()
	}
	return "to " + units.Bytes(*bin.UpTo).String()
}

const notMeasured = "not measured"

func figure(x *float64, format string, scale float64) string {
	if x == nil {
		return notMeasured
	}
	return fmt.Sprintf(format, *x*scale)
}

func count(n *uint64) string {
	if n == nil {
		return notMeasured
	}
	return strconv.FormatUint(*n, 10)
}

func micros(us *float64) string {
	switch {
	case us != nil && *us >= 1e6:
		return figure(us, "%.4g s", 1e-6)
	case us != nil && *us >= 1e3:
		return figure(us, "%.4g ms", 1e-3)
	}
	return figure(us, "%.4g us", 1)
}
