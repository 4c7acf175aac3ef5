package report

import (
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/units"
)

const (
	notMeasured = "–"
	packet      = float64(units.Packet)
)

// Warnings lists what a reader must know before trusting a run.
func Warnings(run Run) (warnings []string) {
	switch {
	case run.Summary.Partial:
		warnings = append(warnings, fmt.Sprintf("%s is PARTIAL: %s", run.Label, run.Info.Failure))
	case run.Info.Failure != "":
		warnings = append(warnings, fmt.Sprintf("%s FAILED: %s", run.Label, run.Info.Failure))
	}
	for _, warning := range run.Info.Warnings {
		warnings = append(warnings, run.Label+": "+warning)
	}
	return warnings
}

// summaryTable has a column for each run, and leaves out the rows that no run measured.
func summaryTable(runs []Run) Table {
	table := Table{{""}}
	for i, run := range runs {
		table[0] = append(table[0], run.Label)
		for j, cell := range summaryCells(run.Run) {
			if i == 0 {
				table = append(table, []string{cell[0]})
			}
			table[j+1] = append(table[j+1], cell[1])
		}
	}
	return slices.DeleteFunc(append(table, counterRows(runs)...), func(row []string) bool {
		return row[0] != "" && !slices.ContainsFunc(row[1:], func(cell string) bool { return cell != notMeasured })
	})
}

// counterRows has a row for each name under which some run's transport counted.
func counterRows(runs []Run) (rows Table) {
	all := map[string]int64{}
	for _, run := range runs {
		maps.Copy(all, run.Summary.Counters)
	}
	for _, name := range slices.Sorted(maps.Keys(all)) {
		row := []string{"Counter: " + name}
		for _, run := range runs {
			cell := notMeasured
			if n, counted := run.Summary.Counters[name]; counted {
				cell = fmt.Sprint(n)
			}
			row = append(row, cell)
		}
		rows = append(rows, row)
	}
	return rows
}

func summaryCells(run *results.Run) [][2]string {
	s, queue := &run.Summary, run.Summary.Bottleneck.Queue
	length := timeUnitFor(s.EndUs)
	span := fmt.Sprintf("%s (%s) %s", Number(s.EndUs/length.micros), Number(s.WarmupUs/length.micros), length.name)
	if s.Partial {
		span += ", PARTIAL"
	}
	mtu, linkDrops, trims := notMeasured, notMeasured, notMeasured
	if s.MTU > 0 {
		mtu = fmt.Sprint(s.MTU, ", though queues are in packets of 1538 B")
	}
	if s.LinkDrops != nil && *s.LinkDrops > 0 {
		linkDrops = fmt.Sprint(*s.LinkDrops)
	}
	if s.Trims != nil && *s.Trims > 0 {
		trims = counts(s.Trims)
	}
	return [][2]string{
		{"Transport", s.Transport},
		{"MTU (B)", mtu},
		{"Backend, switch", where(s)},
		{"Times slower than real time", scaled(1, run.Info.Slowdown)},
		{"Length (warm-up)", span},
		{"Flows: finished / long / unfinished", fmt.Sprintf("%d / %d / %d", s.Flows.Finished, s.Flows.Long, s.Flows.Unfinished)},
		{"Completion time (µs): mean / median / 99th", scaled(1, s.FCT.Mean, s.FCT.P50, s.FCT.P99)},
		{"Slowdown: mean / median / 99th", scaled(1, s.Slowdown.Mean, s.Slowdown.P50, s.Slowdown.P99)},
		{"Goodput (Gb/s)", scaled(1, s.GoodputGbps)},
		{"Fairness (Jain's index)", scaled(1, s.Jain)},
		{"Bottleneck", s.Bottleneck.Port},
		{"Its utilization (%)", scaled(100, s.Bottleneck.Utilization)},
		{"Its queue (packets): mean / 99th / most", scaled(1/packet, queue.Mean, queue.P99, queue.Max)},
		{"Marks", counts(s.Marks)},
		{"Trims", trims},
		{"Drops: data / unscheduled / credit", counts(s.Drops.Data, s.Drops.Unscheduled, s.Drops.Credit)},
		{"Drops at hosts", fmt.Sprint(s.HostDrops)},
		{"Lost on links", linkDrops},
		{"Pauses / time held (µs)", pauseCell(s.Pauses)},
		{"Retransmissions / timeouts", fmt.Sprintf("%d / %d", s.Retransmissions, s.Timeouts)},
	}
}

func where(s *results.Summary) string {
	if s.Prediction {
		return s.Backend + ", prediction for " + s.Switch
	}
	return s.Backend + ", " + s.Switch
}

func scaled(scale float64, values ...*float64) string {
	return joinMeasured(values, func(x float64) string { return Number(x * scale) })
}

func counts(values ...*uint64) string {
	return joinMeasured(values, func(n uint64) string { return strconv.FormatUint(n, 10) })
}

func joinMeasured[T any](values []*T, format func(T) string) (text string) {
	for i, value := range values {
		if value == nil {
			return notMeasured
		}
		if i > 0 {
			text += " / "
		}
		text += format(*value)
	}
	return text
}
