package importer

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/units"
)

func TestHPCCTopologiesAsPeopleTypeThem(t *testing.T) {
	want := &Network{
		Hosts: []string{"h1", "h2"}, HostIDs: []int{0, 2}, SwitchIDs: []int{1}, Switches: []string{"s1"},
		Links: []Link{
			{A: "h1", B: "s1", Rate: 100 * units.Gbps, Delay: units.Microsecond},
			{A: "s1", B: "h2", Rate: 2500 * units.Mbps, Delay: 25 * units.Microsecond},
		},
	}
	for _, text := range []string{
		"3 1 2|1|0 1 100Gbps 0.001ms 0|1 2 2.5Gbps 25000ns 0.000000",
		"Lab rack||3 1 2|1|0 1 100 Gb/s 1 µs 0|1 2 2,5 GBPS 25 us||Notes follow",
		"3;1;2;;|1;;;;|0;1;100 Gb/s;0,001ms;0|1;2;2,5Gbps;25us;0,0",
		"3,1,2|1|0,1,100Gbps,1us,0|1,2,2.5Gbps,25us,0",
		"3\t1\t2|1|0\t1\t100Gbps\t1us\t0|1\t2\t2.5Gbps\t25us\t0",
		"3 1 1 2|1|0 1 100000000000.0 1us 0|1 2 2500000000.0 25us 0",
		"3 1 1 2 100000000000 100000000000|1|0 1 1e11 1us 0|1 2 2.5e9 25us 0",
		"3 8 0 1 2 A100|1|0 1 100Gbps 1us 0|1 2 2.5Gbps 25us 0",
	} {
		if got, _, err := Topology(save(t, text), Options{}); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %+v, %v", text, got, err)
		}
	}
}

// A trap of other simulators: links past the count in a file's header vanish without a word.
func TestLinksBeyondTheCountAreIgnoredAloud(t *testing.T) {
	n, notes, err := Topology(save(t, "4 1 2|0|0 1 1Gbps 1us 0|0 3 1Gbps 1us 0|0 2 1Gbps 1us 0"), Options{})
	if err != nil || !slices.Equal(n.HostIDs, []int{1, 3}) {
		t.Fatalf("got %+v, %v", n, err)
	}
	wantWarning(t, notes, "ignored line 5: links beyond the 2 that line 1 declares")
	wantWarning(t, notes, "hosts without a link are left out: 2")
}

func TestSplitNetworkIsReported(t *testing.T) {
	_, notes, _ := Topology(save(t, "4 2 2|2 3|0 2 1Gbps 1us 0|1 3 1Gbps 1us 0"), Options{})
	wantWarning(t, notes, "no path leads from host 0 to host 1")
}

// fourPods is the k = 4 fat tree, with a latency in its aggregation switches.
const fourPods = "Nodes 16|Tiers 3|Podsize 4|" +
	"Tier 0|Downlink_speed_Gbps 10|Radix_Down 2|Radix_Up 2|Downlink_Latency_ns 1000|" +
	"Tier 1|Downlink_speed_Gbps 10|Radix_Down 2|Radix_Up 2|Downlink_Latency_ns 2000|Switch_Latency_ns 100|" +
	"Tier 2|Downlink_speed_Gbps 10|Radix_Down 4|Downlink_Latency_ns 3000"

func neighbours(n *Network, name string) string {
	var all []string
	for _, l := range n.Links {
		if l.A == name || l.B == name {
			all = append(all, fmt.Sprint(strings.Replace(l.A+l.B, name, "", 1), "@", l.Delay))
		}
	}
	return strings.Join(all, " ")
}

func TestHtsimFatTree(t *testing.T) {
	n, notes, err := Topology(save(t, fourPods), Options{})
	if err != nil || len(n.Hosts) != 16 || len(n.Switches) != 20 || len(n.Links) != 48 || len(notes.Warnings) > 0 {
		t.Fatalf("got %+v, %q, %v", n, notes.Warnings, err)
	}
	for name, want := range map[string]string{
		"s3":  "h5@1us h6@1us s11@2.05us s12@2.05us",
		"s12": "s3@2.05us s4@2.05us s18@3.05us s20@3.05us",
		"s17": "s9@3.05us s11@3.05us s13@3.05us s15@3.05us",
	} {
		if got := neighbours(n, name); got != want {
			t.Errorf("%s reaches %s, want %s", name, got, want)
		}
	}
	n, _, err = Topology(save(t, strings.Replace(fourPods, "Radix_Down 4", "RADIX_DOWN\t8|Bundle 2", 1)), Options{})
	if err != nil || len(n.Switches) != 18 || neighbours(n, "s12") != "s3@2.05us s4@2.05us s18@3.05us s18@3.05us" {
		t.Errorf("with bundles: %+v, %v", n, err)
	}
}

func TestJSONTopologies(t *testing.T) {
	want := &Network{
		Hosts: []string{"h2", "h10"}, HostIDs: []int{0, 1}, Switches: []string{"s1"},
		Links: []Link{{A: "h10", B: "s1", PortB: 2}, {A: "s1", B: "h2", Rate: 500 * units.Kbps, Delay: 1125 * units.Microsecond, PortA: 1}},
	}
	for _, text := range []string{
		`{"hosts": {"h10": {}, "h2": {"commands": ["x // y"]}}, "switches": {"s1": {}},|"links": [["h10", "s1-p2"], ["s1-p1", "h2", 1.125, 0.5]]}`,
		`// lab|{"Links": [["h10", "S1-P2", "0"], /* slow */ ["s1-p1", "h2", "1125 µs", "500 kb/s"],], "hosts": ["h2", "h10"], "switches": ["s1"],}`,
		`{"topology": {"default": {"loss": 0}, "hosts": {"h2": {}, "h10": {}}, "switches": {"s1": {}},
		  "links": [["h10", "s1", {"port2": 2}], ["s1", "h2", {"bw": 0.5, "delay": "1.125ms", "port1": 1}]]}}`,
	} {
		got, notes, err := Topology(save(t, text), Options{})
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", text, got, err)
		}
		if strings.Contains(text, "commands") {
			wantWarning(t, notes, `not used: "commands"`)
		}
	}
}

func TestTopologyRefusals(t *testing.T) {
	const nodes = `{"hosts": ["h1", "h2"], "switches": ["s1"],|"links": [["h1", "s1-p1"],|`
	wantRefusals(t, kindTopology, map[string]string{
		"3 2 2|1 2|0 1 1Gbps 1us 0|0 2 1Gbps 1us 0": "in:4: host 0 has a second link, after that of line 3",
		"2 1 1|1|0 1 1Gbps 1us 0.9":                 "in:3: the link's error rate is 0.9",
		"2 1 2|1|0 1 1Gbps 1us 0":                   "in:1: 2 links are declared but 1 follow",
		"2 1 1|1|0 7 1Gbps 1us 0":                   "in:3: there is no node 7",
		"3 2 1|1|0 1 1Gbps 1us 0":                   "2 switches are declared but 1 follow",
		"3 1 1|2|0 1 1Gbps 1us 0":                   "joins hosts 0 and 1",
		"2 1 1|1|0 1 1Gbps 5 0":                     "has no unit; write one, as in 5us",
		"2 1 1|1|0 1 100 1us 0":                     "write its unit",
		"2 1 1|1|0 1 1GB/s 1us 0":                   "bytes per second",
		"99999999999 1 1|1|0 1 1Gbps 1us 0":         "hosts are more than the limit",
		"2 1 99999999999|1|0 1 1Gbps 1us 0":         "links are more than the limit",

		strings.Replace(fourPods, "Nodes 16", "Nodes 16000000000", 1):     "hosts are more than the limit",
		strings.ReplaceAll(fourPods, "Radix_Up 2", "Radix_Up 90000"):      "more than the limit",
		strings.Replace(fourPods, "Radix_Down 4", "Radix_Down 5", 1):      "tier 2 has Radix_Down 5, but needs 4",
		strings.Replace(fourPods, "Radix_Up 2", "Radix_Up 2|Bundle 2", 1): "tinyq's hosts have exactly one",
		strings.Replace(fourPods, "Radix_Up 2|", "", 1):                   "in:4: tier 0 needs Radix_Up",
		fourPods + "|Radix_Down 4":                                        "already set",

		nodes + `["h2", "s1-p1"]]}`:                     "in:3: port 1 of s1 already has the link of line 2",
		nodes + `["h3", "s1-p2"]]}`:                     `in:3: "h3" is not among`,
		nodes + `["h2", "s1", {"loss": 60}]]}`:          "in:3: the link's loss is 60",
		nodes + `["h2", "s1", "5"]]}`:                   "has no unit; write one, as in 5us",
		nodes + `["h2" "s1"]]}`:                         "in:3: this is not valid JSON",
		nodes + `["h2", "s1", {"max_queue_size": 0}]]}`: "in:3: the link's max_queue_size is 0",
		nodes + `["h2", "s1"]], "default_loss": 70}`:    "the link's loss is 70",
		`{"program": "basic.p4"}`:                       `no list of "links"`,
	})
}

func TestP4UtilsDefaultsHoldUnlessALinkHasItsOwn(t *testing.T) {
	want := []Link{
		{A: "h1", B: "s1", Rate: 7 * units.Mbps, Delay: 2 * units.Millisecond, Buffer: 30 * units.Packet},
		{A: "h2", B: "s1", Rate: 50 * units.Mbps, Delay: 2 * units.Millisecond, Buffer: 9 * units.Packet},
	}
	for defaults, depth := range map[string]string{
		`"default_bw": 7, "default_delay": "2ms", "default_queue_length": 30`: "queue_length",
		`"default": {"bw": 7, "delay": "2ms", "max_queue_size": 30}`:          "max_queue_size",
	} {
		n, notes, err := Topology(save(t, `{"cli": true, "topology": {`+defaults+`, "hosts": {"h1": {}, "h2": {}}, "switches": {"s1": {}},
			"links": [["h1", "s1"], ["h2", "s1", {"bw": 50, "`+depth+`": 9}]]}}`), Options{})
		if err != nil || !slices.Equal(n.Links, want) || len(notes.Warnings) > 0 {
			t.Errorf("%s: got %+v, %q, %v", defaults, n, notes.Warnings, err)
		}
	}
}

func TestEveryKeyThatIsNotUsedIsNamed(t *testing.T) {
	for text, keys := range map[string][]string{
		`{"exec_scripts": [], "topology": {"assignment_strategy": "l3", "default_link_weight": 2, "default": {"jitter": "1ms"},
		  "hosts": {"h1": {"dhcp": true}}, "switches": {"s1": {"cpu_port": true}}, "links": [["h1", "s1", {"weight": 5, "params1": {}}]]}}`: {
			"exec_scripts", "assignment_strategy", "default_link_weight", "jitter", "dhcp", "cpu_port", "weight", "params1",
		},
		strings.NewReplacer("Tiers 3", "Tiers 2", "Radix_Down 2|Radix_Up 2|Downlink_Latency_ns 2000", "Radix_Down 8|Radix_Up 2|Queue_Down 9|Downlink_Latency_ns 2000").Replace(fourPods): {
			"Podsize", "Tier 2", "Radix_Up", "queue_down",
		},
	} {
		_, notes, err := Topology(save(t, text), Options{})
		if err != nil {
			t.Fatal(err)
		}
		for _, key := range keys {
			wantWarning(t, notes, key)
		}
	}
}

func TestListOfHostsFollowsTheOldTutorials(t *testing.T) {
	n, _, err := Topology(save(t, `{"hosts": ["h1", "h2", "h11", "h3"], "switches": {"s1": {}, "s2": {}, "s3": {}},
		"links": [["s3", "s1"], ["s1", "s2"], ["h2", "s1"], ["s1", "h1"], ["h3", "s3"], ["h11", "s1"]]}`), Options{})
	if err != nil {
		t.Fatal(err)
	}
	if got := strings.ReplaceAll(neighbours(n, "s1"), "@0us", ""); got != "h11 h1 h2 s2 s3" {
		t.Errorf("the ports of s1 lead to %s", got)
	}
	var got []string
	for _, station := range n.Stations {
		got = append(got, fmt.Sprintf("%v %x", station.IP, station.MAC))
	}
	if want := []string{"10.0.1.1 000000000101", "10.0.1.2 000000000102", "10.0.3.3 000000000303", "10.0.1.11 00000000010b"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestALinksLossIsAShareForHPCCAndAPercentageForMininet(t *testing.T) {
	for _, text := range []string{"2 1 1|1|0 1 1Gbps 1us 0.02", `{"hosts": ["h1"], "switches": ["s1"], "links": [["h1", "s1", {"loss": 2}]]}`} {
		if network, _, err := Topology(save(t, text), Options{}); err != nil || network.Links[0].Loss != 0.02 {
			t.Errorf("%s: got %+v, %v", text, network, err)
		}
	}
}
