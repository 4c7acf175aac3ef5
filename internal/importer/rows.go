package importer

import (
	"bufio"
	"encoding/csv"
	"errors"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// headRows is how many rows decide a file's separator and format.
const headRows = 200

// A position is the start of a line, and how many lines come before it.
type position struct{ offset, before int }

// A row is a line that holds something.
type row struct {
	line       int
	text       string
	cells      []string
	comment    bool
	start, end position
}

// words returns the cells that are not empty, split again at blanks. Formats
// without a header read these, so they work with any separator.
func (r row) words() []string {
	if !slices.ContainsFunc(r.cells, func(c string) bool { return c == "" || strings.ContainsAny(c, " \t") }) {
		return r.cells
	}
	var words []string
	for _, cell := range r.cells {
		if isNumber(cell) {
			words = append(words, cell)
		} else {
			words = appendWords(words, cell)
		}
	}
	return words
}

// numbers counts the numbers with which the row begins.
func (r row) numbers() int {
	words := r.words()
	if i := slices.IndexFunc(words, func(w string) bool { return !isNumber(w) }); i >= 0 {
		return i
	}
	return len(words)
}

func (r row) cell(i int) string {
	if i < 0 || i >= len(r.cells) {
		return ""
	}
	return r.cells[i]
}

// appendWords splits text at blanks, but keeps "10 Gb/s" and "size (bytes)" whole.
func appendWords(words []string, text string) []string {
	first := len(words)
	for word := range strings.FieldsSeq(text) {
		if word = strings.Trim(word, `"`); word == "" {
			continue
		}
		if last := len(words) - 1; last >= first && !isDigit(word[0]) && len(words[last]) < maxNumeralBytes &&
			(word[0] == '(' || word[0] == '[' || isUnit(word) && isNumber(words[last])) {
			words[last] += word
			continue
		}
		words = append(words, word)
	}
	return words
}

// A scanner walks over a file's rows. An error ends the walk and is left in the file's scanErr.
type scanner struct {
	row    // valid until the next step
	file   *file
	quoted bufio.Reader // one buffer for all the rows that encoding/csv reads
}

func (f *file) scan(from position) *scanner { return &scanner{file: f, row: row{end: from}} }

// next steps to the next row that is no comment.
func (s *scanner) next() bool {
	for s.nextLine() {
		if !s.comment && s.split() {
			return true
		}
	}
	return false
}

var (
	spreadsheetError = regexp.MustCompile(`^#(N/A|[A-Z/0]+[!?])`)
	thinThousands    = regexp.MustCompile(`(\d)[\x{a0}\x{202f}\x{2009}](\d{3})\b`)
	typography       = strings.NewReplacer("→", "->", "−", "-", "’", "'", "\ufeff", "", "\u200b", "")
)

// nextLine steps to the next line that is not blank, without splitting it.
func (s *scanner) nextLine() bool {
	f := s.file
	for s.end.offset < len(f.text) && f.scanErr == nil {
		text, _, _ := strings.Cut(f.text[s.end.offset:], "\n")
		s.start, s.line = s.end, s.end.before+1
		s.end = position{s.end.offset + len(text) + 1, s.line}
		if len(text) > maxLineBytes {
			f.scanErr = f.errorf(s.line, "the line is longer than the limit of %d bytes", maxLineBytes)
			break
		}
		text = plainText(text)
		trimmed := strings.TrimSpace(text)
		if trimmed == "" || strings.HasPrefix(trimmed, "```") {
			continue
		}
		s.comment = trimmed[0] == '#' && !spreadsheetError.MatchString(trimmed) || strings.HasPrefix(trimmed, "//")
		if s.comment {
			text = strings.TrimLeft(trimmed, "#/")
		} else if i := strings.Index(text, "# "); i > 0 && (text[i-1] == ' ' || text[i-1] == '\t') && !strings.Contains(text, `"`) {
			text = text[:i]
		}
		s.text = text
		return true
	}
	return false
}

// plainText undoes what word processors and web pages do to digits and spaces.
func plainText(text string) string {
	if utf8.RuneCountInString(text) == len(text) {
		return text
	}
	if strings.ContainsAny(text, " \t;,") { // otherwise the no-break spaces are the separators
		for range 2 { // matches may not overlap
			text = thinThousands.ReplaceAllString(text, "$1$2")
		}
	}
	return typography.Replace(norm.NFKC.String(text))
}

// split fills in the cells, and reports whether any holds something.
func (s *scanner) split() bool {
	s.cells = s.cells[:0]
	if s.file.separator == ' ' {
		s.cells = appendWords(s.cells, s.text)
		return len(s.cells) > 0
	}
	if s.comment || !strings.Contains(s.text, `"`) || !s.splitQuoted() {
		s.cells = slices.AppendSeq(s.cells, strings.SplitSeq(s.text, string(s.file.separator)))
	}
	filled := false
	for i, cell := range s.cells {
		s.cells[i] = strings.TrimSpace(cell)
		filled = filled || s.cells[i] != ""
	}
	return filled && s.file.scanErr == nil
}

// splitQuoted reads one CSV record, which may span lines. It returns false for a line whose quotes are only text, as in 5" disk.
func (s *scanner) splitQuoted() bool {
	f := s.file
	rest := f.text[s.start.offset:min(len(f.text), s.start.offset+maxLineBytes)]
	s.quoted.Reset(strings.NewReader(rest))
	reader := csv.NewReader(&s.quoted)
	reader.Comma, reader.TrimLeadingSpace = rune(f.separator), f.separator != '\t'
	cells, err := reader.Read()
	if errors.Is(err, csv.ErrQuote) {
		f.scanErr = f.errorf(s.line, "a quoted cell is not closed, or text follows its closing quote")
	}
	if err != nil {
		return false
	}
	for _, cell := range cells {
		s.cells = append(s.cells, plainText(cell))
	}
	record := strings.TrimSuffix(rest[:reader.InputOffset()], "\n")
	s.end = position{s.start.offset + len(record) + 1, s.line + strings.Count(record, "\n")}
	return true
}

// linesFrom counts the lines that are not empty, much faster than a scan.
func (f *file) linesFrom(from position) int {
	n := 0
	for line := range strings.Lines(f.text[min(from.offset, len(f.text)):]) {
		if line != "\n" {
			n++
		}
	}
	return n
}

// readHead finds the separator and keeps the first rows.
func (f *file) readHead() error {
	var start position
	f.separator, start = f.findSeparator()
	rows := 0
	for s := f.scan(start); rows < headRows && s.end.offset < maxLineBytes && s.nextLine(); {
		if s.split() {
			r := s.row
			r.cells = slices.Clone(r.cells)
			f.head = append(f.head, r)
			if !r.comment {
				rows++
			}
		}
	}
	return f.scanErr
}

// skipTitle returns where the first row that isData begins, and notes the rows above it as ignored.
func (f *file) skipTitle(isData func(row) bool) position {
	for _, r := range f.head {
		if r.comment {
			continue
		}
		if isData(r) {
			return r.start
		}
		f.ignore(r.line, "text above the data")
	}
	return position{offset: len(f.text)}
}

// skipText notes the rows without a number that stand at from, such as column names, and returns where they end.
func (f *file) skipText(from position) position {
	for s := f.scan(from); s.next() && !slices.ContainsFunc(s.words(), isNumber); from = s.end {
		f.ignore(s.line, "text above the data")
	}
	return from
}

// ignoreRest notes all further rows as ignored: rows of numbers for the reason given, and then any text.
func (s *scanner) ignoreRest(reason string) {
	for s.next() {
		if !startsWithNumber(s.row) {
			reason = "text below the data"
		}
		s.file.ignore(s.line, reason)
	}
}

func startsWithNumber(r row) bool { return r.numbers() > 0 }
