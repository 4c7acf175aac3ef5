package measure

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"math"
	"os"
	"slices"
	"sync"
)

// A spool is a nameless file that holds the queue series of a large fabric. Only a few ports' series
// are ever written out, but which is not known until the end. Several goroutines may add to it at once.
type spool struct {
	mutex  sync.Mutex
	file   *os.File
	writer *bufio.Writer
	pages  int64
	err    error // the first in reading; the writer keeps its own
}

// mostSeriesBytes is what the ports' series may take in memory, before they get a spool.
const mostSeriesBytes = 32 << 20

// A page holds the number of its series' page before, from 1, and then some steps.
const (
	stepBytes = 8
	pageSteps = 32
	pageBytes = 8 + pageSteps*stepBytes
)

func newSpool(dir string) (*spool, error) {
	file, err := os.CreateTemp(dir, "series")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return &spool{file: file, writer: bufio.NewWriterSize(file, 256<<10)}, nil
}

// write adds a page and returns its number.
func (s *spool) write(before int64, steps []closedBin) int64 {
	page := binary.LittleEndian.AppendUint64(make([]byte, 0, pageBytes), uint64(before))
	for _, step := range steps {
		page = binary.LittleEndian.AppendUint32(page, math.Float32bits(step.sum))
		page = binary.LittleEndian.AppendUint32(page, math.Float32bits(step.peak))
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	_, _ = s.writer.Write(append(s.writer.AvailableBuffer(), page...)) // read reports it
	s.pages++
	return s.pages
}

// read returns the steps of a page and of all before it in its series.
func (s *spool) read(last int64) (steps []closedBin) {
	s.err = cmp.Or(s.err, s.writer.Flush())
	page := make([]byte, pageBytes)
	for ; last != 0 && s.err == nil; last = int64(binary.LittleEndian.Uint64(page)) {
		_, s.err = s.file.ReadAt(page, (last-1)*pageBytes)
		for at := pageBytes - stepBytes; at > 0; at -= stepBytes {
			sum, peak := binary.LittleEndian.Uint32(page[at:]), binary.LittleEndian.Uint32(page[at+4:])
			steps = append(steps, closedBin{math.Float32frombits(sum), math.Float32frombits(peak)})
		}
	}
	slices.Reverse(steps)
	return steps
}

// close frees the file, and returns the first failure that a read met. The spool may be nil.
func (s *spool) close() error {
	if s == nil {
		return nil
	}
	_ = s.file.Close() // nothing in it is needed any more
	return s.err
}

// A shelf is one series' part of a spool. Steps are stored as they were closed, and joined in pairs only when they are read.
type shelf struct {
	spool *spool
	last  int64 // page
	steps int   // as many as addStep would have kept
}

// add is addStep for a series whose latest steps are at hand.
func (s *shelf) add(latest []closedBin, step closedBin, limit int) (_ []closedBin, full bool) {
	if latest == nil {
		latest = make([]closedBin, 0, pageSteps)
	}
	if latest = append(latest, step); len(latest) == pageSteps {
		s.last, latest = s.spool.write(s.last, latest), latest[:0]
	}
	if s.steps++; s.steps == limit {
		s.steps, full = limit/2, true
	}
	return latest, full
}

// all returns the steps as addStep would have left them.
func (s *shelf) all(latest []closedBin, limit int) (closed []closedBin) {
	for _, step := range append(s.spool.read(s.last), latest...) {
		closed, _ = addStep(closed, step, limit)
	}
	return closed
}
