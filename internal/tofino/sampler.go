package tofino

import (
	"bytes"
	"slices"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/units"
)

// A Sample is a row that the sampler writes: one look at one port. Its counts run from when the switch started.
type Sample struct {
	Switch   string  `csv:"switch"`
	Target   string  `csv:"target"`
	Slowdown float64 `csv:"slowdown"`
	Port     int     `csv:"port"`
	UnixUs   int64   `csv:"unix_us"`
	Frames   int64   `csv:"frames"`
	Octets   int64   `csv:"octets"`
	// Cells are in the data and control queues now, and MostCells were the most since the last look.
	// Each queue has its own watermark, so with several that is only the most that is certain.
	Cells     int64 `csv:"cells"`
	MostCells int64 `csv:"most_cells"`
	// QueueDrops are the data queues', whether by a limit or by a colour limit.
	QueueDrops  uint64 `csv:"queue_drops"`
	CreditDrops uint64 `csv:"credit_drops"`
	// These three are egress's.
	Marks            uint64 `csv:"marks"`
	NotECTDrops      uint64 `csv:"not_ect_drops"`
	UnscheduledDrops uint64 `csv:"unscheduled_drops"`
}

// Wire returns the bytes that the port has put on the wire.
func (s *Sample) Wire() units.Bytes {
	return units.Bytes(s.Octets) + units.Bytes(s.Frames)*preambleAndGap
}

// Follows reports whether s can be a later look at the same port as earlier.
func (s *Sample) Follows(earlier *Sample) bool {
	return s.UnixUs >= earlier.UnixUs && s.Frames >= earlier.Frames && s.Octets >= earlier.Octets &&
		s.QueueDrops >= earlier.QueueDrops && s.CreditDrops >= earlier.CreditDrops &&
		s.Marks >= earlier.Marks && s.NotECTDrops >= earlier.NotECTDrops && s.UnscheduledDrops >= earlier.UnscheduledDrops
}

// The program's counters, each by output port.
const (
	redMarks         = "pipe.Egress.red.marks"
	phantomMarks     = "pipe.Egress.hull.marks"
	departureMarks   = "pipe.Egress.departure.marks"
	notECTDrops      = "pipe.Egress.red.not_ect_drops"
	unscheduledDrops = "pipe.Egress.aeolus.unscheduled_drops"
)

var counterFeatures = map[string]codegen.Feature{
	redMarks: codegen.Red, phantomMarks: codegen.Phantom, notECTDrops: codegen.Red, unscheduledDrops: codegen.SelectiveDrop,
	departureMarks: codegen.DepartureMarking,
}

// Sampler returns a bfrt_python script that writes Samples while a run's traffic lasts.
func (c *Config) Sampler() ([]byte, error) {
	view := struct {
		*Config
		Chip, Program, Prefix, Output string
		DataQueues, CreditQueue       int
		Counters                      bool
		Columns                       []string
	}{
		Config: c, Chip: c.chip.Name, Program: ProgramName, Prefix: c.chip.tables, Output: "/tmp/" + c.Switch + ".samples.csv",
		DataQueues: c.unshapedQueues(), CreditQueue: c.creditQueue(),
	}
	for _, column := range [][]string{{"marks", redMarks, phantomMarks, departureMarks}, {"not_ect_drops", notECTDrops}, {"unscheduled_drops", unscheduledDrops}} {
		counters := slices.DeleteFunc(column[1:], func(name string) bool { return !slices.Contains(c.features, counterFeatures[name]) })
		view.Counters = view.Counters || len(counters) > 0
		view.Columns = append(view.Columns, pythonCall("            ", column[0]+"=count", append([]string{"number"}, counters...))+",")
	}
	var text bytes.Buffer
	err := scripts.ExecuteTemplate(&text, "sampler.py.tmpl", view)
	return text.Bytes(), err
}
