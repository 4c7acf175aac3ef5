package journal

import (
	"bytes"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/units"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func prepare(t *testing.T, traffic string) *experiment.Experiment {
	return simtest.Prepare(t, "topology: {kind: star, hosts: 2}\ntransport: {name: dctcp}\nduration: 20ms\nwarmup: 7777us\ntraffic: "+traffic).Experiment
}

// record returns the tables that fill leaves.
func record(t *testing.T, e *experiment.Experiment, fill func(*measure.Recorder, *measure.Outcome)) string {
	dir, o := t.TempDir(), &measure.Outcome{End: e.Scenario.Duration}
	r, err := measure.NewRecorder(dir, e)
	check(t, err)
	fill(r, o)
	_, err = r.Summarize("test", o)
	check(t, err)
	return simtest.ReadFile(t, dir, results.FlowsFile) + simtest.ReadFile(t, dir, results.ThroughputFile)
}

func reread(t *testing.T, w *Writer) (records []Record) {
	var text bytes.Buffer
	check(t, w.Flush(&text))
	check(t, Read(&text, func(r Record) { records = append(records, r) }))
	return records
}

func TestAddingDeliveriesUpChangesNoResult(t *testing.T) {
	e := prepare(t, "[{kind: long, lasts: 15555us}]")
	w, deliveries := NewWriter(e.Scenario), 0
	want := record(t, e, func(r *measure.Recorder, o *measure.Outcome) {
		spec, path := e.Workload.Flows().Next()
		flow, random := r.StartFlow(&spec, path), rand.New(rand.NewPCG(1, 1))
		for now := units.Time(0); now < o.End; now += units.Time(random.Int64N(int64(units.Microsecond))) {
			r.Arrive(&flow, now, 0, 1460)
			w.Arrive(&spec, now, 1460)
			deliveries++
		}
		r.Abandon(&flow, 0, 0, o.End, "")
	})
	records := reread(t, w)
	if got := record(t, e, func(r *measure.Recorder, o *measure.Outcome) { check(t, Replay(records, e.Workload, r, o)) }); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	if len(records) > deliveries/10 {
		t.Errorf("%d records for %d deliveries", len(records), deliveries)
	}
}

func TestAnRPCFlowIsAbandonedAtTheMessageUnderWay(t *testing.T) {
	e := prepare(t, "[{kind: rpc, size: 2KB, gap: 1ms}]")
	w := NewWriter(e.Scenario)
	spec, _ := e.Workload.Flows().Next()
	w.Arrive(&spec, units.Millisecond, 2000)
	w.Complete(0, host.Message{Finish: units.Millisecond, Marks: 2})
	w.Mark(0, 21*units.Millisecond, 3) // a host tells these when it stops
	w.Drop(topology.End{Node: 2, Port: 1}, 4)
	w.Arrive(&spec, 3*units.Millisecond, 1460)
	w.Lose(0, 1, 4*units.Millisecond, host.Losses{Retransmissions: 7})
	w.Arrive(&spec, 21*units.Millisecond, 540) // after the end
	w.Count(Totals{Counts: host.Counts{Marked: 5}, Sent: 100, Late: 30, Lost: 2})
	dir, o := t.TempDir(), &measure.Outcome{End: e.Scenario.Duration}
	r, err := measure.NewRecorder(dir, e)
	check(t, err)
	check(t, Replay(reread(t, w), e.Workload, r, o))
	r.Close()
	rows, err := results.ReadTable[results.Flow](filepath.Join(dir, results.FlowsFile))
	check(t, err)
	if len(rows) != 2 || rows[0].Retransmissions != 0 || *rows[0].FCTUs != 1000 ||
		rows[1].Message != 1 || rows[1].StartUs != 2000 || rows[1].Delivered != 1460 || rows[1].Retransmissions != 7 {
		t.Errorf("%+v", rows)
	}
	if *rows[0].Marks != 2 || *rows[1].Marks != 3 || o.LinkDrops[topology.End{Node: 2, Port: 1}] != 4 {
		t.Errorf("%d and %d marks, and link drops %v", *rows[0].Marks, *rows[1].Marks, o.LinkDrops)
	}
	if o.Counts.Marked != 5 {
		t.Errorf("the hosts saw 5 marks, and the outcome has %d", o.Counts.Marked)
	}
	if warnings := strings.Join(o.Warnings, "\n"); !strings.Contains(warnings, "2 packets were lost") || !strings.Contains(warnings, "30.0% of") {
		t.Error(warnings)
	}
	if Replay([]Record{{Flow: 5, Delivered: 1}}, e.Workload, r, o) == nil {
		t.Error("a flow that the scenario lacks was accepted")
	}
}
