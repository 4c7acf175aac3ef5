package cli

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/tinyq/tinyq/internal/base/textfile"
	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/experiment/hpccconfig"
	"github.com/tinyq/tinyq/internal/importer"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/units"
)

// A scenarioInspection is what a scenario comes to, with the events of the files that it imports.
type scenarioInspection struct {
	Format   int                `json:"format"`
	Kind     string             `json:"kind"`
	Hosts    int                `json:"hosts"`
	Switches int                `json:"switches"`
	Classes  []inspectedClass   `json:"classes"`
	Traffic  []inspectedPattern `json:"traffic"`
	Events   []inspectedEvent   `json:"events"`
	// RerouteAfter is nil if no link fails or returns.
	RerouteAfter *units.Time `json:"reroute_after"`
	Warnings     []string    `json:"warnings"`
	// Config is set if the scenario comes from a config of HPCC's simulator.
	Config []*hpccconfig.Key `json:"config,omitempty"`
}

type inspectedClass struct {
	Name      string `json:"name"`
	Transport string `json:"transport"`
	Priority  int    `json:"priority"`
	Weight    int    `json:"weight"`
	Lossless  bool   `json:"lossless"`
	// Buffer is the least that it can hold at any port.
	Buffer int64 `json:"buffer_bytes"`
}

type inspectedPattern struct {
	Label     string `json:"label"`
	Class     string `json:"class"`
	Transport string `json:"transport"`
}

type inspectedEvent struct {
	At    units.Time `json:"at"`
	Link  string     `json:"link"`
	State string     `json:"state,omitempty"`
	Rate  units.Rate `json:"rate,omitempty"`
	Loss  *float64   `json:"loss,omitempty"`
}

func (a *app) inspectScenario(path string, overrides []string, asJSON bool) error {
	text, err := textfile.ReadLimit(path, scenario.MaxFileBytes)
	if err != nil {
		return runner.BadInput(err)
	}
	var s *scenario.Scenario
	var config []*hpccconfig.Key
	if importer.IsConfig(text) {
		s, config, err = hpccconfig.Parse(path, text, overrides...)
	} else {
		s, err = scenario.Parse(path, text, overrides...)
	}
	if err != nil {
		return runner.BadInput(err)
	}
	e, err := experiment.New(s)
	if err != nil {
		return runner.BadInput(err)
	}
	a.warn(e.Warnings...)
	in := describeScenario(e)
	if in.Config = config; asJSON {
		return a.printJSON(in)
	}
	return in.print(a.stdout)
}

func describeScenario(e *experiment.Experiment) *scenarioInspection {
	in := &scenarioInspection{
		Format: 1, Kind: "scenario", Hosts: e.Network.Hosts, Switches: len(e.Switches),
		Events: []inspectedEvent{}, Warnings: append([]string{}, e.Warnings...),
	}
	for class, c := range e.Classes {
		least := units.Bytes(math.MaxInt64)
		for i, node := range e.Network.Switches() {
			for j := range node.Ports {
				_, holds := e.BufferOf(i, &node.Ports[j], class)
				least = min(least, holds)
			}
		}
		in.Classes = append(in.Classes, inspectedClass{c.Name, e.Speakers[class].Name, c.Priority, c.Weight, c.Lossless, int64(least)})
	}
	for i := range e.Scenario.Traffic {
		in.Traffic = append(in.Traffic, inspectedPattern(e.Scenario.GroupOf(i)))
	}
	for _, event := range e.Scenario.Events {
		if in.Events = append(in.Events, inspectedEvent(event)); event.State != "" {
			in.RerouteAfter = e.Scenario.Topology.RerouteAfter
		}
	}
	return in
}

func (in *scenarioInspection) print(out io.Writer) error {
	const shown = 20
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	section := func(label string, count int, line func(i int) string) {
		for i := range min(count, shown) {
			fmt.Fprintf(w, "%s\t%s\n", label, line(i))
			label = ""
		}
		if count > shown {
			fmt.Fprintf(w, "\tand %d more, which --json lists\n", count-shown)
		}
	}
	fmt.Fprintf(w, "kind\t%s\nhosts\t%d\nswitches\t%d\n", in.Kind, in.Hosts, in.Switches)
	section("classes", len(in.Classes), func(i int) string {
		c, lossless := in.Classes[i], ""
		if c.Lossless {
			lossless = ", lossless"
		}
		return fmt.Sprintf("%s: %s, priority %d, weight %d, holds %v%s", c.Name, c.Transport, c.Priority, c.Weight, units.Bytes(c.Buffer), lossless)
	})
	section("traffic", len(in.Traffic), func(i int) string {
		t := in.Traffic[i]
		return fmt.Sprintf("%s: %s in class %s", printable(t.Label), t.Transport, t.Class)
	})
	section("events", len(in.Events), func(i int) string { return in.Events[i].String() })
	if in.RerouteAfter != nil {
		fmt.Fprintf(w, "routes\tfollow a link's state after %v\n", *in.RerouteAfter)
	}
	if in.Config != nil {
		fmt.Fprint(w, "\nHPCC's key\tvalue\tbecomes\n")
	}
	for _, key := range in.Config {
		value := printable(key.Value)
		if len(value) > 24 { // a map or a path, which would widen every row
			value = strings.ToValidUTF8(value[:21], "") + "..."
		}
		if key.Line == 0 {
			value += " (default)"
		}
		outcome := slices.DeleteFunc([]string{strings.Join(key.Becomes, " "), key.Note}, func(part string) bool { return part == "" })
		fmt.Fprintf(w, "%s\t%s\t%s\n", key.Name, value, printable(strings.Join(outcome, "; ")))
	}
	return w.Flush()
}

func (e inspectedEvent) String() string {
	var changes []string
	if e.State != "" {
		changes = append(changes, "goes "+e.State)
	}
	if e.Rate > 0 {
		changes = append(changes, fmt.Sprint("runs at ", e.Rate))
	}
	if e.Loss != nil {
		changes = append(changes, fmt.Sprintf("loses %.4g%% of packets", 100**e.Loss))
	}
	return fmt.Sprintf("at %v, %s %s", e.At, e.Link, strings.Join(changes, " and "))
}
