package importer

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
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

// A matrix is a connection matrix that is being read.
type matrix struct {
	*flowList
	// nodes and connections are the counts above the rows. Each is -1 if it is not given.
	nodes, connections, connectionsLine int
	failures, failuresLine              int
	triggerCount, triggersLine          int
	triggers                            []trigger
	wirings                             []wiring // by flow
}

// readHtsimFlows reads a connection matrix, whose rows read "7->5 id 1 start 0 size 2000000".
func readHtsimFlows(f *file) (contents, error) {
	f.notes.Dialect = "htsim connection matrix"
	s := f.scan(f.skipTitle(func(r row) bool { return htsimFlowsLine.MatchString(r.text) || htsimNodesLine.MatchString(r.text) }))
	m := matrix{nodes: -1, connections: -1}
	more := s.next()
	for ; more && !isConnection(s.row); more = s.next() {
		if err := m.readCount(f, s.row); err != nil {
			return contents{}, err
		}
	}
	capacity := f.linesFrom(s.start)
	if m.connections >= 0 {
		capacity = min(capacity, m.connections)
	}
	if err := f.tooMany(0, capacity, maxFlows, "rows of flows"); err != nil {
		return contents{}, err
	}

	m.flowList = newFlowList(f, capacity, "", "", "")
	m.zeroIsEndless = true
	surplus := beyondCount(m.connections, "flows", m.connectionsLine)
	for ; more; more = s.next() {
		words := row{cells: htsimWords(s.row)}
		switch full := len(m.flows) == m.connections; {
		case words.cell(0) == "trigger":
			if err := m.readTrigger(f, s.line, words); err != nil {
				return contents{}, err
			}
		case words.cell(0) == "failure":
			if err := f.readFailure(s.line, words); err != nil {
				return contents{}, err
			}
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
	if len(m.flows) < m.connections {
		return contents{}, f.shortOfCount(m.connectionsLine, m.connections, len(m.flows), "connections")
	}
	if found := len(f.notes.Failures); found < m.failures {
		return contents{}, f.shortOfCount(m.failuresLine, m.failures, found, "failures")
	}
	if len(m.triggers) < m.triggerCount {
		return contents{}, f.shortOfCount(m.triggersLine, m.triggerCount, len(m.triggers), "triggers")
	}
	m.settleStarts()
	if slices.ContainsFunc(m.wirings, func(w wiring) bool { return w != wiring{} }) {
		return m.linkTriggers()
	}
	return m.finish()
}

// readCount reads a row above the connections, such as "Nodes 16".
func (m *matrix) readCount(f *file, r row) (err error) {
	words := row{cells: htsimWords(r)}
	switch key, value := words.cell(0), words.cell(1); key {
	case "nodes":
		m.nodes, err = f.countUpTo(r.line, "number of nodes", value, maxHosts, "hosts")
	case "connections":
		m.connectionsLine = r.line
		m.connections, err = f.countUpTo(r.line, "number of connections", value, maxFlows, "flows")
	case "failures":
		m.failuresLine = r.line
		m.failures, err = f.countUpTo(r.line, "number of failures", value, maxLinks, "failures")
	case "failure":
		err = f.readFailure(r.line, words)
	case "triggers":
		m.triggersLine = r.line
		m.triggerCount, err = f.countUpTo(r.line, "number of triggers", value, maxFlows, "triggers")
	case "trigger":
		err = m.readTrigger(f, r.line, words)
	default:
		err = f.errorf(r.line, "expected Nodes, Connections or a flow such as 0->1 start 0 size 1000, not %s", quote(r.text))
	}
	return err
}

// readFailure reads a row such as "failure switch_type AGG switch_id 2 link_id 1".
func (f *file) readFailure(line int, words row) error {
	given := map[string]string{}
	for i := 1; i < len(words.cells); i += 2 {
		given[words.cell(i)] = words.cell(i + 1)
	}
	if len(words.cells) != 7 || given["switch_type"] == "" || given["switch_id"] == "" || given["link_id"] == "" {
		return f.errorf(line, "expected a failure such as failure switch_type AGG switch_id 0 link_id 1")
	}
	if given["switch_type"] != "agg" {
		return f.errorf(line, "htsim fails only the links from an AGG switch up to the core; for another, add an event to the scenario")
	}
	sw, errSwitch := f.count(line, "switch_id", given["switch_id"])
	uplink, errUplink := f.count(line, "link_id", given["link_id"])
	f.notes.Failures = append(f.notes.Failures, Failure{line, sw, uplink})
	return cmp.Or(errSwitch, errUplink)
}

func (m *matrix) readConnection(r row, words []string) (err error) {
	f := m.file
	if len(words) < 3 || words[1] != "->" {
		return f.errorf(r.line, "expected a flow such as 0->1 start 0 size 1000, not %s", quote(r.text))
	}
	var sizeCell, startCell string
	var w wiring
	for i := 3; i < len(words); i += 2 {
		switch value := (row{cells: words}).cell(i + 1); words[i] {
		case "size":
			sizeCell = value
		case "start":
			startCell = value
		case "id":
		case "prio":
			if f.firstTime("prio row") {
				f.warnf(r.line, "prio is not used: all flows are in the class that the scenario gives this file")
			}
		case "trigger":
			w.trigger, err = f.triggerID(r.line, value)
		case "send_done_trigger":
			w.sendDone, err = f.triggerID(r.line, value)
		case "recv_done_trigger":
			w.recvDone, err = f.triggerID(r.line, value)
		default:
			err = f.errorf(r.line, "%s is no key that tinyq reads; a flow has id, start, size, prio, trigger, send_done_trigger and recv_done_trigger", quote(words[i]))
		}
		if err != nil {
			return err
		}
	}
	if m.wirings = append(m.wirings, w); w.trigger != 0 {
		if startCell != "" {
			return f.errorf(r.line, "the flow has both a start and a trigger; keep one")
		}
		startCell = "0"
	}
	for _, host := range []string{words[0], words[2]} {
		if id, err := strconv.Atoi(host); err == nil && m.nodes >= 0 && id >= m.nodes {
			return f.errorf(r.line, "there is no host %d: Nodes declares %d, numbered from 0", id, m.nodes)
		}
	}
	return m.add(r.line, words[0], words[2], sizeCell, startCell)
}

// settleStarts chooses between csg-htsim's picoseconds and uet-htsim's microseconds.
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
