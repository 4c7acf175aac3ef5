package sim_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/units"
)

// A gridRow is one setting, with what ns-3 measured there. docs/validation.md has the method.
type gridRow struct {
	Transport  string `csv:"transport"`
	Number     int    `csv:"number"`
	Gbps       int    `csv:"rate_gbps"`
	DelayUs    int    `csv:"delay_us"`
	Flows      int    `csv:"flows"`
	K          int    `csv:"k_packets"`
	Buffer     int    `csv:"buffer_packets"`
	DurationMs int    `csv:"duration_ms"`

	Utilization float64 `csv:"utilization"`
	Queue       float64 `csv:"mean_queue_packets"`
	Jain        float64 `csv:"jain"`
}

func (r gridRow) name() string { return fmt.Sprintf("%s-%02d", r.Transport, r.Number) }

func (r gridRow) scenario() string {
	transport := r.Transport
	if r.K > 0 {
		transport += fmt.Sprintf(", k: %dpkt", r.K)
	}
	return fmt.Sprintf(`
topology: {kind: star, hosts: %d, rate: %dGbps, delay: %dus, buffer: %dpkt}
transport: {name: %s}
traffic: {kind: long}
duration: %dms
warmup: %dus`, r.Flows+1, r.Gbps, r.DelayUs, r.Buffer, transport, r.DurationMs, r.DurationMs*400)
}

// outsideBands names the figures of a run that are too far from ns-3's.
func (r gridRow) outsideBands(utilization, queue, jain float64) (figures []string) {
	if math.Abs(utilization-r.Utilization) > 0.03 {
		figures = append(figures, "utilization")
	}
	if r.Transport == "dctcp" && math.Abs(queue-r.Queue) > max(0.15*r.Queue, 3) {
		figures = append(figures, "queue")
	}
	if jain < r.Jain-0.03 {
		figures = append(figures, "jain")
	}
	return figures
}

const (
	noWindowFloor  = "ns-3's DCTCP cuts a window below two packets, and the flow then waits for a timer"
	needlessResend = "without SACK, ns-3's DCTCP resends packets that were not lost"
	fewSawteeth    = "the run holds few sawteeth, so the figure varies with the seed by more than the band"
	fewTimeouts    = "one timeout stops a flow for a third of the measured time, so the figure varies widely with the seed"
)

// knownMisses gives the cause of each figure that is outside its band, by setting.
var knownMisses = map[string]map[string]string{
	"dctcp-07":   {"queue": needlessResend},
	"dctcp-15":   {"utilization": noWindowFloor, "queue": noWindowFloor},
	"dctcp-19":   {"queue": noWindowFloor},
	"newreno-04": {"utilization": fewSawteeth, "jain": fewSawteeth},
	"newreno-06": {"jain": fewTimeouts},
}

func TestGridMatchesNS3(t *testing.T) { compareWithNS3(t, "testdata/ns3.csv", knownMisses) }

// These settings were run again with a floor of two packets under ns-3's window, and with SACK.
// That tests the causes given for DCTCP's misses, and holds tinyq to a fair peer where ns-3's flows starve.
func TestGridMatchesAmendedNS3(t *testing.T) { compareWithNS3(t, "testdata/ns3-amended.csv", nil) }

func compareWithNS3(t *testing.T, path string, misses map[string]map[string]string) {
	rows := must(results.ReadTable[gridRow](path))
	if len(rows) == 0 {
		t.Fatal(path, "has no rows")
	}
	for _, row := range rows {
		t.Run(row.name(), func(t *testing.T) {
			s := simtest.Run(t, row.scenario()).Summary
			utilization, queue := *s.Bottleneck.Utilization, *s.Bottleneck.Queue.Mean/float64(units.Packet)
			t.Logf("tinyq / ns-3: utilization %.4f / %.4f, mean queue %.2f / %.2f, Jain %.4f / %.4f",
				utilization, row.Utilization, queue, row.Queue, *s.Jain, row.Jain)
			outside := row.outsideBands(utilization, queue, *s.Jain)
			for _, figure := range outside {
				if misses[row.name()][figure] == "" {
					t.Errorf("%s is outside its band in this scenario:%s", figure, row.scenario())
				}
			}
			for figure, cause := range misses[row.name()] {
				if !slices.Contains(outside, figure) {
					t.Errorf("%s is inside its band, but is listed as a miss because %s", figure, cause)
				}
			}
		})
	}
}

// No setting can be dropped or changed because of its result.
func TestNS3GridIsTheSeededDraw(t *testing.T) {
	rows := must(results.ReadTable[gridRow]("testdata/ns3.csv"))
	for i := range rows {
		rows[i].Utilization, rows[i].Queue, rows[i].Jain = 0, 0, 0
	}
	if want := drawGrid(); !slices.Equal(rows, want) {
		t.Errorf("the file's settings are\n%v\nbut the seed gives\n%v", rows, want)
	}
}

func drawGrid() (rows []gridRow) {
	random := rand.New(rand.NewPCG(1, 1))
	logUniform := func(low, high float64) int { return int(math.Round(low * math.Pow(high/low, random.Float64()))) }
	for _, part := range []struct {
		transport           string
		settings            int
		roundTrips, leastMs float64
	}{{"dctcp", 40, 500, 10}, {"newreno", 10, 1000, 50}, {"cubic", 10, 1000, 50}} {
		for i := range part.settings {
			r := gridRow{Transport: part.transport, Number: i + 1, Gbps: logUniform(1, 100), DelayUs: logUniform(2, 50), Flows: logUniform(2, 40)}
			packetUs := float64(units.Packet) * 8e-3 / float64(r.Gbps)
			bdp := 4*float64(r.DelayUs)/packetUs + 2
			var queue int
			if r.Transport == "dctcp" {
				// The buffer holds the first windows and slow start's overshoot, so that marks alone steer the flows.
				r.K = logUniform(8, 120)
				r.Buffer, queue = max(250, 10*r.Flows+2*(int(bdp)+r.K)), r.K
			} else {
				r.Buffer = logUniform(50, 250)
				queue = r.Buffer
			}
			roundTripUs := max(bdp+float64(queue), float64(2*r.Flows)) * packetUs
			r.DurationMs = int(math.Ceil(max(part.roundTrips*roundTripUs/1000, part.leastMs)))
			rows = append(rows, r)
		}
	}
	return rows
}
