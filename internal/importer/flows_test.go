package importer

import (
	"slices"
	"testing"

	"github.com/tinyq/tinyq/units"
)

func TestFlowsAsPeopleTypeThem(t *testing.T) {
	want := []Flow{{"0", "1", 25_000, 0, 0}, {"2", "1", 1460, 12_500 * units.Nanosecond, 0}}
	for _, text := range []string{
		"2 |0 1 3 100 25000 0|2 1 3 100 1460 0.0000125",
		"2|src dst pg port size start|0 1 3 100 25000 0|2 1 3 100 1460 0.0000125",
		"2|0 1 3 25000 0|2 1 3 1460 1.25e-5",
		"My flows|# src dst pg port size start|2|0\t1\t3\t100\t25 KB\t0||2\t1\t3\t100\t1pkt\t12.5 µs",
		"2;;;;;|0;1;3;100;25.000;0|2;1;3;100;1460;0,0000125",
		"2,,,,,|0,1,3,100,25000,0|2,1,3,100,1460,0.0000125",
		"Nodes 3|Connections 2|Triggers 0|0->1 start 0 size 25000|2->1 id 2 size 1460 start 12500000",
		"# matrix|NODES\t3|connections\t2|0 -> 1 Start 0 Size 25 KB|2→1 start 12,5 size 1460 prio 1",
		"Nodes,3|Connections,2|0->1,start,0,size,25000|2->1,start,12.5us,size,1460",
		"src,dst,size,start_us|0,1,25000,0|2,1,1460,12.5",
		"src,dst,size,start_us,note|0,1,25000,0,a\tb|2,\t1,\t1460,\t12.5,5\" disk",
		"Start Time (µs);Bytes;To;From|0;25.000;1;0|12,5;1.460;1;2",
		"Report 7,,,|,,,|SRC, DST, SIZE, START|0, 1, 25 KB, 0|2.0, 1, \"1,460\", 12.5 us|Total,,26460,",
		"id\tsource\tdestination\tnote\tsizeKB\tstartMs\tfct_us|7\t0\t1\t\t25\t0\t9|8\t2\t1\tx y\t1.46\t0.0125\t9",
		"src,dst,size,start|,,B,ns|0,1,25000,0|2,1,1460,12500",
		"# src dst size start_s|0 1 25000 0|2 1 1460 0.0000125",
		"src dst size (bytes) start (us)|0 1 25000 0|2 1 1460 12.5",
	} {
		flows, _, err := Flows(save(t, text), Options{})
		for i := range flows {
			flows[i].Line = 0
		}
		if err != nil || !slices.Equal(flows, want) {
			t.Errorf("%q: got %v, %v", text, flows, err)
		}
	}
}

func TestMarkdownTableOfFlows(t *testing.T) {
	flows, _, err := Flows(saveAs(t, "in", "| src | dst | size |\n|---|---|--:|\n| H1 | db | 2 KiB |\n"), Options{})
	if err != nil || !slices.Equal(flows, []Flow{{"h1", "db", 2048, 0, 3}}) {
		t.Errorf("got %v, %v", flows, err)
	}
}

func TestFlowsBeyondTheCountAreIgnoredAloud(t *testing.T) {
	flows, notes, err := Flows(save(t, "1|0 1 3 100 5 2|1 0 3 100 5 2|2 0 3 100 5 2||src dst"), Options{})
	if err != nil || len(flows) != 1 {
		t.Fatalf("got %v, %v", flows, err)
	}
	wantWarning(t, notes, "ignored lines 3-4: flows beyond the 1 that line 1 declares")
	wantWarning(t, notes, "ignored line 6: text below the data")
}

func TestUnitOfTimeIsNeverGuessedInSilence(t *testing.T) {
	for _, c := range []struct {
		text, option string
		start        units.Time
		warning      string
	}{
		{"0->1 start 9 size 1", "", 9 * units.Microsecond, "ASSUMING us"},
		{"0->1 start 9000000 size 1", "", 9 * units.Microsecond, "ASSUMING ps"},
		{"0->1 start 9000 size 1", "ns", 9 * units.Microsecond, ""},
		{"src,dst,size,start|0,1,1,9", "ms", 9 * units.Millisecond, ""},
		{"src,dst,size,start_us|0,1,1,9", "ms", 9 * units.Microsecond, "time_unit: ms is not used"},
		{"src,dst,size,start_\xb5s|0,1,1,9", "", 0, "not UTF-8"},
		{"src,dst,size,when|0,1,1,9", "", 0, "every flow starts at 0"},
	} {
		flows, notes, err := Flows(save(t, c.text), Options{TimeUnit: c.option})
		if err != nil || flows[0].Start != c.start || c.warning == "" && len(notes.Warnings) > 0 {
			t.Errorf("%q: got %v, %q, %v", c.text, flows, notes.Warnings, err)
		}
		wantWarning(t, notes, c.warning)
	}
}

func TestFlowRefusals(t *testing.T) {
	wantRefusals(t, kindFlows, map[string]string{
		"3|0 1 3 100 5 2":             "in:1: 3 flows are declared but 1 follow",
		"99999999999|0 1 3 100 5 2":   "in:1: 99999999999 flows are more than the limit",
		"2|0 1 3 100 5 2|0 1 3 100 5": "in:3: expected source",
		"1|4 4 3 100 5 2":             "in:2: the flow goes from host 4 to itself",
		"0":                           "no flows",
		"Connections 9999999999|0->1": "more than the limit",
		"Nodes 2|Connections 2|0->1 start 0 size 1":                         "in:2: 2 connections are declared but 1 follow",
		"Nodes 2|0->2 start 0 size 1":                                       "in:2: there is no host 2",
		"Nodes 2|Triggers 1|0->1 start 0 size 1":                            "in:2: 1 triggers are declared but 0 follow",
		"Nodes 2|Failures 1|0->1 start 0 size 1":                            "in:2: 1 failures are declared but 0 follow",
		"0->1 start 0 size 1|failure switch_id 1":                           "in:2: expected a failure such as",
		"0->1 start 0 size 1|failure switch_type TOR switch_id 1 link_id 0": "in:2: htsim fails only the links from an AGG",
		"src,dst,size|0,1,0":                                                "kind long",
		"3|0 1 3 9 1.0 5.0|0 1 3 9 1.0 5.0|0 1 3 9 2.0 1.0":                 "in:4: the stop \"1.0\" is not after the start",
		"src,dst,size,start (\xb5s)|0,1,5,2":                                "not UTF-8",
		"0->1 size 5":                                                       "the start is missing",
		"0->1 start 5000 size 1":                                            "time_unit: ps (last start at 5ns) or time_unit: us (last start at 5ms)",
		"src,dst,size,start|0,1,5,2":                                        "time_unit: s (last start at 2s)",
		"src,dst,start_us|0,1,2":                                            "in:1: no column holds the sizes",
		"src,dst,size,size|0,1,2,3":                                         "two columns",
		"src,dst,size,start_us|0,1,5,":                                      "in:2: the start is missing",
		"src,dst,size,start_us|0,1,1,000,5":                                 "in:2: the row has 5 cells",
		"src,dst,size,start_us|0,1,5,\"1,500\"":                             "thousands or decimals",
		"src,dst,size|0,1,5 us":                                             "not a unit of size",
		"src,dst,size|#REF!,1,5":                                            "in:2: the source \"#REF!\" is neither",
		"src,dst,size|0,1,\"5|1,0,5":                                        "in:2: a quoted cell is not closed",
		"src,dst,size|h1,h2,n/a|h2,h1,5":                                    "in:2: the size \"n/a\" is not a number",
		"src,dst,size|a,b,n/a|b,a,5":                                        "in:2:",
		"h1,h2,1000,0|h2,h1,1000,0":                                         "needs a header such as src,dst,size,start_us",
	})
}

func TestDCQCNsRowsAreToldFromHPCCs(t *testing.T) {
	for _, c := range []struct {
		row, timeUnit string
		size          units.Bytes
		start         units.Time
	}{
		{"0 1 3 700 1.25 5.0", "", 700 * packetPayload, 1250 * units.Millisecond},
		{"0 1 3 700 2 9", "", 700 * packetPayload, 2 * units.Second},
		{"0 1 3 10000000 0 9.5", "", 1e7 * packetPayload, 0},
		{"0 1 3 700 2 ms 9 ms", "", 700 * packetPayload, 2 * units.Millisecond},
		{"0 1 3 100 700.0 2.0", "", 700, 2 * units.Second},
		{"0 1 3 100 1B 2", "", 1, 2 * units.Second},
		{"0 1 3 100 700 2000", "us", 700, 2 * units.Millisecond},
	} {
		flows, notes, err := Flows(save(t, "1|"+c.row), Options{TimeUnit: c.timeUnit})
		if err != nil || flows[0].Size != c.size || flows[0].Start != c.start {
			t.Errorf("%s: got %v, %v", c.row, flows, err)
		}
		if c.size > 700 {
			wantWarning(t, notes, "Stop times are not used")
		}
	}
}

func TestHtsimsSizeZeroHasNoEnd(t *testing.T) {
	in, err := Inspect(save(t, "1->0 start 0 size 0|2->0 start 0 size 5 KB"), Options{})
	if err != nil || in.Flows != 2 || in.Long != 1 || in.TotalBytes != 5000 || len(in.Warnings) > 0 {
		t.Errorf("got %+v, %v", in, err)
	}
}

func TestSizesThatCouldBeBitsWarn(t *testing.T) {
	for _, text := range []string{"src,dst,size|0,1,12Mb", "src,dst,Size (Mb)|0,1,12", "0->1 start 0 size 12Mb"} {
		flows, notes, err := Flows(save(t, text), Options{})
		if err != nil || flows[0].Size != 12*units.MB {
			t.Errorf("%s: got %v, %v", text, flows, err)
		}
		wantWarning(t, notes, "is read as bytes")
	}
}
