package importer

import (
	"regexp"
	"slices"
	"strings"
)

// A role is what a column holds.
type role int

const (
	source role = iota
	destination
	size
	start
	probability
	after
	// These two count only beside after.
	flowID
	compute
	roles
)

// columnNames holds the names of each role, without spaces, case or unit. An earlier name wins over a later one.
var columnNames = [roles][]string{
	source:      strings.Fields("src source srchost sourcehost srcid srcnode sourcenode sender from"),
	destination: strings.Fields("dst dest destination dsthost desthost destinationhost dstid dstnode destinationnode receiver to target"),
	size:        strings.Fields("size flowsize messagesize msgsize payload length len bytes packets pkts"),
	start:       strings.Fields("start starttime startat begin arrival arrivaltime time timestamp t"),
	probability: strings.Fields("cdf cumulativeprobability cumprob cumulativefraction cumulativeshare cumulative percentile quantile probability prob fraction share percent p"),
	after:       strings.Fields("after dependson"),
	flowID:      strings.Fields("id flowid flow name"),
	compute:     strings.Fields("compute computetime"),
}

var (
	nameWords  = regexp.MustCompile(`[\p{L}\d\x{fffd}]+|%`) // a µ that could not be decoded must not leave "s" behind
	camelHump  = regexp.MustCompile(`(\p{Ll}{2})(\p{Lu})`)
	bitsInName = regexp.MustCompile(`[KMGT]i?b\b`)
	brackets   = regexp.MustCompile(`[(\[]([^)\]]*)[)\]]`)
)

// A column is where a role stands, with the unit that the header gives it.
type column struct {
	index int // -1 if there is none
	unit  string
}

// A header is a row that names columns.
type header struct {
	row
	columns [roles]column
	twice   string // a name that two columns share
}

// splitName splits "Flow size (KB)" or "start_us" into a name and a unit.
func splitName(cell string) (name, unit string) {
	if inside := brackets.FindStringSubmatch(cell); inside != nil {
		cell = strings.Replace(cell, inside[0], "", 1)
		unit = strings.TrimPrefix(strings.TrimSpace(inside[1]), "in ")
	}
	words := nameWords.FindAllString(strings.ToLower(camelHump.ReplaceAllString(cell, "$1 $2")), -1)
	if last := len(words) - 1; last >= 0 && unit == "" && (unitNames[words[last]] != "" || words[last] == "bits") {
		unit = words[last]
		if last > 0 {
			words = words[:last]
		}
	}
	return strings.Join(slices.DeleteFunc(words, func(w string) bool { return w == "in" }), ""), usualUnit(unit)
}

func parseHeader(r row) header {
	h := header{row: r}
	var ranks [roles]int
	for role := range roles {
		h.columns[role].index, ranks[role] = -1, len(columnNames[role])
	}
	for i, cell := range r.cells[:min(len(r.cells), 256)] {
		if len(cell) > maxNumeralBytes {
			continue
		}
		name, unit := splitName(cell)
		for role := range roles {
			switch rank := slices.Index(columnNames[role], name); {
			case rank == ranks[role] && role < flowID:
				h.twice = cell
			case rank >= 0 && rank < ranks[role]:
				h.columns[role], ranks[role] = column{i, unit}, rank
			}
		}
	}
	return h
}

// findHeader returns the row above the numbers that names both roles. A comment serves if no other row does.
func (f *file) findHeader(a, b role) (best header, found bool) {
	for _, r := range f.head[:min(len(f.head), 2*headRows)] {
		if !r.comment && r.numbers() > 1 {
			break
		}
		if h := parseHeader(r); h.columns[a].index >= 0 && h.columns[b].index >= 0 && (!r.comment || !found || best.comment) {
			best, found = h, true
		}
	}
	return best, found
}

// belowHeader returns where the data begin. If a row of units follows the header, it adds them to h.
// It then checks the columns that have the roles used.
func (f *file) belowHeader(h *header, used ...role) (position, error) {
	if h.twice != "" {
		return position{}, f.errorf(h.line, "two columns mean the same as %s; remove or rename one", quote(h.twice))
	}
	f.skipTitle(func(r row) bool { return r.line >= h.line })
	s := f.scan(h.end)
	unitCell := func(r role) string { return strings.Trim(s.cell(h.columns[r].index), "()[]-: ") }
	if !s.next() || strings.ContainsAny(s.text, "0123456789") || unitCell(source) != unitCell(destination) {
		return h.end, f.checkColumns(*h, used...)
	}
	for role := range roles {
		if unit := unitCell(role); unit != "" {
			_, h.columns[role].unit = splitName("(" + unit + ")")
		}
	}
	return s.end, f.checkColumns(*h, used...)
}

// checkColumns refuses a unit that does not fit a column of sizes or starts, and warns of the columns that have none of the roles used.
func (f *file) checkColumns(h header, used ...role) error {
	if c := h.columns[size]; c.unit != "" && bitsInName.MatchString(h.cell(c.index)) {
		f.warnf(h.line, "column %s could mean bits or bytes, and is read as bytes: %s", quote(h.cell(c.index)), c.unit)
	}
	for _, r := range used {
		if d, measured := map[role]dimension{size: ofSize, start: ofTime, compute: ofTime}[r]; measured && h.columns[r].unit != "" {
			if _, err := f.factor(d, h.columns[r].unit); err != nil {
				return f.errorf(h.line, "column %s: %w", quote(h.cell(h.columns[r].index)), err)
			}
		}
	}
	var unused []string
	for i, name := range h.cells {
		if name != "" && !slices.ContainsFunc(used, func(r role) bool { return h.columns[r].index == i }) {
			unused = append(unused, quote(name))
		}
	}
	if len(unused) > 0 {
		f.warnf(h.line, "columns not used: %s", listNames(unused, maxUnused))
	}
	return nil
}

// checkWidth refuses a row with more cells than the header, which would shift its values.
func (f *file) checkWidth(h header, r row) error {
	if f.separator != ' ' && slices.ContainsFunc(r.cells[min(len(h.cells), len(r.cells)):], isNumber) {
		return f.errorf(r.line, "the row has %d cells and the header %d; put quotes around a number that holds a comma", len(r.cells), len(h.cells))
	}
	return nil
}
