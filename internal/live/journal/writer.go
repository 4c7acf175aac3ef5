package journal

import (
	"bufio"
	"cmp"
	"encoding/json"
	"io"
	"math/bits"
	"sync"

	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/units"
)

// Writer keeps records in memory until Flush, so that a host never waits for a file. It is safe for concurrent use.
type Writer struct {
	warmup, interval units.Time

	mu       sync.Mutex
	records  []Record
	open     map[int]int // by flow, the record that its deliveries are being added to
	finished int
	latest   units.Time
}

// NewWriter returns an empty journal for a run of s.
func NewWriter(s *scenario.Scenario) *Writer {
	return &Writer{warmup: s.Warmup, interval: s.Measure.Interval, open: map[int]int{}}
}

// Arrive records payload that has reached a flow's receiver for the first time.
func (w *Writer) Arrive(spec *host.Spec, now units.Time, payload units.Bytes) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.latest = max(w.latest, now)
	if i, ok := w.open[spec.ID]; ok && w.together(units.Time(w.records[i].At), now, spec.Stop) {
		w.records[i].At = int64(now)
		w.records[i].Delivered += int64(payload)
		return
	}
	w.open[spec.ID] = len(w.records)
	w.records = append(w.records, Record{Flow: spec.ID, At: int64(now), Delivered: int64(payload)})
}

// together reports whether two deliveries can share a record without changing any result. They must be on
// the same side of the warm-up's end and of the flow's stop, and in the same step of a measure.Series.
func (w *Writer) together(earlier, later, stop units.Time) bool {
	step := cmp.Or(w.interval, units.Microsecond<<bits.Len64(uint64(later/units.Microsecond/512)))
	return earlier/step == later/step && (earlier < w.warmup) == (later < w.warmup) && (earlier < stop) == (later < stop)
}

// Complete records a message that has arrived whole.
func (w *Writer) Complete(flow int, m host.Message) {
	w.mu.Lock()
	defer w.mu.Unlock()
	delete(w.open, flow)
	w.records = append(w.records, Record{Flow: flow, At: int64(m.Finish), Completed: &Message{m.Index, int64(m.Start), m.Last, m.Marks}})
	if m.Last {
		w.finished++
	}
}

// Send records that a job has handed a flow its next message.
func (w *Writer) Send(flow int, now units.Time) {
	w.add(Record{Flow: flow, At: int64(now), Sent: true})
}

// Reach records the end of one of a job's milestones.
func (w *Writer) Reach(job int, now units.Time) { w.add(Record{At: int64(now), Reached: &job}) }

// Lose records further losses of one of a flow's messages.
func (w *Writer) Lose(flow, message int, now units.Time, losses host.Losses) {
	w.add(Record{Flow: flow, At: int64(now), Losses: &Losses{message, losses}})
}

// Mark records further marked packets of a flow's message under way, which Complete will not be told of.
func (w *Writer) Mark(flow int, now units.Time, marks int) {
	if marks > 0 {
		w.add(Record{Flow: flow, At: int64(now), Marks: marks})
	}
}

// Drop records the packets that one end of a link sent in vain.
func (w *Writer) Drop(from topology.End, packets int64) {
	if packets > 0 {
		w.add(Record{LinkDrops: &LinkDrops{from.Node, from.Port, packets}})
	}
}

// Count adds to the host's totals.
func (w *Writer) Count(totals Totals) { w.add(Record{Totals: &totals}) }

func (w *Writer) add(r Record) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.records = append(w.records, r)
}

// Progress returns how many flows have finished, and when anything was last delivered.
func (w *Writer) Progress() (finished int, latest units.Time) {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.finished, w.latest
}

// Flush writes the records made since the last call. Calls must not overlap.
func (w *Writer) Flush(to io.Writer) error {
	w.mu.Lock()
	records := w.records
	w.records = nil
	clear(w.open)
	w.mu.Unlock()
	if len(records) == 0 {
		return nil
	}
	out := bufio.NewWriter(to)
	encoder := json.NewEncoder(out)
	for i := range records {
		if err := encoder.Encode(&records[i]); err != nil {
			return err
		}
	}
	return out.Flush()
}
