package tofino

import (
	"bytes"
	"embed"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"text/template"
)

//go:embed *.py.tmpl
var scriptFiles embed.FS

var scripts = template.Must(template.ParseFS(scriptFiles, "*"))

// These are PEP 8's.
const (
	lineWidth = 79
	oneIndent = "    "
)

// Script returns a bfrt_python script that installs the configuration. Running it again is safe.
func (c *Config) Script() ([]byte, error) {
	view := struct {
		*Config
		Chip, Program, Prefix                 string
		Comments, Tables, Queues, Rows, Rates []string
		Groups                                bool
	}{Config: c, Chip: c.chip.Name, Program: ProgramName, Prefix: c.chip.tables}
	for _, note := range c.Notes {
		view.Comments = append(view.Comments, wrap("# - ", "#   ", strings.Fields(note)))
	}
	for _, table := range c.tables {
		view.Tables = append(view.Tables, pythonName(table))
	}
	for _, entry := range c.Entries {
		switch {
		case slices.Contains(c.tables, entry.Table):
			view.Rows = append(view.Rows, entry.call("add"))
		case strings.HasSuffix(entry.Table, ".ppg.cfg"): // the one table of the chip's that starts empty
			view.Queues, view.Groups = append(view.Queues, entry.call("add")), true
		default:
			view.Queues = append(view.Queues, entry.call("mod"))
		}
		if strings.HasSuffix(entry.Table, ".sched_shaping") {
			view.Rates = append(view.Rates, entry.readBack())
		}
	}
	var text bytes.Buffer
	err := scripts.ExecuteTemplate(&text, "script.py.tmpl", view)
	return text.Bytes(), err
}

// pythonName spells a table through the script's variables `pipe` and `tm`.
func pythonName(table string) string {
	if _, name, fixed := strings.Cut(table, ".tm."); fixed {
		return "tm." + name
	}
	if table == portTable {
		return "bfrt." + table
	}
	return table
}

func (e Entry) call(verb string) string {
	if e.Action != "" {
		verb += "_with_" + e.Action
	}
	var args []string
	for _, field := range slices.Concat(e.Key, e.Data) {
		args = append(args, field.python()...)
	}
	return pythonCall(oneIndent, pythonName(e.Table)+"."+verb, args)
}

// readBack prints the rate that a shaper really has.
func (e Entry) readBack() string {
	var label string
	switch key := e.Key[0].Value.(type) {
	case devPort:
		label = fmt.Sprintf("port %d", key.Number)
	case queue:
		label = fmt.Sprintf("port %d, queue %d", key.Port, key.ID)
	}
	return pythonCall(oneIndent, "print_rate", append([]string{strconv.Quote(label), pythonName(e.Table)}, e.Key[0].python()...))
}

func pythonCall(indent, function string, args []string) string {
	if line := indent + function + "(" + strings.Join(args, ", ") + ")"; len(line) < lineWidth {
		return line
	}
	for i := range len(args) - 1 {
		args[i] += ","
	}
	args[len(args)-1] += ")"
	return indent + function + "(\n" + wrap(indent+oneIndent, indent+oneIndent, args)
}

// wrap fills lines with words, after one prefix on the first line and another on the rest.
func wrap(first, rest string, words []string) string {
	lines := []string{first + words[0]}
	for _, word := range words[1:] {
		if last := &lines[len(lines)-1]; len(*last)+1+len(word) <= lineWidth {
			*last += " " + word
		} else {
			lines = append(lines, rest+word)
		}
	}
	return strings.Join(lines, "\n")
}
