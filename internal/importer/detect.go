package importer

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/internal/base/textfile"
)

type kind string

const (
	kindSizes    kind = "distribution"
	kindTopology kind = "topology"
	kindFlows    kind = "flows"
)

func (k kind) noun() string {
	return map[kind]string{kindSizes: "a flow-size distribution", kindTopology: "a topology", kindFlows: "a list of flows"}[k]
}

// A format is a kind of file with its reader.
type format struct {
	kind kind
	read func(*file) (contents, error)
}

var (
	jsonStart      = regexp.MustCompile("^(?:[\\s\\p{Zs}]|(?://|#|```)[^\n]*\n|/\\*(?s:.*?)\\*/)*\\{")
	htsimTopoLine  = regexp.MustCompile(`(?i)^\W*(tiers?|podsize)\W+\d+\W*$`)
	htsimFlowsLine = regexp.MustCompile(`(?i)^\W*(connections\W+\d+\W*$|\d+\s*(->|→)\s*\d)`)
	htsimNodesLine = regexp.MustCompile(`(?i)^\W*nodes\W+\d`)
	scenarioLine   = regexp.MustCompile(`^(topology|transport|traffic|classes|events):`)
)

// ErrScenario says that a file is tinyq's own, and none to import.
var ErrScenario = errors.New("this is a scenario, which tinyq run takes; name a distribution, a topology or a list of flows")

// ErrConfig says that a file is the config of HPCC's simulator, which holds a whole experiment.
var ErrConfig = errors.New("this is a config of HPCC's simulator, which tinyq run takes in place of a scenario; name one of the files that it names")

func open(path string, o Options) (*file, format, error) {
	if err := o.check(); err != nil {
		return nil, format{}, err
	}
	text, err := textfile.ReadLimit(path, maxFileBytes)
	if err != nil {
		return nil, format{}, err
	}
	f := newFile(path, text)
	f.options = o
	format, err := f.detect()
	return f, format, err
}

func (f *file) read(format format) (contents, error) {
	c, err := format.read(f)
	if f.scanErr != nil {
		return contents{}, f.scanErr
	}
	for _, lines := range f.notes.Ignored {
		f.warnf(0, "ignored %s", lines)
	}
	return c, err
}

// detect tells the format from the file's first rows.
func (f *file) detect() (format, error) {
	if jsonStart.MatchString(f.text[:min(len(f.text), 1<<14)]) {
		return format{kindTopology, readJSONTopology}, nil
	}
	if IsConfig(f.text) {
		return format{}, f.errorf(0, "%w", ErrConfig)
	}
	if err := f.tooMany(0, strings.Count(f.text, "\n"), maxLines, "lines"); err != nil {
		return format{}, err
	}
	if goalLine.MatchString(f.text[:min(len(f.text), 1<<14)]) {
		return format{kindFlows, readGOAL}, nil
	}
	if err := f.readHead(); err != nil {
		return format{}, err
	}
	var numeric []row
	for _, r := range f.head {
		switch {
		case r.comment:
		case htsimTopoLine.MatchString(r.text):
			return format{kindTopology, readHtsimTopology}, nil
		case htsimFlowsLine.MatchString(r.text):
			return format{kindFlows, readHtsimFlows}, nil
		case scenarioLine.MatchString(r.text):
			return format{}, f.errorf(r.line, "%w", ErrScenario)
		case r.numbers() > 0:
			numeric = append(numeric, r)
		}
	}
	flowHeader, namesFlows := f.findHeader(source, destination)
	_, namesSizes := f.findHeader(size, probability)
	switch {
	case isHPCCFlows(numeric):
		return format{kindFlows, readHPCCFlows}, nil
	case isHPCCTopology(numeric) && (!namesFlows || flowHeader.columns[size].index < 0):
		return format{kindTopology, readHPCCTopology}, nil
	case namesFlows:
		return format{kindFlows, readFlowTable}, nil
	case namesSizes, len(numeric) > 0 && numeric[0].numbers() <= 3:
		return format{kindSizes, readSizes}, nil
	case len(f.head) == 0:
		return format{}, f.errorf(0, "the file is empty")
	}
	return format{}, f.errorf(f.head[0].line, "%s begins no format that tinyq knows: a distribution has rows of size and "+
		"cumulative probability, a table of flows needs a header such as src,dst,size,start_us, "+
		"and HPCC's, htsim's and GOAL's files begin with their counts", quote(f.head[0].text))
}

// isHPCCFlows looks for a lone count above wide rows.
func isHPCCFlows(numeric []row) bool {
	return len(numeric) > 0 && len(numeric[0].words()) == 1 && (len(numeric) == 1 || len(numeric[1].words()) >= 4)
}

// isHPCCTopology looks for a row of counts, and below it a link's rate or delay.
func isHPCCTopology(numeric []row) bool {
	if len(numeric) < 2 || numeric[0].numbers() < 3 || slices.ContainsFunc(numeric[0].words()[:3], hasUnit) {
		return false
	}
	width := len(numeric[0].words())
	sameWidth := !slices.ContainsFunc(numeric, func(r row) bool { return len(r.words()) != width })
	return slices.ContainsFunc(numeric[1:], func(r row) bool {
		words := r.words()
		if r.numbers() < 4 || len(words) > 5 {
			return false
		}
		rate, _ := parseNumeral(words[2])
		return isRateUnit(rate.unit) || !sameWidth && (hasUnit(words[3]) || len(words) == 5 && width != 5)
	})
}
