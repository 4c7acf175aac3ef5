package hpccconfig_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/hosts"
	_ "github.com/tinyq/tinyq/hosts/transports"
	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/experiment/hpccconfig"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/units"
)

// Hosts 0, 1 and 6 hang on switches 2 and 3, which switches 4 and 5 join.
var files = map[string]string{
	"mix/topology.txt": "7 4 7\n2 3 4 5\n0 2 25Gbps 1us 0\n1 2 25Gbps 1us 0\n6 3 25Gbps 1us 0\n" +
		"2 4 100Gbps 1us 0\n2 5 100Gbps 1us 0.01\n3 4 100Gbps 1us 0\n3 5 100Gbps 1us 0\n",
	"mix/flow.txt":  "2\n0 6 3 100 100000 2.001\n1 6 3 100 100000 2.0015\n",
	"mix/trace.txt": "3\n6 5 99\n",
	"mix/early.txt": "1\n0 6 3 100 100000 0.13\n",
	"mix/fork.txt":  "3 1 1 2\n2\n0 2 25000000000.0 1us 0\n1 2 25000000000.0 1us 0\n",
	"mix/pair.txt":  "1\n0 1 3 100 100000 2\n",
}

const common = `TOPOLOGY_FILE mix/topology.txt
FLOW_FILE mix/flow.txt
KMIN_MAP 2 25000000000 30 100000000000 120
KMAX_MAP 2 25000000000 70 100000000000 280
PMAX_MAP 2 25000000000 0.3 100000000000 0.3
`

// derive puts a config in mix/ beside the files above, with lines after the common ones.
func derive(t *testing.T, lines string, overrides ...string) (*experiment.Experiment, []*hpccconfig.Key, error) {
	t.Helper()
	dir := t.TempDir()
	if err := os.Mkdir(filepath.Join(dir, "mix"), 0o700); err != nil {
		t.Fatal(err)
	}
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	s, keys, err := hpccconfig.Parse(filepath.Join(dir, "mix/config.txt"), common+lines, overrides...)
	if err != nil {
		return nil, nil, err
	}
	e, err := experiment.New(s)
	return e, keys, err
}

func mustDerive(t *testing.T, lines string, overrides ...string) *experiment.Experiment {
	t.Helper()
	e, _, err := derive(t, lines, overrides...)
	if err != nil {
		t.Fatalf("%s: %v", lines, err)
	}
	return e
}

// wantKeys checks the scenario as a run would save it.
func wantKeys(t *testing.T, e *experiment.Experiment, keys string) {
	t.Helper()
	text, err := e.Scenario.YAML()
	if err != nil {
		t.Fatal(err)
	}
	for key := range strings.SplitSeq(keys, ", ") {
		if !strings.Contains(strings.ReplaceAll(string(text), `"`, ""), " "+key+"\n") {
			t.Errorf("no %q in:\n%s", key, text)
		}
	}
}

func TestEachModeTakesItsKeys(t *testing.T) {
	const values = `ALPHA_RESUME_INTERVAL 2 RATE_DECREASE_INTERVAL 5.5 RP_TIMER 77 EWMA_GAIN 0.125 FAST_RECOVERY_TIMES 3 CLAMP_TARGET_RATE 1
RATE_AI 11Mb/s RATE_HAI 22Mb/s MIN_RATE 33Mb/s U_TARGET 0.9 MI_THRESH 4 FAST_REACT 0 BUFFER_SIZE 8 `
	for _, c := range []struct{ lines, override, keys string }{
		{"CC_MODE 1 HAS_WIN 0", "seed=1", "name: dcqcn, alpha_interval: 2us, decrease_interval: 5.5us, increase_interval: 77us, g: 0.125, " +
			"fast_recovery_times: 3, clamp_target_rate: true, rate_ai: 11Mbps, rate_hai: 22Mbps, min_rate: 33Mbps, window: none, " +
			"kmin: 30KB, kmax: 70KB, pmax: 0.3, scale_with_rate: true, ack_priority: false"},
		{"ENABLE_QCN 0", "transport.g=0.5", "name: dcqcn, marking: none, window: fixed, g: 0.5"},
		{"KMIN_MAP 1 100e9 30 KMAX_MAP 1 100e9 70", "seed=1", "kmin: 30KB, scale_with_rate: false"},
		{"CC_MODE 3 VAR_WIN 1", "seed=1", "name: hpcc, target_utilization: 0.9, max_stage: 4, fast_react: false, rate_ai: 11Mbps, window: variable"},
		{"CC_MODE 7", "seed=1", "name: timely, rate_ai: 11Mbps, rate_hai: 22Mbps, t_low: 50us"},
		{"CC_MODE 8", "seed=1", "name: dctcp, g: 0.125, marking: linear, tmin: 30KB, tmax: 70KB, r: 1, handshake: false"},
		{"CC_MODE 8 KMIN_MAP 2 25e9 70 100e9 280", "seed=1", "marking: threshold, k: 70KB, mark_on: departure"},
		{"CC_MODE 3", "transport=powertcp", "name: powertcp, target_power: 0.9, rate_ai: 150Mbps, min_rate: 33Mbps"},
		{"CC_MODE 10", "transport.name=hpcc", "name: hpcc, max_stage: 4"},
	} {
		e := mustDerive(t, values+c.lines, c.override)
		wantKeys(t, e, c.keys)
		if !e.Lossless() || e.Scenario.Topology.SharedBuffer != 8<<20 {
			t.Errorf("%s: lossless is %v, in a buffer of %v", c.lines, e.Lossless(), e.Scenario.Topology.SharedBuffer)
		}
	}
}

func TestEveryTransportKeepsThePayload(t *testing.T) {
	for _, name := range hosts.Names() {
		e := mustDerive(t, "PACKET_PAYLOAD_SIZE 1234", "transport.name="+name)
		nic := hosts.NIC{Rate: 25 * units.Gbps, Packet: e.Network.Packet}
		e.Transport.NewHost(&nic)
		if got := wire.PayloadOf(e.Network.Packet) - units.Bytes(nic.HeaderRoom); got != 1234 {
			t.Errorf("%s has a payload of %d B", name, got)
		}
	}
}

func TestTimesCountFromTwoSeconds(t *testing.T) {
	for lines, want := range map[string]struct{ first, duration, down units.Time }{
		"SIMULATOR_STOP_TIME 4":                           {units.Millisecond, 0, 1200 * units.Microsecond},
		"SIMULATOR_STOP_TIME 2.0016":                      {units.Millisecond, 1600 * units.Microsecond, 1200 * units.Microsecond},
		"SIMULATOR_STOP_TIME 0.1301 FLOW_FILE early.txt ": {130 * units.Millisecond, 130100 * units.Microsecond, 2001200 * units.Microsecond},
	} {
		e := mustDerive(t, lines+" LINK_DOWN 1200 4 3")
		s := e.Scenario
		if first := e.Workload.Flows().NextStart(); first != want.first || s.Duration != want.duration {
			t.Errorf("%s: the first flow starts at %v, and the duration is %v", lines, first, s.Duration)
		}
		// Switch 3 is s2, and its second link goes to switch 4.
		if down := s.Events[0]; down != (scenario.Event{At: want.down, Link: "s2-p2", State: "down"}) || *s.Topology.RerouteAfter != 0 {
			t.Errorf("%s: got %+v, and new routes after %v", lines, down, s.Topology.RerouteAfter)
		}
	}
}

func TestALinksOwnErrorRateComesFirst(t *testing.T) {
	links := map[float64]int{}
	for _, event := range mustDerive(t, "ERROR_RATE_PER_LINK 0.001").Scenario.Events {
		links[*event.Loss]++
	}
	if got := fmt.Sprint(links); got != "map[0.001:6 0.01:1]" {
		t.Errorf("the links that have each loss are %s", got)
	}
}

func TestTracedNodesHaveTheirLinksCaptured(t *testing.T) {
	if got := mustDerive(t, `TRACE_FILE mix\trace.txt`).Scenario.Measure.Pcap; !slices.Equal(got, []string{"s2-p1", "s1-p4", "s2-p3"}) {
		t.Errorf("got %v", got)
	}
	if got := mustDerive(t, "TRACE_FILE mix/trace.txt ENABLE_TRACE 0").Scenario.Measure.Pcap; len(got) > 0 {
		t.Errorf("without ENABLE_TRACE, got %v", got)
	}
}

func TestWhatIsNotFollowedIsAWarning(t *testing.T) {
	usual := strings.Join(mustDerive(t, "CC_MODE 3 MULTI_RATE 0").Warnings, "\n")
	for lines, want := range map[string]string{
		"CC_MODE 3":                   "MULTI_RATE is 1 by default: this is not followed",
		"CC_MODE 3 SAMPLE_FEEDBACK 1": ":6: SAMPLE_FEEDBACK 1: this is not followed",
		"CC_MODE 3 HAS_WIN 0":         "HAS_WIN 0: ",
		"GLOBAL_T 0":                  "GLOBAL_T 0: this is not followed",
		"RATE_BOUND 0":                "RATE_BOUND 0: this is not followed",
		"L2_BACK_TO_ZERO 1":           "L2_BACK_TO_ZERO 1: this is not followed",
		"L2_ACK_INTERVAL 0":           "L2_ACK_INTERVAL 0: this is not followed",
		"ACK_HIGH_PRIO 1":             "ACK_HIGH_PRIO 1: this is not followed",
		"KMAX_MAP 1 100e9 200":        "links of 100Gbps mark from 120KB to 280KB",
		"PACKET_PAYLOAD_SIZE 2000":    "2078 B of a link here and 2048 B",
		"PAUSE_TIME 5 INT_MULTI 4":    "no counterpart, and tinyq inspect says why: PAUSE_TIME, INT_MULTI",
		"FLOW_FILE /gone/flow.txt":    "there is no such file, so",
		"TRACE_FILE gone.txt":         "nothing is captured",
		"CC_MODE 3 TOPOLOGY_FILE fork.txt FLOW_FILE pair.txt": "--set transport.name=powertcp",
	} {
		if got := strings.Join(mustDerive(t, lines).Warnings, "\n"); !strings.Contains(got, want) || strings.Contains(usual, want) {
			t.Errorf("%s: want %q, and only here; got:\n%s", lines, want, got)
		}
	}
}

func TestOverridesCanReplaceAMissingFlowFile(t *testing.T) {
	if e := mustDerive(t, "FLOW_FILE gone.txt", "traffic={kind: incast, size: 1KB}"); e.Workload.Count != 2 {
		t.Errorf("got %d flows", e.Workload.Count)
	}
}

func TestEveryKeyIsAccountedFor(t *testing.T) {
	const lines = "CC_MODE 7 U_TARGET 0.9 RATE_AI 5Mb/s FCT_OUTPUT_FILE fct.txt"
	_, keys, err := derive(t, lines)
	if err != nil {
		t.Fatal(err)
	}
	got := map[string]string{}
	for _, key := range keys {
		got[key.Name] = fmt.Sprint(key.Line, key.Becomes, key.Note)
	}
	for name, want := range map[string]string{
		"U_TARGET": "6 []not used by timely", "RATE_AI": "6 [transport.rate_ai=5Mbps]", "FCT_OUTPUT_FILE": "6 []no counterpart",
		"KMIN_MAP": "3 []not used by timely", "MIN_RATE": "0 [transport.min_rate=100Mbps]",
	} {
		if !strings.HasPrefix(got[name], want) {
			t.Errorf("%s: got %q, want %q", name, got[name], want)
		}
	}
}

func TestWhatCannotRunIsRefused(t *testing.T) {
	for lines, want := range map[string]string{
		"CC_MODE 10":              "config.txt:6: CC_MODE 10: tinyq has modes",
		"FLOW_FILE gone.txt":      "FLOW_FILE gone.txt: there is no such file",
		"FLOW_FILE topology.txt":  "holds a topology, not a list of flows",
		"LINK_DOWN 5 2 3":         "no link joins nodes 2 and 3",
		"SIMULATOR_STOP_TIME 1":   "no flow starts until 2.001s",
		"PACKET_PAYLOAD_SIZE 100": "576 to 65535",
		"BUFFER_SIZE 0":           "a switch needs a buffer",
		"ERROR_RATE_PER_LINK 0.9": "at most half",
		"KMIN_MAP 1 25e9 90":      "it is above KMAX_MAP",
		"EWMA_GAIN 2":             "config.txt:6: EWMA_GAIN 2: ",
	} {
		if _, _, err := derive(t, lines); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s:\n got %v\nwant %s", lines, err, want)
		}
	}
}
