package importer

import (
	"slices"
	"strconv"
	"strings"
)

// readFlowTable reads flows from columns that a header names.
func readFlowTable(f *file) (contents, error) {
	f.notes.Dialect = "table of flows with a header"
	h, _ := f.findHeader(source, destination)
	if h.columns[size].index < 0 {
		return contents{}, f.errorf(h.line, "no column holds the sizes; name one size, as in src,dst,size,start_us")
	}
	used, waits := []role{source, destination, size, start}, h.columns[after].index >= 0
	if waits {
		used = append(used, after, flowID, compute)
	}
	from, err := f.belowHeader(&h, used...)
	if err != nil {
		return contents{}, err
	}
	lines := f.linesFrom(from)
	if err := f.tooMany(0, lines, maxFlows, "rows of flows"); err != nil {
		return contents{}, err
	}
	timed := h.columns[start].index >= 0
	if !timed && !waits {
		f.warnf(h.line, "no column is named start, so every flow starts at 0")
	}

	list := newFlowList(f, lines, h.columns[size].unit, h.columns[start].unit, "")
	if waits && h.columns[flowID].index < 0 {
		f.unitf("after counts the rows from 0, as no column is named id")
	}
	var afters []afterCell
	for s := f.scan(from); s.next(); {
		cell := func(r role) string { return s.cell(h.columns[r].index) }
		if isTotal(s.row) && (cell(source) == "" || cell(destination) == "" || len(s.cells) < len(h.cells)) {
			f.ignore(s.line, "totals")
			continue
		}
		at := "0"
		if timed && (!waits || cell(start) != "") {
			at = cell(start)
		}
		if err := f.checkWidth(h, s.row); err != nil {
			return contents{}, err
		}
		if err := list.add(s.line, cell(source), cell(destination), cell(size), at); err != nil {
			return contents{}, err
		}
		if waits {
			c, err := f.readAfter(&h, s.row)
			if err != nil {
				return contents{}, err
			}
			if h.columns[flowID].index < 0 {
				c.id = strconv.Itoa(len(afters))
			}
			afters = append(afters, c)
		}
	}
	if len(list.bareStarts) > 0 {
		list.askTimeUnit(Question{Doubt: "the starts have no unit, in their cells or in a header such as start_us"}, "s", "ms", "us", "ns", "ps")
	}
	if len(afters) > 0 {
		return f.linkRows(list.flows, afters)
	}
	return list.finish()
}

func isTotal(r row) bool {
	first := r.cells[slices.IndexFunc(r.cells, func(c string) bool { return c != "" })]
	return slices.Contains([]string{"total", "totals", "sum"}, strings.ToLower(strings.TrimSuffix(first, ":")))
}
