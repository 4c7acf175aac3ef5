package keys

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/tinyq/tinyq/internal/base/textfile"
)

// Limits on a document, far above what a person writes.
const (
	// MaxDepth bounds nesting.
	MaxDepth = 32
	// MaxValues bounds the keys and values, counting an alias each time it is used.
	MaxValues = 1_000_000
)

// Document is parsed YAML that remembers where each key was written.
type Document struct {
	file  string
	root  *yaml.Node
	lines map[string]int // by dotted path; 0 for a key given by Set
	// Warnings lists the keys that Decode dropped because Set changed their selector, and the units that could mean bits or bytes.
	Warnings []string

	doubted    map[string]bool   // the keys and units that have had such a warning
	shorthands map[string]string // from a section to the key that a single value stands for

	lastSet  *yaml.Node // the value of the last Set
	lastPath string     // where Decode found it
}

// Error is a problem with one key.
type Error struct {
	File    string
	Line    int // 0 if the key is not in the file
	Key     string
	Problem string
}

func (e *Error) Error() string {
	where := e.File
	if e.Line > 0 {
		where += ":" + strconv.Itoa(e.Line)
	}
	if e.Key != "" {
		where += ": " + e.Key
	}
	return where + ": " + e.Problem + textfile.Advice(e.Key+e.Problem)
}

var (
	syntaxLine  = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)
	leadingTabs = regexp.MustCompile(`(?m)^\t+`)
	dashTab     = regexp.MustCompile(`(?m)^( *)-\t`)
)

// Parse reads one YAML document. file names it in errors.
func Parse(file, text string) (*Document, error) {
	d := &Document{file: file, lines: map[string]int{}, doubted: map[string]bool{}, shorthands: map[string]string{}}
	if countMarks(text) > 2*MaxValues {
		return nil, &Error{File: file, Problem: fmt.Sprintf("more than %d keys and values", MaxValues)}
	}
	text = strings.ReplaceAll(text, "\u00a0", " ") // as pasted from a web page
	root, err := parseYAML(text)
	if err != nil && strings.Contains(text, "\t") {
		// YAML forbids indenting with tabs, but editors do it unasked.
		spaced := leadingTabs.ReplaceAllStringFunc(text, func(tabs string) string { return strings.Repeat("  ", len(tabs)) })
		if retried, retryErr := parseYAML(dashTab.ReplaceAllString(spaced, "$1- ")); retryErr == nil {
			root, err = retried, nil
		}
	}
	if err != nil {
		failure := &Error{File: file, Problem: err.Error()}
		if m := syntaxLine.FindStringSubmatch(err.Error()); m != nil {
			if failure.Line, _ = strconv.Atoi(m[1]); m[1] == "" && strings.Contains(err.Error(), "found character") {
				failure.Line = 1 // the library gives no number for the first line
			}
			failure.Problem = "not valid YAML: " + err.Error()[len(m[0]):] + "; check the indentation, and the space after each colon"
		}
		return nil, failure
	}
	budget := MaxValues
	if d.root, err = d.expand(root, 0, &budget); err != nil {
		return nil, err
	}
	return d, nil
}

// countMarks counts the punctuation that begins a key or a value, so that far too many are refused before the library builds them all.
func countMarks(text string) (marks int) {
	for _, mark := range []string{",", ":", "[", "{", "-", "?"} {
		marks += strings.Count(text, mark)
	}
	return marks
}

func parseYAML(text string) (*yaml.Node, error) {
	decoder := yaml.NewDecoder(strings.NewReader(text))
	var first, second yaml.Node
	if err := decoder.Decode(&first); errors.Is(err, io.EOF) {
		return nil, errors.New("the file is empty")
	} else if err != nil {
		return nil, err
	}
	if err := decoder.Decode(&second); err == nil && !isNull(second.Content[0]) {
		return nil, fmt.Errorf("a second document starts on line %d; keep one in each file", second.Line)
	} else if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	return first.Content[0], nil
}

// expand copies a tree with its aliases and merge keys replaced, so that Set changes one place only.
func (d *Document) expand(n *yaml.Node, depth int, budget *int) (*yaml.Node, error) {
	if *budget--; *budget < 0 {
		return nil, d.errorAt(n, "", "more than %d keys and values, counting each use of an alias", MaxValues)
	}
	if depth > MaxDepth {
		return nil, d.errorAt(n, "", "nested more than %d deep, or an alias contains itself", MaxDepth)
	}
	if n.Kind == yaml.AliasNode {
		return d.expand(n.Alias, depth+1, budget)
	}
	if n.Kind == yaml.ScalarNode {
		return n, nil
	}
	copied := &yaml.Node{Kind: n.Kind, Line: n.Line, Content: make([]*yaml.Node, len(n.Content))}
	for i, child := range n.Content {
		var err error
		if copied.Content[i], err = d.expand(child, depth+1, budget); err != nil {
			return nil, err
		}
	}
	if i := indexOfKey(copied, "<<"); i >= 0 && copied.Content[i+1].Kind == yaml.MappingNode {
		merged := copied.Content[i+1].Content
		copied.Content = append(copied.Content[:i], copied.Content[i+2:]...)
		given := map[string]bool{}
		for j := 0; j < len(copied.Content); j += 2 {
			given[canonical(copied.Content[j].Value)] = true
		}
		for j := 0; j < len(merged); j += 2 {
			if !given[canonical(merged[j].Value)] {
				copied.Content = append(copied.Content, merged[j], merged[j+1])
			}
		}
	}
	return copied, nil
}

// Errorf returns an error at a dotted path, on its line or that of its nearest parent in the file.
func (d *Document) Errorf(path, format string, args ...any) error {
	failure := &Error{File: d.file, Key: path, Problem: fmt.Sprintf(format, args...)}
	for at := path; at != ""; at = at[:max(0, strings.LastIndex(at, "."))] {
		if line, ok := d.lines[at]; ok {
			failure.Line = line
			break
		}
	}
	return failure
}

// Given reports whether Decode found a dotted path.
func (d *Document) Given(path string) bool {
	_, ok := d.lines[path]
	return ok
}

func (d *Document) errorAt(n *yaml.Node, path, format string, args ...any) error {
	return &Error{File: d.file, Line: n.Line, Key: path, Problem: fmt.Sprintf(format, args...)}
}

func canonical(key string) string { return strings.ReplaceAll(strings.ToLower(key), "-", "_") }

func indexOfKey(n *yaml.Node, key string) int {
	for i := 0; n.Kind == yaml.MappingNode && i < len(n.Content); i += 2 {
		if canonical(n.Content[i].Value) == canonical(key) {
			return i
		}
	}
	return -1
}

func isNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.ShortTag() == "!!null" }
