package importer

import (
	"fmt"
	"strings"

	"github.com/tinyq/tinyq/internal/base/textfile"
)

// Notes say how a file was understood.
type Notes struct {
	Dialect   string     `json:"dialect"`
	Units     []string   `json:"units"` // each unit or convention, and what settled it
	Ignored   []Ignored  `json:"ignored_lines"`
	Questions []Question `json:"unsettled"`
	// Failures are the links that an htsim matrix takes out of its network.
	Failures []Failure `json:"failures,omitempty"`
	// Warnings begin with the file's path. Those of Sizes, Topology and Flows
	// include every ignored line and every assumed answer, so a run need print nothing else.
	Warnings []string `json:"warnings"`
}

// A Failure is one of an aggregation switch's links to the core, down from the start. Both numbers count from 0.
type Failure struct {
	Line   int `json:"line"`
	Switch int `json:"switch_id"`
	Uplink int `json:"link_id"`
}

// Ignored is a range of lines that were not used.
type Ignored struct {
	First  int    `json:"first"`
	Last   int    `json:"last"`
	Reason string `json:"reason"`
}

func (i Ignored) String() string {
	if i.First == i.Last {
		return fmt.Sprintf("line %d: %s", i.First, i.Reason)
	}
	return fmt.Sprintf("lines %d-%d: %s", i.First, i.Last, i.Reason)
}

// A Question is something that the file does not settle.
type Question struct {
	Key      string    `json:"key"` // the scenario key that settles it
	Doubt    string    `json:"doubt"`
	Readings []Reading `json:"readings"`
	Assumed  string    `json:"assumed,omitempty"` // empty where the evidence is too weak to run on
	Evidence string    `json:"evidence,omitempty"`
}

// A Reading is one answer to a question, and what follows from it.
type Reading struct {
	Value  string `json:"value"`
	Figure string `json:"figure"`
}

func (q Question) String() string {
	var readings []string
	for _, r := range q.Readings {
		readings = append(readings, fmt.Sprintf("%s: %s (%s)", q.Key, r.Value, r.Figure))
	}
	text := q.Doubt
	if q.Assumed != "" {
		text += fmt.Sprintf("; ASSUMING %s, since %s", q.Assumed, q.Evidence)
	}
	return text + ". To settle it, set " + strings.Join(readings, " or ")
}

// A file is an input that is being read.
type file struct {
	path, text string
	options    Options
	notes      Notes

	separator byte  // of cells; ' ' stands for any run of blanks
	head      []row // the first rows, comments included
	decimal   *mark // found when a number first needs it
	factors   map[unitOf]float64
	warned    map[string]bool // the keys that firstTime has seen
	scanErr   error           // why a scan ended early
}

func newFile(path, text string) *file {
	return &file{path: path, text: text, factors: map[unitOf]float64{}, warned: map[string]bool{}}
}

// errorf makes an error at a line, or about the whole file if line is 0.
func (f *file) errorf(line int, format string, args ...any) error {
	where := f.path
	if line > 0 {
		where = fmt.Sprintf("%s:%d", f.path, line)
	}
	cause := fmt.Errorf(format, args...)
	return fmt.Errorf("%s: %w%s", where, cause, textfile.Advice(cause.Error()))
}

func (f *file) warnf(line int, format string, args ...any) {
	f.notes.Warnings = append(f.notes.Warnings, f.errorf(line, format, args...).Error())
}

// firstTime reports whether a key is new, so that a warning names only the first line that earns it.
func (f *file) firstTime(key string) bool {
	seen := f.warned[key]
	f.warned[key] = true
	return !seen
}

// unitf notes a unit or a convention that the file was read with.
func (f *file) unitf(format string, args ...any) {
	f.notes.Units = append(f.notes.Units, fmt.Sprintf(format, args...))
}

// ignore records an unused line. Lines that follow each other with one reason make one range.
func (f *file) ignore(line int, reason string) {
	if n := len(f.notes.Ignored); n > 0 && f.notes.Ignored[n-1].Reason == reason {
		f.notes.Ignored[n-1].Last = line
		return
	}
	f.notes.Ignored = append(f.notes.Ignored, Ignored{line, line, reason})
}

// tooMany refuses a count past its limit.
func (f *file) tooMany(line, count, limit int, what string) error {
	if count <= limit {
		return nil
	}
	return f.errorf(line, "%d %s are more than the limit of %d", count, what, limit)
}

// quote shows a piece of the file in a message.
func quote(text string) string {
	if len(text) > 60 {
		text = strings.ToValidUTF8(text[:57], "") + "..."
	}
	return fmt.Sprintf("%q", text)
}

// maxUnused is how many unused keys or columns a warning names. No real file has so many.
const maxUnused = 100

// listNames joins the first few names, and counts the rest.
func listNames(names []string, shown int) string {
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
	}
	return strings.Join(names, ", ")
}
