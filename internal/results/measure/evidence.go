package measure

import (
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/units"
)

// Evidence is what a run measured beyond its summary, kept to explain a bad result.
type Evidence struct {
	// Ports are the rows of ports.csv. There are none if the backend could not see the switches.
	Ports []results.Port
	// Queues are the rows of queues.csv, with each port's classes in their order.
	Queues []results.ClassQueue
	Long   []LongFlow
	// TimedOutUs holds the completion times of the flows that finished after a timeout.
	TimedOutUs []float32
	// TimedOutBy counts those flows by their transport's index among the speakers.
	TimedOutBy []int
	// Arrived is all the payload that reached a receiver.
	Arrived units.Bytes
	// SentBy holds the payload from each host that arrived after the warm-up.
	SentBy []units.Bytes
	// sentByClass holds the same by host and then class, if there are several.
	sentByClass []units.Bytes
	// NeverAsked counts the rpc replies that were still to be requested at the end.
	NeverAsked int
	// NotRetraced counts the flows whose two directions take different paths. Among several transports it counts only those with credits.
	NotRetraced int
	// Breaches are the laws that the figures break, each with its worst case.
	Breaches []Breach
}

// SentByClass divides a host's SentBy among the classes. It is empty if there is only one.
func (e *Evidence) SentByClass(host int) []units.Bytes {
	classes := len(e.sentByClass) / len(e.SentBy)
	return e.sentByClass[host*classes:][:classes]
}

// LongFlow is what a flow without a size brought in the window that it is measured over.
type LongFlow struct {
	Spec host.Spec
	// From and To bound its time after the warm-up. To is not after From if it had none.
	From, To    units.Time
	Bytes       units.Bytes
	LastArrival units.Time
}

// Evidence returns what the recorder has kept. It is complete after Summarize.
func (r *Recorder) Evidence() *Evidence { return &r.evidence }
