package testbed

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/tofino"
	"github.com/tinyq/tinyq/units"
)

const (
	sampledScenario = `{version: 1, topology: {kind: star, hosts: 2, rate: 10Gbps}, transport: {name: aeolus}, traffic: [{kind: long}], duration: 10ms, warmup: 4ms}`
	sampledStart    = 1_800_000_000_000_000 // in Unix microseconds
)

// sampledRun lasts a real second. Port 2 is 50% busy in the warm-up, with 100 packets waiting, and then 80% busy with 10 and 30 in turn.
func sampledRun(ahead int64) (rows []tofino.Sample) {
	var last tofino.Sample
	last.Marks, last.QueueDrops = 1000, 1000 // from earlier runs
	for ms := int64(-3000); ms <= 2000; ms += 2 {
		last.Frames, last.Octets, last.Cells, last.MostCells = last.Frames+1, last.Octets+100, 0, 0 // the hosts' own datagrams
		switch {
		case ms > 0 && ms <= 400:
			last.Octets, last.Cells, last.MostCells, last.QueueDrops = last.Octets+12_500-120, 19*100, 19*250, last.QueueDrops+1
		case ms > 400 && ms <= 1000:
			last.Octets, last.Cells, last.MostCells, last.Marks = last.Octets+20_000-120, 19*(10+10*(ms%4)), 19*45, last.Marks+2
			last.QueueDrops += 3
		}
		last.Switch, last.Target, last.Slowdown, last.Port, last.UnixUs = "s1", "tna", 100, 2, sampledStart+ahead+1000*ms
		rows = append(rows, tofino.Sample{Switch: "s1", Target: "tna", Slowdown: 100, Port: 1, UnixUs: last.UnixUs}, last)
	}
	return rows
}

func mergeSamples(t *testing.T, rows []tofino.Sample) (*results.Run, error) {
	t.Chdir(t.TempDir())
	for _, host := range []string{"h1", "h2"} {
		account := Account{Format: format, Host: host, Run: 1000 * sampledStart, Slowdown: 100, End: int64(10 * units.Millisecond)}
		if err := results.WriteJSON(filepath.Join(host, accountFile), account); err != nil {
			t.Fatal(err)
		}
		for name, text := range map[string]string{results.ScenarioFile: sampledScenario, journalFile: `{"flow": 0, "at_ps": 9000000000, "delivered": 1460}`} {
			if err := os.WriteFile(filepath.Join(host, name), []byte(text), 0o666); err != nil {
				t.Fatal(err)
			}
		}
	}
	if err := results.WriteTable("s1.csv", rows); err != nil {
		t.Fatal(err)
	}
	return Merge(t.Context(), []string{"h1", "h2"}, []string{"s1.csv"}, "whole", false)
}

func TestSamplesGiveThePortsFigures(t *testing.T) {
	for _, ahead := range []int64{0, 200_000, -3600e6} {
		run, err := mergeSamples(t, sampledRun(ahead))
		if err != nil {
			t.Fatal(err)
		}
		s, packet := run.Summary, float64(units.Packet)
		if s.Switch != "tna" || s.Prediction || s.Bottleneck.Port != "s1-p2" || math.Abs(*s.Bottleneck.Utilization-0.8) > 0.003 ||
			math.Abs(*s.Bottleneck.Queue.Mean/packet-20) > 0.3 || *s.Bottleneck.Queue.Max/packet != 45 {
			t.Errorf("%d us ahead: utilization %v, mean queue %v, longest %v", ahead, *s.Bottleneck.Utilization, *s.Bottleneck.Queue.Mean/packet, *s.Bottleneck.Queue.Max/packet)
		}
		if *s.Marks != 600 || *s.Drops.Data != 200 || *s.Drops.Unscheduled != 900 || *s.SteadyDrops.Data != 0 {
			t.Errorf("%d us ahead: %d marks, %d data and %d unscheduled drops", ahead, *s.Marks, *s.Drops.Data, *s.Drops.Unscheduled)
		}
		if warned := strings.Contains(strings.Join(run.Info.Warnings, ""), "set the switch's clock"); warned != (ahead != 0) {
			t.Errorf("%d us ahead: %q", ahead, run.Info.Warnings)
		}
	}
}

func TestSamplesThatCannotBeTrustedAreRefused(t *testing.T) {
	for want, spoil := range map[string]func([]tofino.Sample) []tofino.Sample{
		"only part of the run":   func(rows []tofino.Sample) []tofino.Sample { return rows[:3500] },
		"holds no samples":       func([]tofino.Sample) []tofino.Sample { return nil },
		"goes back":              func(rows []tofino.Sample) []tofino.Sample { rows[3501].Marks = 0; return rows },
		"hosts ran with 100":     func(rows []tofino.Sample) []tofino.Sample { rows[0].Slowdown = 1; return rows },
		"scenario lacks":         func(rows []tofino.Sample) []tofino.Sample { rows[0].Switch = "s2"; return rows },
		"does not follow port 1": func(rows []tofino.Sample) []tofino.Sample { return rows[:2] },
		"other traffic": func(rows []tofino.Sample) []tofino.Sample {
			rows[len(rows)-1].Octets += 5e6
			return rows
		},
	} {
		if _, err := mergeSamples(t, spoil(sampledRun(0))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
