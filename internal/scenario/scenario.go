// Package scenario reads and writes the file that describes a run.
package scenario

import (
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/scenario/keys"
	"github.com/tinyq/tinyq/units"
)

// Version is the scenario format that this release writes.
const Version = 1

// Scenario is a network, a transport and its traffic.
type Scenario struct {
	Version   int        `yaml:"version" min:"1" help:"The format of this file."`
	Name      string     `yaml:"name" help:"Labels the run in reports. Default: the file's name."`
	Topology  Topology   `yaml:"topology" required:"" help:"The network."`
	Transport Transport  `yaml:"transport" required:"" help:"What the hosts speak, and with it what the switches do."`
	Classes   []Class    `yaml:"classes" section:"" help:"Traffic classes, each with a queue of its own at every port. The one named default has the transport above."`
	Traffic   []Traffic  `yaml:"traffic" required:"" section:"" help:"A list of traffic patterns, which run together."`
	Events    []Event    `yaml:"events" section:"" help:"Links that fail, return, slow down or lose packets while the traffic runs."`
	Program   Program    `yaml:"program" help:"Changes to the switches' P4."`
	Measure   Measure    `yaml:"measure" help:"What to record besides the usual results."`
	Duration  units.Time `yaml:"duration" min:"1us" max:"86400s" help:"When the run ends. Without it, a run of finite flows ends when they do."`
	Warmup    units.Time `yaml:"warmup" max:"86400s" help:"Left out of queue, utilization and fairness figures."`
	Seed      uint64     `yaml:"seed" help:"Seeds the traffic, the hosts and the built-in switch."`

	document *keys.Document
}

// Defaults returns a scenario before any key is read.
func Defaults() *Scenario {
	return &Scenario{Version: Version, Seed: 1, Topology: Topology{
		Rate: 10 * units.Gbps, Delay: 25 * units.Microsecond, Buffer: 250 * units.Packet,
	}}
}

// Transport is a registered transport and its keys.
type Transport struct {
	Name     string `yaml:"name" selector:"" required:"" help:"The transport. Its own keys go beside this one."`
	Settings hosts.Transport
}

// Choices implements keys.Variant.
func (t *Transport) Choices() []string { return hosts.Names() }

// Chosen implements keys.Variant.
func (t *Transport) Chosen() any {
	if t.Settings == nil {
		t.Settings, _ = hosts.New(t.Name)
	}
	return t.Settings
}

// Program replaces or changes the P4 that the transport would choose.
type Program struct {
	Features  []string        `yaml:"features" help:"Stock features to include besides those that the transport needs."`
	Templates string          `yaml:"templates" help:"A folder of templates that replace or add controls. Needs p4c."`
	P4        string          `yaml:"p4" help:"Your own v1model program. Needs p4c."`
	JSON      string          `yaml:"json" help:"Your own program, already compiled to BMv2 JSON."`
	P4Info    string          `yaml:"p4info" help:"The text P4Info that goes with json."`
	PerSwitch []SwitchProgram `yaml:"per_switch" help:"Switches that run a program other than the rest."`
	Managed   *bool           `yaml:"managed" help:"Install tinyq's routes and thresholds. Default: true, unless p4 or json comes with entries or lacks tinyq's booking table."`
	Entries   []Entry         `yaml:"entries" help:"Table entries of your own."`
	Clock     string          `yaml:"clock" enum:"ns,us" help:"The unit of the built-in switch's timestamps. Default: ns if managed; otherwise us, as on BMv2."`
}

// SwitchProgram is one switch's own program.
type SwitchProgram struct {
	Switch string `yaml:"switch" required:"" help:"The switch that runs it."`
	P4     string `yaml:"p4" help:"Its v1model program. Needs p4c."`
	JSON   string `yaml:"json" help:"Its program, already compiled to BMv2 JSON."`
	P4Info string `yaml:"p4info" help:"The text P4Info that goes with json."`
}

// Entry is one table entry, or a file of them.
type Entry struct {
	Switch   string         `yaml:"switch" help:"The switch that gets it. Default: all."`
	File     string         `yaml:"file" help:"A runtime JSON file in the form of p4lang/tutorials, in place of the keys below."`
	Table    string         `yaml:"table" help:"The table's name."`
	Match    map[string]any `yaml:"match" help:"A value for each key: one value, or a list of value and prefix length, mask or upper bound. Without it the entry is the table's default."`
	Action   string         `yaml:"action" help:"The action's name."`
	Params   map[string]any `yaml:"params" help:"A value for each of the action's parameters."`
	Priority int            `yaml:"priority" min:"1" help:"For ternary and range tables; the larger wins."`
}

// MaxCaptures is how many ports a run can capture. It keeps the open files under the usual limit.
const MaxCaptures = 400

// Measure asks for more detail.
type Measure struct {
	Interval  units.Time `yaml:"interval" min:"100ns" help:"The step of the time series. Default: 256 to 512 steps for the run."`
	Flows     []int      `yaml:"flows" min:"0" help:"Flows, by id, whose window, rate, RTT and other variables go to trace.csv (sim only)."`
	Registers []string   `yaml:"registers" help:"Register cells to sample into state.csv, each as SWITCH/NAME/INDEX (sim only)."`
	Counters  []string   `yaml:"counters" help:"Counter cells to sample, in the same form (sim only)."`
	Pcap      []string   `yaml:"pcap" help:"Switch ports to capture, such as s1-p11, or all."`
}

// FileOptions settle what an imported file leaves open.
type FileOptions struct {
	SizeUnit string `yaml:"size_unit" for:"file,poisson,closed-loop" enum:"bytes,packets" help:"The unit of the file's sizes, where it does not say."`
	TimeUnit string `yaml:"time_unit" for:"file" enum:"ps,ns,us,ms,s" help:"The unit of the file's times, where it does not say."`
	Sampling string `yaml:"sampling" for:"poisson,closed-loop" enum:"linear,step" help:"How sizes are drawn between a distribution's points. Default: as the file's own tool does."`
}
