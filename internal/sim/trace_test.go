package sim_test

import (
	"math"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/base/need"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

const twoFlows = `
topology: {kind: star, hosts: 3, rate: 10Gbps, delay: 25us, buffer: 100pkt}
transport: {name: dctcp, k: 20pkt}
traffic: [{kind: long}]
duration: 10ms`

// One flow alone fills the link: its round trip is 100 µs, plus two full packets and two ACKs on the wire.
func TestTraceOfALoneFlow(t *testing.T) {
	trace, err := simtest.Run(t, twoFlows, "traffic=[{kind: long, flows: 1}]", "transport.max_window=40", "measure.flows=[0]").Trace()
	if err != nil {
		t.Fatal(err)
	}
	last, at := map[string]float64{}, 0.0
	for _, sample := range trace {
		if sample.Flow != 0 || sample.TimeUs < at {
			t.Fatalf("%+v follows %v µs", sample, at)
		}
		last[sample.Name], at = sample.Value, sample.TimeUs
	}
	const rtt = 100 + 2*(1538+84)*8/10e3
	for name, want := range map[string]float64{"rtt_us": rtt, "window_packets": 40, "rate_gbps": 40 * 1538 * 8 / rtt / 1e3} {
		if math.Abs(last[name]/want-1) > 0.01 {
			t.Errorf("%s ends at %v, want %v", name, last[name], want)
		}
	}
	if alpha, ok := last["alpha"]; !ok || alpha > 0.01 {
		t.Errorf("DCTCP's alpha ends at %v with no marks (traced: %v)", alpha, ok)
	}
}

func TestStateSeriesAgreeWithTheResults(t *testing.T) {
	run := simtest.Run(t, twoFlows, "warmup=5ms", "measure={interval: 10us, registers: [s1/booked_until/3], counters: [s1/marks/3, s1/admitted/3]}")
	samples, err := run.State()
	if err != nil || len(samples) != 3*1000 {
		t.Fatalf("%d samples, %v", len(samples), err)
	}
	var backlog, marks, admitted float64
	for _, sample := range samples {
		switch sample.Cell {
		case "s1/booked_until/3": // picoseconds, of which a byte takes 800
			if sample.TimeUs >= 5000 {
				backlog += max(0, float64(sample.Value)-1e6*sample.TimeUs) / 800 / 500
			}
		case "s1/marks/3":
			marks = float64(sample.Value)
		case "s1/admitted/3":
			admitted = float64(*sample.Bytes + 24*sample.Value)
		}
	}
	s := run.Summary
	ports, _ := run.Ports()
	// The register also holds what is left of the packet being sent.
	if extra := backlog - *s.Bottleneck.Queue.Mean; extra < 0 || extra > 1538 {
		t.Errorf("the register's backlog is %.0f B, and the queue %.0f B", backlog, *s.Bottleneck.Queue.Mean)
	}
	if math.Abs(marks-float64(*s.Marks)) > 10 || math.Abs(admitted/float64(ports[2].Bytes)-1) > 0.01 {
		t.Errorf("the counters end at %v marks and %v B; the results have %d and %d", marks, admitted, *s.Marks, ports[2].Bytes)
	}
}

func TestTsharkReadsBothDirections(t *testing.T) {
	need.Tools(t, "tshark")
	run := simtest.Run(t, twoFlows, "traffic=[{kind: list, flows: [{src: h1, dst: h3, size: 14600B}]}]", "measure.pcap=[s1-p1]")
	for file, want := range map[string]struct {
		fields  string // source, TTL, the checksum's status and length, of all but the SYN or SYN-ACK
		packets int
		firstUs float64
	}{
		"s1-p1-in.pcap":  {"10.0.0.1\t64\t1\t1514", 10, 25},
		"s1-p1-out.pcap": {"10.0.0.3\t63\t1\t60", 5, 75},
	} {
		out, err := exec.Command("tshark", "-n", "-r", filepath.Join(run.Dir, "pcap", file), "-o", "ip.check_checksum:TRUE", "-T", "fields",
			"-e", "frame.time_epoch", "-e", "ip.src", "-e", "ip.ttl", "-e", "ip.checksum.status", "-e", "frame.len").Output()
		lines := strings.Split(strings.TrimSpace(string(out)), "\n")
		first, _ := strconv.ParseFloat(strings.Split(lines[0], "\t")[0], 64)
		if err != nil || len(lines) != 1+want.packets || math.Abs(1e6*first-want.firstUs) > 0.5 ||
			strings.Count(strings.Join(lines[1:], "\n"), want.fields) != want.packets {
			t.Errorf("%s: %v\n%s\nwant %+v", file, err, out, want)
		}
	}
}
