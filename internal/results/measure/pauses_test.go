package measure

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/units"
)

func TestPausesGiveTheSameResultsInAnyOrder(t *testing.T) {
	s, err := scenario.Parse("test.yaml", "{topology: {kind: star, hosts: 3}, transport: newreno, classes: {name: default, lossless: true}, traffic: {kind: incast, size: 1KB}}")
	if err != nil {
		t.Fatal(err)
	}
	e, err := experiment.New(s)
	if err != nil {
		t.Fatal(err)
	}
	type pause struct {
		host     int
		from, to units.Time
	}
	random := rand.New(rand.NewPCG(1, 1))
	var all []pause
	var end, total units.Time
	for range 2000 {
		from := end + units.Time(random.IntN(int(5*us)))
		end = from + 1 + units.Time(random.IntN(int(9*us)))
		all, total = append(all, pause{random.IntN(3), from, end}), total+end-from
	}
	record := func() (*results.Pauses, []results.PauseSample) {
		r, err := NewRecorder(t.TempDir(), e)
		if err != nil {
			t.Fatal(err)
		}
		for _, p := range all {
			r.Pause(topology.End{Node: p.host, Port: 1}, 0, p.from, p.to)
		}
		summary, err := r.Summarize("test", &Outcome{End: end, Exact: true})
		if err != nil {
			t.Fatal(err)
		}
		rows, err := results.ReadTable[results.PauseSample](filepath.Join(r.Dir(), results.PausesFile))
		if err != nil {
			t.Fatal(err)
		}
		return summary.Pauses, rows
	}
	sum, rows := record()
	var inRows float64
	for _, row := range rows {
		inRows += row.Share * row.StepUs
	}
	if sum.Count != 2000 || sum.PausedUs != total.Micros() || math.Abs(inRows/sum.PausedUs-1) > 1e-5 || len(rows) > 3*autoSteps {
		t.Errorf("pauses of %v came to %+v, and to %v us in %d rows", total, sum, inRows, len(rows))
	}
	random.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
	if shuffledSum, shuffled := record(); *sum != *shuffledSum || !reflect.DeepEqual(rows, shuffled) {
		t.Error("the order changed the results")
	}
}
