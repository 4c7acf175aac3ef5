// Package results writes and reads a run's folder. Every backend fills the same types.
package results

// Format is the version of the folder that this release writes.
const Format = 1

// The files of a run's folder.
const (
	ScenarioFile   = "scenario.yaml"
	SummaryFile    = "summary.json"
	RunFile        = "run.json"
	FlowsFile      = "flows.csv"
	PortsFile      = "ports.csv"
	MarkingFile    = "marking.csv"
	QueueFile      = "queue.csv"
	QueuesFile     = "queues.csv"
	ClassQueueFile = "queue-by-class.csv"
	PausesFile     = "pauses.csv"
	EventsFile     = "events.csv"
	QueueCDFFile   = "queue-cdf.csv"
	ThroughputFile = "throughput.csv"
	TraceFile      = "trace.csv"
	StateFile      = "state.csv"
	ReportFile     = "report.html"
	// SimFolder, in the folder of a run with real packets, is the same run in the simulator.
	SimFolder = "sim"
)

// Summary is summary.json. A figure that was not measured is nil.
type Summary struct {
	Format    int    `json:"format"`
	Backend   string `json:"backend"`
	Switch    string `json:"switch"`
	Name      string `json:"name"`
	Transport string `json:"transport"`
	// MTU is 0 for the usual 1500 B.
	MTU int `json:"mtu,omitempty"`
	// HeaderBytes is what each transport adds to the usual header of a data packet. It has only those that add any.
	HeaderBytes map[string]int `json:"header_bytes,omitempty"`
	// Prediction is true if the simulator stood in for the chip that Switch names.
	Prediction bool `json:"prediction,omitempty"`
	// Partial is true if the run was cut short.
	Partial  bool    `json:"partial"`
	WarmupUs float64 `json:"warmup_us"`
	EndUs    float64 `json:"end_us"`

	Flows    FlowCounts     `json:"flows"`
	FCT      Percentiles    `json:"fct_us"`
	Slowdown Percentiles    `json:"slowdown"`
	BySize   []SizeBin      `json:"by_size"`
	ByLabel  []LabelFigures `json:"by_label"`
	ByClass  []ClassFigures `json:"by_class"`
	Jobs     []Job          `json:"jobs,omitempty"`
	// Jain is the fairness of the long flows' goodput after the warm-up. It is nil if they are in several classes.
	Jain        *float64 `json:"jain"`
	GoodputGbps *float64 `json:"goodput_gbps"`

	Marks *uint64 `json:"marks"`
	// Trims are the packets that switches cut to their headers and sent on.
	Trims *uint64 `json:"trims"`
	Drops Drops   `json:"drops"`
	// SteadyDrops are those after the warm-up.
	SteadyDrops Drops `json:"drops_after_warmup"`
	// HostDrops are the packets of any kind that found their own host's queue full.
	HostDrops int64 `json:"dropped_at_hosts"`
	// LinkDrops are the packets of any kind that a failed or lossy link lost.
	LinkDrops       *int64     `json:"dropped_on_links"`
	Pauses          *Pauses    `json:"pauses"`
	Retransmissions int64      `json:"retransmissions"`
	Timeouts        int64      `json:"timeouts"`
	Credits         Credits    `json:"credits"`
	Bottleneck      Bottleneck `json:"bottleneck"`
	Work            Work       `json:"work"`
	// Counters are the transports' own, by the names that they gave to hosts.Count.
	Counters map[string]int64 `json:"counters"`
}

// FlowCounts counts the rows of flows.csv, in which each message of an rpc or a collective is a flow.
type FlowCounts struct {
	Total    int `json:"total"`
	Finished int `json:"finished"`
	// Long flows have no size. Unfinished flows have one, and are left out of every percentile.
	Long       int `json:"long"`
	Unfinished int `json:"unfinished"`
}

// Percentiles describe the finished flows, by nearest rank.
type Percentiles struct {
	Mean *float64 `json:"mean"`
	P50  *float64 `json:"p50"`
	P99  *float64 `json:"p99"`
	P999 *float64 `json:"p999"`
	Max  *float64 `json:"max"`
}

// SizeBin describes the flows of more than Above and at most UpTo bytes.
type SizeBin struct {
	Above      int64       `json:"above_bytes"`
	UpTo       *int64      `json:"up_to_bytes"`
	Finished   int         `json:"finished"`
	Unfinished int         `json:"unfinished"`
	FCT        Percentiles `json:"fct_us"`
	Slowdown   Percentiles `json:"slowdown"`
}

// GroupFigures describe some of a run's flows as the Summary describes them all.
type GroupFigures struct {
	Flows       FlowCounts  `json:"flows"`
	FCT         Percentiles `json:"fct_us"`
	Slowdown    Percentiles `json:"slowdown"`
	GoodputGbps *float64    `json:"goodput_gbps"`
	// CompletionUs runs from the start of the earliest pattern to the last byte. It is nil unless all of their traffic arrived.
	CompletionUs *float64 `json:"completion_us"`
	Jain         *float64 `json:"jain"`
}

// LabelFigures describe the traffic patterns that have one label.
type LabelFigures struct {
	Label string `json:"label"`
	GroupFigures
}

// ClassFigures describe the traffic of one class, guests included, and its queues at all ports.
type ClassFigures struct {
	Class string `json:"class"`
	GroupFigures
	Marks *uint64 `json:"marks"`
	// Drops are the data packets that its queues refused.
	Drops  *uint64 `json:"drops"`
	Pauses *Pauses `json:"pauses"`
}

// Pauses counts the times that a class was held at a port of a switch or a host, and adds up how long, over the whole run.
type Pauses struct {
	Count    int64   `json:"count"`
	PausedUs float64 `json:"paused_us"`
}

// Drops are packets that switches dropped. Data leaves out Aeolus's unscheduled packets.
type Drops struct {
	Data        *uint64 `json:"data"`
	Unscheduled *uint64 `json:"unscheduled"`
	Credit      *uint64 `json:"credit"`
}

// Credits counts those that reached a sender, those of them that it had no use for, and those that NICs dropped.
type Credits struct {
	Received   int64 `json:"received"`
	Wasted     int64 `json:"wasted"`
	NICDropped int64 `json:"dropped_at_nic"`
}

// Bottleneck is the switch port with the highest utilization; of the ports within one percentage point of that, it is the one with the longest mean queue.
type Bottleneck struct {
	Port        string   `json:"port"`
	Utilization *float64 `json:"utilization"`
	Queue       Queue    `json:"queue_bytes"`
}

// Queue describes the data waiting at a port, weighted by time. P99 is rounded up to whole packets.
type Queue struct {
	Mean *float64 `json:"mean"`
	P99  *float64 `json:"p99"`
	Max  *float64 `json:"max"`
}

// Work is how much the run did. A hop is one packet, of any kind, through one switch.
type Work struct {
	DataPackets int64  `json:"data_packets"`
	SwitchHops  *int64 `json:"switch_hops"`
}

// RunInfo is run.json: all that differs between two runs of one scenario.
type RunInfo struct {
	Format      int               `json:"format"`
	Versions    map[string]string `json:"versions"`
	Started     string            `json:"started"`
	WallSeconds float64           `json:"wall_seconds"`
	// Slowdown is how many times slower than the scenario real packets ran.
	Slowdown *float64 `json:"slowdown"`
	// Failure says why the run was cut short or cannot be trusted.
	Failure  string   `json:"failure,omitempty"`
	Warnings []string `json:"warnings"`
	// Notes say what a prediction leaves out, and where its chip does only nearly what the scenario asks.
	Notes []string `json:"notes,omitempty"`
	// Checks are a backend's measurements of its own fidelity.
	Checks map[string]float64 `json:"checks,omitempty"`
}
