package importer

import (
	"cmp"
	"strconv"
	"strings"
)

const (
	noTriggers = "tinyq starts flows at given times, not on triggers; give each flow a start and remove the triggers"
	noFailures = "tinyq does not fail links; remove the failures"
)

// htsimWords splits a row of either htsim format. Keys are in lower case, and values keep that of their units.
func htsimWords(r row) []string {
	words := appendWords(nil, htsimMarks.Replace(strings.Join(r.cells, " ")))
	for i, word := range words {
		if !isDigit(word[0]) {
			words[i] = strings.ToLower(word)
		}
	}
	return words
}

var htsimMarks = strings.NewReplacer("->", " -> ", ":", " ", "=", " ")

func isConnection(r row) bool { return strings.Contains(r.text, "->") }

// A matrixHeader holds the counts above a connection matrix. Each is -1 if it is not given.
type matrixHeader struct{ nodes, connections, connectionsLine int }

// readHtsimFlows reads a connection matrix, whose rows read "7->5 id 1 start 0 size 2000000".
func readHtsimFlows(f *file) (contents, error) {
	f.notes.Dialect = "htsim connection matrix"
	s := f.scan(f.skipTitle(func(r row) bool { return htsimFlowsLine.MatchString(r.text) || htsimNodesLine.MatchString(r.text) }))
	h := matrixHeader{nodes: -1, connections: -1}
	more := s.next()
	for ; more && !isConnection(s.row); more = s.next() {
		if err := h.read(f, s.row); err != nil {
			return contents{}, err
		}
	}
	capacity := f.linesFrom(s.start)
	if h.connections >= 0 {
		capacity = min(capacity, h.connections)
	}
	if err := f.tooMany(0, capacity, maxFlows, "rows of flows"); err != nil {
		return contents{}, err
	}

	m := matrix{flowList: newFlowList(f, capacity, "", "", ""), nodes: h.nodes}
	m.zeroIsEndless = true
	surplus := beyondCount(h.connections, "flows", h.connectionsLine)
	for ; more; more = s.next() {
		words := row{cells: htsimWords(s.row)}
		switch full := len(m.flows) == h.connections; {
		case words.cell(0) == "trigger":
			return contents{}, f.errorf(s.line, noTriggers)
		case words.cell(0) == "failure":
			return contents{}, f.errorf(s.line, noFailures)
		case full:
			if !isConnection(s.row) {
				surplus = "text below the data"
			}
			f.ignore(s.line, surplus)
		default:
			if err := m.readConnection(s.row, words.cells); err != nil {
				return contents{}, err
			}
		}
	}
	if len(m.flows) < h.connections {
		return contents{}, f.shortOfCount(h.connectionsLine, h.connections, len(m.flows), "connections")
	}
	m.settleStarts()
	return m.finish()
}

func (h *matrixHeader) read(f *file, r row) error {
	words := row{cells: htsimWords(r)}
	key := words.cell(0)
	refusal, known := map[string]string{"nodes": "", "connections": "", "triggers": noTriggers, "failures": noFailures}[key]
	if !known {
		return f.errorf(r.line, "expected Nodes, Connections or a flow such as 0->1 start 0 size 1000, not %s", quote(r.text))
	}
	n, err := f.count(r.line, "number of "+key, words.cell(1))
	switch {
	case err != nil:
		return err
	case key == "nodes":
		h.nodes = n
		return f.tooMany(r.line, n, maxHosts, "hosts")
	case key == "connections":
		h.connections, h.connectionsLine = n, r.line
		return f.tooMany(r.line, n, maxFlows, "flows")
	case n > 0:
		return f.errorf(r.line, "%s", refusal)
	}
	return nil
}

type matrix struct {
	*flowList
	nodes       int
	sawPriority bool
}

func (m *matrix) readConnection(r row, words []string) error {
	f := m.file
	if len(words) < 3 || words[1] != "->" {
		return f.errorf(r.line, "expected a flow such as 0->1 start 0 size 1000, not %s", quote(r.text))
	}
	var sizeCell, startCell string
	for i := 3; i < len(words); i += 2 {
		switch value := (row{cells: words}).cell(i + 1); words[i] {
		case "size":
			sizeCell = value
		case "start":
			startCell = value
		case "id":
		case "prio":
			if !m.sawPriority {
				f.warnf(r.line, "prio is not used: all flows share one class")
			}
			m.sawPriority = true
		case "trigger", "send_done_trigger", "recv_done_trigger", "addon":
			return f.errorf(r.line, "%s: %s", words[i], noTriggers)
		default:
			return f.errorf(r.line, "%s is no key that tinyq reads; a flow has id, start, size and prio", quote(words[i]))
		}
	}
	return cmp.Or(m.checkHost(r.line, words[0]), m.checkHost(r.line, words[2]), m.add(r.line, words[0], words[2], sizeCell, startCell))
}

func (m *matrix) checkHost(line int, word string) error {
	if id, err := strconv.Atoi(word); err == nil && m.nodes >= 0 && id >= m.nodes {
		return m.file.errorf(line, "there is no host %d: Nodes declares %d, numbered from 0", id, m.nodes)
	}
	return nil
}

// settleStarts weighs csg-htsim's picoseconds against uet-htsim's microseconds.
func (m *matrix) settleStarts() {
	q := Question{Doubt: "the file does not say whether its starts are picoseconds (csg-htsim) or microseconds (uet-htsim)"}
	switch latest := m.latestBareStart(); {
	case latest == 0:
		return
	case latest < 1e3:
		q.Assumed, q.Evidence = "us", "otherwise all flows would start within a nanosecond"
	case latest >= 1e6:
		q.Assumed, q.Evidence = "ps", "otherwise the starts would reach a second or more"
	}
	m.askTimeUnit(q, "ps", "us")
}
