package results

// NeverStarted is the status of a job's flow whose turn had not come by the end of the run, which its row gives as its start.
const NeverStarted = "never started: what it waits for had not ended"

// Job describes a traffic pattern whose flows wait for each other.
type Job struct {
	// Name is the pattern's label. A later job with the same one gets -2, -3 and so on after it.
	Name string `json:"name"`
	Kind string `json:"kind"`
	// Only a collective has these three.
	Algorithm string `json:"algorithm,omitempty"`
	Ranks     int    `json:"ranks,omitempty"`
	Size      int64  `json:"size_bytes,omitempty"`
	// CompletionUs is the whole job's time, computation included. It is nil unless the job finished.
	CompletionUs *float64 `json:"completion_us"`
	NeverStarted int      `json:"never_started"`
	// Time describes the Iterations.
	Time Percentiles `json:"iteration_us"`
	// AlgorithmGbps is a collective's size over its mean time, and BusGbps that times the factor that nccl-tests gives the collective.
	AlgorithmGbps *float64 `json:"algorithm_gbps"`
	BusGbps       *float64 `json:"bus_gbps"`
	// Iterations are those that finished. A file is one, and a closed loop has none.
	Iterations []Iteration `json:"iterations"`
}

// Iteration runs from when a job's last rank has finished the one before and its computation, until every rank has finished this one.
type Iteration struct {
	StartUs float64  `json:"start_us"`
	TimeUs  float64  `json:"time_us"`
	BusGbps *float64 `json:"bus_gbps"`
}
