package importer

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/tinyq/tinyq/units"
)

// A flowList gathers the flows of any format.
type flowList struct {
	file          *file
	flows         []Flow
	size, start   field
	hosts         map[string]string // from each name as written to its usual spelling
	bareStarts    []bareStart
	zeroIsEndless bool // in htsim, a size of 0 is a flow without end
}

// A bareStart is a flow's start whose unit is not yet known.
type bareStart struct {
	flow  int
	value float64
}

// newFlowList takes the units that a header gives, if any, and the format's own unit of time, if it has one.
func newFlowList(f *file, capacity int, headerSize, headerTime, formatTime string) *flowList {
	sizeUnit, why := f.chooseUnit(headerSize, "size_unit", f.options.SizeUnit)
	if sizeUnit == "" {
		sizeUnit, why = "bytes", "unless they carry a unit"
	}
	f.unitf("sizes in %s, %s", describeSizeUnit(sizeUnit), why)
	timeUnit, why := f.chooseUnit(headerTime, "time_unit", f.options.TimeUnit)
	if timeUnit == "" {
		timeUnit, why = formatTime, "as the format has them"
	}
	if timeUnit != "" {
		f.unitf("starts in %s, %s", timeUnit, why)
	}
	return &flowList{
		file: f, flows: make([]Flow, 0, capacity), hosts: map[string]string{},
		size: field{"size", ofSize, sizeUnit}, start: field{"start", ofTime, timeUnit},
	}
}

func (l *flowList) add(line int, src, dst, sizeCell, startCell string) (err error) {
	f, flow := l.file, Flow{Line: line}
	if flow.Src, err = l.host(line, "source", src); err != nil {
		return err
	}
	if flow.Dst, err = l.host(line, "destination", dst); err != nil {
		return err
	}
	if flow.Src == flow.Dst {
		return f.errorf(line, "the flow goes from host %s to itself", flow.Src)
	}
	bytes, _, err := f.value(line, l.size, sizeCell)
	if err != nil {
		return err
	}
	if bytes < 1 && (bytes != 0 || !l.zeroIsEndless) {
		return f.errorf(line, "the size %s is less than a byte; for flows without end, use traffic of kind long", quote(sizeCell))
	}
	at, bare, err := f.value(line, l.start, startCell)
	if err != nil {
		return err
	}
	if bare {
		l.bareStarts = append(l.bareStarts, bareStart{len(l.flows), at})
	}
	flow.Size, flow.Start = units.Bytes(math.Round(bytes)), units.Time(math.Round(at))
	l.flows = append(l.flows, flow)
	return nil
}

var (
	hAndNumber = regexp.MustCompile(`^[hH]\d+$`)
	hostName   = regexp.MustCompile(`^[\p{L}\d][\p{L}\d_.:-]{0,63}$`)
)

func (l *flowList) host(line int, end, cell string) (string, error) {
	if name, ok := l.hosts[cell]; ok {
		return name, nil
	}
	f, name := l.file, strings.Clone(cell)
	switch n, numeric := parseNumeral(cell); {
	case cell == "":
		return "", f.errorf(line, "the %s is missing", end)
	case numeric && n.unit == "":
		id, err := f.count(line, end, cell)
		if err != nil {
			return "", err
		}
		name = strconv.Itoa(id)
	case hAndNumber.MatchString(cell):
		name = strings.ToLower(name)
	case !hostName.MatchString(cell):
		return "", f.errorf(line, "the %s %s is neither a host's name nor its number", end, quote(cell))
	}
	l.hosts[cell] = name
	return name, f.tooMany(line, len(l.hosts), maxHosts, "hosts")
}

// latestBareStart returns the largest start that still lacks a unit, or 0.
func (l *flowList) latestBareStart() float64 {
	latest := 0.0
	for _, s := range l.bareStarts {
		latest = max(latest, s.value)
	}
	return latest
}

// askTimeUnit records that the starts could be in any of the choices, and applies the assumed one.
func (l *flowList) askTimeUnit(q Question, choices ...string) {
	f, latest := l.file, l.latestBareStart()
	q.Key = "time_unit"
	for _, unit := range choices {
		if factor, _ := f.factor(ofTime, unit); latest*factor <= largest[ofTime] {
			q.Readings = append(q.Readings, Reading{unit, fmt.Sprintf("last start at %v", units.Time(math.Round(latest*factor)))})
		}
	}
	f.notes.Questions = append(f.notes.Questions, q)
	if q.Assumed == "" {
		return
	}
	f.unitf("starts in %s (assumed)", q.Assumed)
	factor, _ := f.factor(ofTime, q.Assumed)
	for _, s := range l.bareStarts {
		l.flows[s.flow].Start = units.Time(math.Round(s.value * factor))
	}
}

func (l *flowList) finish() (contents, error) {
	if len(l.flows) == 0 {
		return contents{}, l.file.errorf(0, "the file lists no flows")
	}
	return contents{flows: l.flows}, nil
}

// beyondCount is the reason given for ignoring records past a header's count. The format's own simulator ignores them too.
func beyondCount(count int, what string, line int) string {
	return fmt.Sprintf("%s beyond the %d that line %d declares; raise that count to use them", what, count, line)
}

// shortOfCount is the error for a file with fewer records than its header declares.
func (f *file) shortOfCount(line, declared, found int, what string) error {
	return f.errorf(line, "%d %s are declared but %d follow; the file may be cut short, or else correct the count", declared, what, found)
}
