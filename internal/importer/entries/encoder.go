package entries

import (
	"bytes"
	"encoding/json"
	"sync/atomic"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/controller/switchspec"
)

// An Encoder writes the files of a fabric's switches. An update that the switch before had in
// the same place, as those of one planner.Planner often do, is not put into words again. Several goroutines may use it at once.
type Encoder struct{ last atomic.Pointer[encoded] }

type encoded struct {
	info    *p4configv1.P4Info
	updates []*p4v1.Update
	texts   [][]byte
}

// Encode returns what Describe gives as JSON, indented by two spaces.
func (e *Encoder) Encode(info *p4configv1.P4Info, config *controller.Config) ([]byte, error) {
	file, tables := describeAllButTables(config)
	texts, err := e.textsOf(info, tables)
	if err != nil {
		return nil, err
	}
	file.Entries = []switchspec.Entry{}
	rest, err := json.MarshalIndent(file, "", "  ")
	if err != nil || len(texts) == 0 {
		return append(rest, '\n'), err
	}
	const next = "\n" + entryIndent
	size := len(rest) + len(next)
	for _, entry := range texts {
		size += len(next) + len(entry) + 1
	}
	end := bytes.IndexByte(rest, ']') // the entries come first
	text := append(make([]byte, 0, size), rest[:end]...)
	for _, entry := range texts {
		text = append(append(append(text, next...), entry...), ',')
	}
	text = append(text[:len(text)-1], "\n  "...)
	return append(append(text, rest[end:]...), '\n'), nil
}

const entryIndent = "    "

func (e *Encoder) textsOf(info *p4configv1.P4Info, updates []*p4v1.Update) ([][]byte, error) {
	last, texts := e.last.Load(), make([][]byte, len(updates))
	var others []*p4v1.Update
	for i, update := range updates {
		if last != nil && last.info == info && i < len(last.updates) && last.updates[i] == update {
			texts[i] = last.texts[i]
		} else {
			others = append(others, update)
		}
	}
	described, err := controller.Describe(info, others)
	for i := 0; err == nil && len(described) > 0; i++ {
		if texts[i] == nil {
			texts[i], err = json.MarshalIndent(described[0], entryIndent, "  ")
			described = described[1:]
		}
	}
	if err != nil {
		return nil, err
	}
	e.last.Store(&encoded{info, updates, texts})
	return texts, nil
}
