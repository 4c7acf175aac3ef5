package results

// The statuses of a flow. Any other is the reason why a flow did not finish.
const (
	Finished = "finished"
	Long     = "long"
)

// Flow is a row of flows.csv. Rows are in order of completion, with the unfinished last.
type Flow struct {
	ID      int     `csv:"id"`
	Message int     `csv:"message"`
	Src     string  `csv:"src"`
	Dst     string  `csv:"dst"`
	Port    int     `csv:"src_port"`
	Size    *int64  `csv:"size_bytes"`
	StartUs float64 `csv:"start_us"`
	// FCTUs runs from the start to the last byte received, and IdealUs is the least that it could be.
	FCTUs     *float64 `csv:"fct_us"`
	IdealUs   *float64 `csv:"ideal_us"`
	Slowdown  *float64 `csv:"slowdown"`
	Delivered int64    `csv:"delivered_bytes"`
	// GoodputGbps is over a finished flow's life, or a long flow's from the warm-up's end to its stop.
	GoodputGbps     *float64 `csv:"goodput_gbps"`
	Retransmissions int      `csv:"retransmissions"`
	Timeouts        int      `csv:"timeouts"`
	Status          string   `csv:"status"`
	Label           string   `csv:"label"`
	Class           string   `csv:"class"`
	Transport       string   `csv:"transport"`
	// Marks counts the data packets that arrived marked.
	Marks *int `csv:"marks"`
}

// Port is a row of ports.csv: one output port of a switch.
type Port struct {
	Name     string  `csv:"port"`
	Switch   string  `csv:"switch"`
	Tier     int     `csv:"tier"`
	Peer     string  `csv:"peer"`
	RateGbps float64 `csv:"rate_gbps"`
	DelayUs  float64 `csv:"delay_us"`
	Buffer   int64   `csv:"buffer_bytes"`
	// Bytes are wire bytes over the whole run; utilization and queue figures leave out the warm-up.
	Bytes            int64    `csv:"sent_bytes"`
	Utilization      *float64 `csv:"utilization"`
	QueueMean        *float64 `csv:"queue_mean_bytes"`
	QueueP99         *float64 `csv:"queue_p99_bytes"`
	QueueMax         *float64 `csv:"queue_max_bytes"`
	Marks            *uint64  `csv:"marks"`
	DataDrops        *uint64  `csv:"data_drops"`
	UnscheduledDrops *uint64  `csv:"unscheduled_drops"`
	CreditDrops      *uint64  `csv:"credit_drops"`
	// The causes that make up DataDrops.
	BufferDrops  *uint64 `csv:"buffer_drops"`
	NotECTDrops  *uint64 `csv:"not_ect_drops"`
	RoutingDrops *uint64 `csv:"routing_drops"`
	OtherDrops   *uint64 `csv:"other_drops"`
	// Pauses are those by which the peer held this port, and PausedUs their sum, over all classes.
	Pauses   *int64   `csv:"pauses"`
	PausedUs *float64 `csv:"paused_us"`
	// LinkDrops are the packets that this port sent and its link lost.
	LinkDrops *int64 `csv:"link_drops"`
	// Trims are the packets that were cut to their headers here, and so are in no count of drops.
	Trims *uint64 `csv:"trims"`
}

// ClassQueue is a row of queues.csv: one class's data queue at a switch's port. Its figures are measured as a Port's are.
type ClassQueue struct {
	Port        string   `csv:"port"`
	Class       string   `csv:"class"`
	Buffer      int64    `csv:"buffer_bytes"`
	Bytes       int64    `csv:"sent_bytes"`
	Utilization *float64 `csv:"utilization"`
	QueueMean   *float64 `csv:"queue_mean_bytes"`
	QueueP99    *float64 `csv:"queue_p99_bytes"`
	QueueMax    *float64 `csv:"queue_max_bytes"`
	Marks       *uint64  `csv:"marks"`
	Drops       *uint64  `csv:"drops"`
	Pauses      *int64   `csv:"pauses"`
	PausedUs    *float64 `csv:"paused_us"`
}

// ClassQueueSample is a row of queue-by-class.csv, for the step that starts at TimeUs.
type ClassQueueSample struct {
	Port   string  `csv:"port"`
	Class  string  `csv:"class"`
	TimeUs float64 `csv:"time_us"`
	Mean   float64 `csv:"mean_bytes"`
	Max    float64 `csv:"max_bytes"`
}

// PauseSample is a row of pauses.csv: the share of a step for which a class was held at a switch's port, or at a host.
type PauseSample struct {
	Port   string  `csv:"port"`
	Class  string  `csv:"class"`
	TimeUs float64 `csv:"time_us"`
	StepUs float64 `csv:"step_us"`
	Share  float64 `csv:"paused_share"`
}

// The changes of events.csv.
const (
	LinkDown = "down"
	LinkUp   = "up"
	LinkRate = "rate"
	LinkLoss = "loss"
	Rerouted = "reroute"
)

// Event is a row of events.csv. A link's rate and loss are those from then on. A reroute has no link.
type Event struct {
	TimeUs   float64  `csv:"time_us"`
	Change   string   `csv:"change"`
	Link     string   `csv:"link"`
	RateGbps *float64 `csv:"rate_gbps"`
	// LossPPM is in packets per million, since a cell has only six decimals.
	LossPPM *float64 `csv:"loss_ppm"`
}

// MarkingPoint is a row of marking.csv. The installed curve holds each
// probability up to the next row; the ideal one, if there is one, is the smooth curve that it was fitted to.
type MarkingPoint struct {
	Curve       string  `csv:"curve"` // "installed" or "ideal"
	QueueBytes  int64   `csv:"queue_bytes"`
	Probability float64 `csv:"probability"`
	Class       string  `csv:"class"`
	// MarkOn is OnDeparture if the queue is the one that a packet leaves behind. Otherwise it is the one that it finds.
	MarkOn string `csv:"mark_on"`
}

// The moments at which a curve applies.
const (
	OnArrival   = "arrival"
	OnDeparture = "departure"
)

// QueueSample is a row of queue.csv, for the step that starts at TimeUs.
type QueueSample struct {
	Port   string  `csv:"port"`
	TimeUs float64 `csv:"time_us"`
	Mean   float64 `csv:"mean_bytes"`
	Max    float64 `csv:"max_bytes"`
}

// QueueShare is a row of queue-cdf.csv: the share of the time after the warm-up with at most Bytes waiting.
type QueueShare struct {
	Port  string  `csv:"port"`
	Bytes int64   `csv:"queue_bytes"`
	Share float64 `csv:"share"`
}

// ThroughputSample is a row of throughput.csv, for the step that starts at TimeUs.
type ThroughputSample struct {
	Flow   int     `csv:"flow"`
	TimeUs float64 `csv:"time_us"`
	Gbps   float64 `csv:"goodput_gbps"`
}

// TraceSample is a row of trace.csv: a flow's variable took a new value.
type TraceSample struct {
	Flow   int     `csv:"flow"`
	TimeUs float64 `csv:"time_us"`
	Name   string  `csv:"name"`
	Value  float64 `csv:"value"`
}

// StateSample is a row of state.csv: a register's value, or a counter's packets and bytes.
type StateSample struct {
	Cell   string  `csv:"cell"`
	TimeUs float64 `csv:"time_us"`
	Value  uint64  `csv:"value"`
	Bytes  *uint64 `csv:"bytes"`
}
