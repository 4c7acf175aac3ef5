package transports_test

import (
	"encoding/binary"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/units"
)

const longCreditFlows = `
topology: {kind: star, hosts: 3, rate: 10Gbps, delay: 25us, buffer: 250pkt}
transport: {name: expresspass}
traffic: [{kind: long}]
duration: 200ms
warmup: 100ms
`

// creditFaults lists how a run of long flows falls short of lossless, full, short-queued and fair.
func creditFaults(run *results.Run) (faults []string) {
	s := run.Summary
	for _, c := range []struct {
		name       string
		value      float64
		acceptable bool
	}{
		{"data drops", float64(*s.Drops.Data), *s.Drops.Data == 0},
		{"utilization", *s.Bottleneck.Utilization, *s.Bottleneck.Utilization >= 0.88},
		{"peak queue", *s.Bottleneck.Queue.Max, *s.Bottleneck.Queue.Max <= float64(8*units.Packet)},
		{"Jain", *s.Jain, *s.Jain >= 0.95},
	} {
		if !c.acceptable {
			faults = append(faults, fmt.Sprintf("%s %g", c.name, c.value))
		}
	}
	return faults
}

func TestExpressPassSharesOneLink(t *testing.T) {
	for _, flows := range []int{2, 10, 20, 40} {
		for shape, size := range map[string]string{"star": fmt.Sprint("hosts: ", flows+1), "dumbbell": fmt.Sprint("senders: ", flows)} {
			run := simtest.Run(t, longCreditFlows, fmt.Sprintf("topology={kind: %s, %s}", shape, size))
			s := run.Summary
			t.Logf("%s, %d flows: utilization %.3f, peak queue %.0f B, Jain %.3f", shape, flows, *s.Bottleneck.Utilization, *s.Bottleneck.Queue.Max, *s.Jain)
			if faults := creditFaults(run); faults != nil {
				t.Errorf("%s, %d flows: %v", shape, flows, faults)
			}
		}
	}
}

func TestExpressPassNeedsTheMeterOnADumbbell(t *testing.T) {
	run := simtest.Run(t, longCreditFlows, "topology={kind: dumbbell, senders: 10}", "transport.meter=false", "duration=20ms", "warmup=10ms")
	faults := strings.Join(creditFaults(run), ", ")
	t.Log(faults)
	if !strings.Contains(faults, "data drops") || !strings.Contains(faults, "peak queue") {
		t.Errorf("without the meter the faults are %q, want drops and a long queue", faults)
	}
}

func TestExpressPassRepairsAnOverflow(t *testing.T) {
	s := simtest.Run(t, `
topology: {kind: dumbbell, senders: 8, delay: 4us, buffer: 10pkt}
transport: {name: expresspass, meter: false}
traffic: [{kind: permutation, from: [h1-h8], to: [h9-h16], size: 200KB}]
`).Summary
	if s.Flows.Finished != 8 || *s.Drops.Data == 0 {
		t.Errorf("%d of 8 flows finished, after %d drops", s.Flows.Finished, *s.Drops.Data)
	}
}

const loneFlow = `
topology: {kind: star, hosts: 2, rate: 10Gbps, delay: 25us}
transport: {name: expresspass}
traffic: [{kind: incast, size: 1KB}]
duration: 10ms
`

// Credits flow for the round trip between the request's arrival and the stop's.
func TestExpressPassCountsWastedCredits(t *testing.T) {
	const creditsPerRTT = 100.0 / 1.3
	for override, share := range map[string]float64{"alpha: 1": 1, "alpha: 0.25": 0.25, "feedback: none": 1} {
		credits := simtest.Run(t, loneFlow, "transport={name: expresspass, scale_alpha: false, "+override+"}").Summary.Credits
		if want := share * creditsPerRTT; credits.Wasted != credits.Received-1 || float64(credits.Wasted) < 0.9*want || float64(credits.Wasted) > 1.1*want {
			t.Errorf("%s: %+v, want all but one wasted, about %.0f", override, credits, want)
		}
	}
	if credits := simtest.Run(t, loneFlow).Summary.Credits; credits.Wasted > 1 {
		t.Errorf("with alpha scaled to the flow: %+v", credits)
	}
}

func TestEarlyStopSavesCredits(t *testing.T) {
	wasted := func(early bool) int64 {
		s := simtest.Run(t, loneFlow, "traffic=[{kind: poisson, size: 500KB, load: 0.1, flows: 20}]", "duration=1s", fmt.Sprint("transport.early_stop=", early)).Summary
		if s.Flows.Finished != 20 {
			t.Errorf("early_stop %v: %d of 20 flows finished", early, s.Flows.Finished)
		}
		return s.Credits.Wasted
	}
	if with, without := wasted(true), wasted(false); with > without*3/4 {
		t.Errorf("%d credits wasted with an early stop, %d without", with, without)
	}
}

func TestHostSpreadDelaysAnswers(t *testing.T) {
	fct := func(spread string) float64 {
		return *simtest.Run(t, loneFlow, "traffic=[{kind: rpc, size: 1KB, messages: 200, gap: 1ms}]", "duration=1s", "transport.host_spread="+spread).Summary.FCT.Mean
	}
	if added := fct("20us") - fct("0s"); added < 8 || added > 12 {
		t.Errorf("a spread of 20 us added %.1f us to the mean, want about 10", added)
	}
}

func TestDataRetracesItsCreditsOverEveryCore(t *testing.T) {
	const flows, cores, firstCore = 400, 8, 49
	run := simtest.Run(t, `
topology: {kind: fat-tree, pods: 8, tors_per_pod: 4, aggs_per_pod: 2, hosts_per_tor: 6, cores: 8, delay: 4us}
transport: {name: expresspass}
traffic: [{kind: poisson, size: 5KB, load: 0.05, flows: 400}]
`, "measure.pcap="+aggregationAndCorePorts())
	// A capture on the same port of the same switch is the same link, so credits that come in must leave as data.
	credited, carried := map[string]map[string]bool{}, map[string]map[string]bool{}
	files, _ := filepath.Glob(filepath.Join(run.Dir, "pcap", "*.pcap"))
	for _, file := range files {
		name := strings.TrimSuffix(filepath.Base(file), ".pcap")
		port, leaving := strings.CutSuffix(strings.TrimSuffix(name, "-in"), "-out")
		for _, frame := range capturedFrames(t, file) {
			const source, destination = wire.UDPOffset - 8, wire.UDPOffset - 4
			switch hosts.Kind(frame[wire.HeaderOffset]) {
			case hosts.Data:
				note(carried, fmt.Sprintf("%d %d %x", frame[source:][:4], frame[destination:][:4], frame[wire.UDPOffset:][:2]), fmt.Sprint(port, " ", leaving))
			case hosts.Credit:
				note(credited, fmt.Sprintf("%d %d %x", frame[destination:][:4], frame[source:][:4], frame[wire.UDPOffset+2:][:2]), fmt.Sprint(port, " ", !leaving))
			}
		}
	}
	perCore, crossing := make([]int, cores), 0
	for flow, links := range carried {
		if !maps.Equal(links, credited[flow]) {
			t.Errorf("flow %s: data took %v and its credits %v", flow, links, credited[flow])
		}
		for link := range links {
			var node, port int
			var leaving bool
			if _, err := fmt.Sscanf(link, "s%d-p%d %t", &node, &port, &leaving); err != nil {
				t.Fatal(err)
			}
			if node >= firstCore && leaving {
				perCore[node-firstCore]++
				crossing++
			}
		}
	}
	t.Logf("%d of %d flows left their rack; by core: %v", len(carried), flows, perCore)
	if len(carried) < flows*9/10 || len(credited) != len(carried) {
		t.Errorf("saw the data of %d flows and the credits of %d, of %d", len(carried), len(credited), flows)
	}
	for core, count := range perCore {
		if count <= crossing/cores/2 || count > 2*crossing/cores {
			t.Errorf("core %d carried %d of %d flows", core, count, crossing)
		}
	}
}

// aggregationAndCorePorts names an end of every link between switches in the 192-host tree.
func aggregationAndCorePorts() string {
	var names []string
	for node := 33; node <= 56; node++ {
		for port := 1; port <= 8; port++ {
			names = append(names, fmt.Sprintf("s%d-p%d", node, port))
		}
	}
	return "[" + strings.Join(names, ", ") + "]"
}

func note(links map[string]map[string]bool, flow, link string) {
	if links[flow] == nil {
		links[flow] = map[string]bool{}
	}
	links[flow][link] = true
}

func capturedFrames(t *testing.T, file string) (frames [][]byte) {
	t.Helper()
	const fileHeader, recordHeader = 24, 16
	rest, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	for rest = rest[fileHeader:]; len(rest) > 0; {
		end := recordHeader + binary.LittleEndian.Uint32(rest[8:])
		frames, rest = append(frames, rest[recordHeader:end]), rest[end:]
	}
	return frames
}
