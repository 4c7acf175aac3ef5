package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/tinyq/tinyq/internal/results"
)

// flowDigest is all that a page needs of flows.csv, which may be far too large to hold.
type flowDigest struct {
	classes    [sizeDecades * classesPerDecade]sizeClass
	fct, rates histogram // of the finished flows
	longRates  []Point   // by flow id
	unfinished unfinishedFlows
	slowest    []flowRow // by slowdown, the highest first
}

const (
	sizeDecades      = 13
	classesPerDecade = 3
	maxUnfinished    = 20
	maxSlowest       = 8
)

type sizeClass struct {
	bytes         float64
	fct, slowdown histogram
}

type unfinishedFlows struct {
	Title string
	Table Table
}

// flowRow is the part of results.Flow that is drawn, without pointers to allocate.
type flowRow struct {
	ID          int     `csv:"id"`
	Message     int     `csv:"message"`
	Timeouts    int     `csv:"timeouts"`
	Src         string  `csv:"src"`
	Dst         string  `csv:"dst"`
	Size        int64   `csv:"size_bytes"`
	FCTUs       float64 `csv:"fct_us"`
	Slowdown    float64 `csv:"slowdown"`
	Delivered   int64   `csv:"delivered_bytes"`
	GoodputGbps string  `csv:"goodput_gbps"`
	Status      string  `csv:"status"`
}

func digestFlows(run Run) (*flowDigest, error) {
	d := &flowDigest{}
	var unfinished Table
	err := results.EachFlow(run.Run, func(f flowRow) bool {
		switch {
		case f.Status == results.Finished:
			class := &d.classes[min(int(classesPerDecade*math.Log10(float64(max(f.Size, 1)))), len(d.classes)-1)]
			class.bytes += float64(f.Size)
			class.fct.add(f.FCTUs)
			class.slowdown.add(f.Slowdown)
			d.fct.add(f.FCTUs)
			d.noteIfSlow(f)
			d.rates.add(8 * float64(f.Size) / f.FCTUs / 1000) // the saved goodput can round to 0, which a log axis cannot show
		case f.Status == results.Long:
			if rate, err := strconv.ParseFloat(f.GoodputGbps, 64); err == nil {
				d.longRates = append(d.longRates, Point{X: float64(f.ID), Y: rate})
			}
		case len(unfinished) < maxUnfinished:
			unfinished = append(unfinished, []string{strconv.Itoa(f.ID), f.Src, f.Dst, fmt.Sprint(f.Size), fmt.Sprint(f.Delivered), f.Status})
		}
		return true
	})
	if total := run.Summary.Flows.Unfinished; len(unfinished) > 0 {
		d.unfinished.Title = fmt.Sprintf("%s: %d of %d flows did not finish", run.Label, total, run.Summary.Flows.Total)
		if total > len(unfinished) {
			d.unfinished.Title += fmt.Sprintf("; these are the first %d in %s", len(unfinished), results.FlowsFile)
		}
		d.unfinished.Table = append(Table{{"Flow", "From", "To", "Size (B)", "Delivered (B)", "Reason"}}, unfinished...)
	}
	return d, err
}

func (d *flowDigest) noteIfSlow(f flowRow) {
	if len(d.slowest) == maxSlowest && f.Slowdown <= d.slowest[maxSlowest-1].Slowdown {
		return
	}
	d.slowest = append(d.slowest, f)
	slices.SortStableFunc(d.slowest, func(a, b flowRow) int { return cmp.Compare(b.Slowdown, a.Slowdown) })
	d.slowest = d.slowest[:min(len(d.slowest), maxSlowest)]
}

// slowestTable lists a run's slowest flows, each with the command that explains it if the run can be repeated.
func slowestTable(run *source) Table {
	table := Table{{"Slowest flows of " + run.Label, "From", "To", "Size (B)", "FCT (µs)", "Slowdown", "Timeouts"}}
	if run.Summary.Backend == "sim" {
		table[0] = append(table[0], "To see why, in the run's folder")
	}
	for _, f := range run.flows.slowest {
		command := fmt.Sprint("tinyq explain . --flow ", f.ID)
		if f.Message > 0 {
			command += fmt.Sprint(" --message ", f.Message)
		}
		row := []string{strconv.Itoa(f.ID), f.Src, f.Dst, fmt.Sprint(f.Size), Number(f.FCTUs), Number(f.Slowdown), strconv.Itoa(f.Timeouts), command}
		table = append(table, row[:len(table[0])])
	}
	return table
}
