package results

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/tinyq/tinyq/internal/results/outdir"
)

// Run is a saved run. Its tables are read when asked for.
type Run struct {
	Dir     string
	Summary Summary
	Info    RunInfo
}

// Open reads a run's folder.
func Open(dir string) (*Run, error) {
	run := &Run{Dir: dir}
	err := readJSON(filepath.Join(dir, SummaryFile), &run.Summary)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%s is not a run's folder: it has no %s", dir, SummaryFile)
	case run.Summary.Format > Format:
		return nil, fmt.Errorf("%s has results of format %d and this tinyq reads up to %d; upgrade it", dir, run.Summary.Format, Format)
	case err != nil:
		return nil, err
	case run.Summary.Format < 1:
		return nil, fmt.Errorf("%s is not a run's folder: its %s has no format", dir, SummaryFile)
	}
	if err := readJSON(filepath.Join(dir, RunFile), &run.Info); err != nil {
		return nil, err
	}
	if err := run.checkTables(); err != nil {
		return nil, err
	}
	return run, nil
}

// Simulated opens the simulation that a run with real packets was held against. It returns nil if there is none.
func (r *Run) Simulated() (*Run, error) {
	if _, err := os.Stat(r.path(SimFolder)); errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return Open(r.path(SimFolder))
}

// ErrDamaged marks a table that does not hold what its run wrote.
var ErrDamaged = errors.New("restore the file, or delete the run's folder and run it again")

// checkTables refuses a table that is shorter than it was written. A missing table is an error only when it is read.
func (r *Run) checkTables() error {
	written, err := outdir.ReadManifest(r.Dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	for _, name := range []string{FlowsFile, PortsFile, MarkingFile, QueueFile, QueueCDFFile, ThroughputFile, TraceFile, StateFile,
		QueuesFile, ClassQueueFile, PausesFile, EventsFile} {
		if info, err := os.Stat(r.path(name)); err == nil && info.Size() < written.Size(name) {
			return fmt.Errorf("%s is cut short: it has %d of its %d bytes; %w", r.path(name), info.Size(), written.Size(name), ErrDamaged)
		}
	}
	return nil
}

// EachFlow streams flows.csv as EachRow does. If it reaches the end, it checks the number of rows against the summary.
func EachFlow[T any](r *Run, visit func(T) bool) error {
	rows, more := 0, true
	err := EachRow(r.path(FlowsFile), func(row T) bool {
		rows++
		more = visit(row)
		return more
	})
	if total := r.Summary.Flows.Total; err == nil && more && rows != total {
		return fmt.Errorf("%s has %d rows where %s counts %d flows, so it was cut short or changed; %w", r.path(FlowsFile), rows, SummaryFile, total, ErrDamaged)
	}
	return err
}

// Flows reads flows.csv.
func (r *Run) Flows() ([]Flow, error) {
	var flows []Flow
	err := EachFlow(r, func(f Flow) bool {
		flows = append(flows, f)
		return true
	})
	return flows, err
}

// Ports reads ports.csv.
func (r *Run) Ports() ([]Port, error) { return ReadTable[Port](r.path(PortsFile)) }

// Queues reads queues.csv. There are no rows if the run measured no class's queue apart from its port.
func (r *Run) Queues() ([]ClassQueue, error) { return readIfThere[ClassQueue](r.path(QueuesFile)) }

// QueueByClass reads queue-by-class.csv, which is of the bottleneck. There are no rows if there are no Queues.
func (r *Run) QueueByClass() ([]ClassQueueSample, error) {
	return readIfThere[ClassQueueSample](r.path(ClassQueueFile))
}

// Pauses reads pauses.csv, whose ports are in the order of their first pauses. There are no rows if nothing was paused.
func (r *Run) Pauses() ([]PauseSample, error) { return readIfThere[PauseSample](r.path(PausesFile)) }

// Events reads events.csv. There are no rows if no link changed.
func (r *Run) Events() ([]Event, error) { return readIfThere[Event](r.path(EventsFile)) }

func readIfThere[T any](path string) ([]T, error) {
	rows, err := ReadTable[T](path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return rows, err
}

// Marking reads marking.csv.
func (r *Run) Marking() ([]MarkingPoint, error) { return ReadTable[MarkingPoint](r.path(MarkingFile)) }

// Queue reads queue.csv, which starts with the bottleneck.
func (r *Run) Queue() ([]QueueSample, error) { return ReadTable[QueueSample](r.path(QueueFile)) }

// QueueCDF reads queue-cdf.csv, which starts with the bottleneck.
func (r *Run) QueueCDF() ([]QueueShare, error) { return ReadTable[QueueShare](r.path(QueueCDFFile)) }

// Throughput reads throughput.csv.
func (r *Run) Throughput() ([]ThroughputSample, error) {
	return ReadTable[ThroughputSample](r.path(ThroughputFile))
}

// Trace reads trace.csv, which only a run that asked for it has.
func (r *Run) Trace() ([]TraceSample, error) { return ReadTable[TraceSample](r.path(TraceFile)) }

// State reads state.csv, which only a run that asked for it has.
func (r *Run) State() ([]StateSample, error) { return ReadTable[StateSample](r.path(StateFile)) }

func (r *Run) path(name string) string { return filepath.Join(r.Dir, name) }

func readJSON(path string, into any) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(text, into); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// WriteJSON writes an indented JSON file.
func WriteJSON(path string, value any) error {
	text, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return err
	}
	return outdir.WriteFile(path, append(text, '\n'))
}
