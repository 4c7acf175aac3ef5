package importer

import (
	"math"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/internal/scenario/sizes"
)

// A cdf is a distribution file's numbers, before their units are known.
type cdf struct {
	rows       []cdfRow
	width      int     // 3 in ns-2's form, otherwise 2
	mean       float64 // Homa's first line, or 0
	headerUnit string  // of sizes
	named      bool    // a header names the columns
	percent    bool
}

type cdfRow struct {
	sizes.Point
	line      int
	bareSize  bool
	bareShare bool
}

func readSizes(f *file) (contents, error) {
	if err := f.tooMany(0, f.linesFrom(position{}), maxPoints, "lines in a distribution"); err != nil {
		return contents{}, err
	}
	c := &cdf{width: 2}
	if err := c.read(f); err != nil {
		return contents{}, err
	}
	if err := c.normalize(f); err != nil {
		return contents{}, err
	}
	d, err := c.interpret(f)
	return contents{sizes: d}, err
}

// fitsRows reports whether a header has one cell over each column. It has not if blanks split
// "flow size cdf" into three, or if the first row is the lone mean of a Homa file.
func (f *file) fitsRows(h header) bool {
	i := slices.IndexFunc(f.head, func(r row) bool { return !r.comment && startsWithNumber(r) })
	if i < 0 {
		return true
	}
	first := f.head[i]
	return first.line > h.line && len(first.words()) > 1 && (f.separator != ' ' && !h.comment || len(first.cells) == len(h.cells))
}

func (c *cdf) readNamed(f *file, h header) error {
	from, err := f.belowHeader(&h, size, probability)
	if err != nil {
		return err
	}
	c.named, c.headerUnit = true, h.columns[size].unit
	return c.readRows(f, f.scan(from), func(r row) (string, string, error) {
		return r.cell(h.columns[size].index), r.cell(h.columns[probability].index), f.checkWidth(h, r)
	})
}

// read takes the columns that a header names, or else the first as the size and the last as the probability.
func (c *cdf) read(f *file) error {
	if h, ok := f.findHeader(size, probability); ok && f.fitsRows(h) {
		return c.readNamed(f, h)
	}
	from := f.skipTitle(startsWithNumber)
	s := f.scan(from)
	if s.next() && len(s.words()) == 1 {
		var err error
		if c.mean, _, err = f.value(s.line, field{name: "mean"}, s.words()[0]); err != nil {
			return err
		}
		if c.mean == 0 {
			return f.errorf(s.line, "the probability is missing")
		}
		from = f.skipText(s.end)
	}
	// Two rows decide, so that a damaged first row is the one that is blamed.
	s = f.scan(from)
	for i := 0; i < 2 && s.next(); i++ {
		c.width = min(3, max(c.width, s.numbers()))
	}
	if err := c.readAbove(f); err != nil {
		return err
	}
	middle := ""
	return c.readRows(f, f.scan(from), func(r row) (string, string, error) {
		words := r.words()
		if len(words) < c.width || r.numbers() > c.width {
			return "", "", f.errorf(r.line, "expected %d numbers, with a size first and a cumulative probability last, not %s", c.width, quote(r.text))
		}
		if c.width == 3 && middle != "" && words[1] != middle && f.firstTime("middle column") {
			f.warnf(r.line, "the middle column varies but is not used, as in ns-2; if it holds the sizes, name the columns in a header")
		}
		middle = words[1]
		return words[0], words[c.width-1], nil
	})
}

// readAbove looks at the text just above the first row, for a unit of size or a row that is damaged.
func (c *cdf) readAbove(f *file) error {
	i := slices.IndexFunc(f.head, func(r row) bool { return !r.comment && startsWithNumber(r) })
	if i < 1 {
		return nil
	}
	above, first := f.head[i-1], f.head[i]
	if words := above.words(); !above.comment && len(words) >= c.width && len(words) <= c.width+1 && first.numbers() >= c.width {
		share, _, err := f.value(0, field{dimension: ofShare}, words[len(words)-1])
		next, _, _ := f.value(0, field{dimension: ofShare}, first.words()[c.width-1])
		if err == nil && share <= next {
			return f.errorf(above.line, "the size in %s is not a number", quote(above.text))
		}
	}
	for _, word := range nameWords.FindAllString(above.text, 64) {
		if usual := unitNames[strings.ToLower(word)]; usual == "bytes" || usual == "packets" || strings.HasSuffix(usual, "B") {
			if c.headerUnit != "" && c.headerUnit != usual {
				c.headerUnit = ""
				break
			}
			c.headerUnit = usual
		}
	}
	if strings.ContainsAny(above.text, "0123456789") { // "up to 30 MB" is no unit
		c.headerUnit = ""
	}
	return nil
}

func (c *cdf) readRows(f *file, s *scanner, pick func(row) (size, share string, err error)) error {
	for s.next() {
		if len(c.rows) > 0 && !slices.ContainsFunc(s.cells, isNumber) || strings.EqualFold(s.cell(0), "total") {
			prose := s.line
			for ok := true; ok; ok = s.next() {
				if s.numbers() > 1 {
					return f.errorf(prose, "text interrupts the rows, which go on at line %d; start the line with # to make it a comment", s.line)
				}
				f.ignore(s.line, "text below the data")
			}
			break
		}
		sizeCell, shareCell, err := pick(s.row)
		if err != nil {
			return err
		}
		r := cdfRow{line: s.line}
		if r.Size, r.bareSize, err = f.value(s.line, field{"size", ofSize, ""}, sizeCell); err != nil {
			return err
		}
		if r.Share, r.bareShare, err = f.value(s.line, field{"probability", ofShare, ""}, shareCell); err != nil {
			return err
		}
		c.rows = append(c.rows, r)
	}
	return nil
}

// endsAt reports whether the last probability is whole (1, or 100 percent), apart from rounding.
func endsAt(share, whole float64) bool { return math.Abs(share/whole-1) <= 1e-3 }

// normalize checks the rows' order and scales their probabilities to end at 1.
func (c *cdf) normalize(f *file) error {
	if len(c.rows) == 0 {
		return f.errorf(0, "the distribution has no rows")
	}
	last := &c.rows[len(c.rows)-1]
	if !c.named && !endsAt(last.Share, 1) && !endsAt(last.Share, 100) && last.bareShare && last.bareSize && last.Size == 1 {
		f.warnf(0, "the first column ends at 1, so it is read as the probability and the last as the size")
		for i, r := range c.rows {
			c.rows[i] = cdfRow{sizes.Point{Size: r.Share, Share: r.Size}, r.line, r.bareShare, r.bareSize}
		}
	}
	c.percent = !last.bareShare || endsAt(last.Share, 100)
	for i := range c.rows {
		r := &c.rows[i]
		if c.percent && r.bareShare {
			r.Share /= 100
		}
		if i > 0 && r.Share < c.rows[i-1].Share {
			return f.errorf(r.line, "the probability is below that of line %d; it must be cumulative, with the rows in rising order", c.rows[i-1].line)
		}
	}
	end := last.Share
	if len(c.rows) > 2 && c.rows[0].Share == end {
		return f.errorf(c.rows[0].line, "every row has the same probability; its column may be missing")
	}
	if !endsAt(end, 1) {
		return f.errorf(last.line, "the cumulative probability ends at %g, not at 1 or 100%%; the file may be cut short", end)
	}
	if math.Abs(end-1) > 1e-9 {
		f.warnf(last.line, "the cumulative probability ends at %g; all are scaled to end at 1", end)
	}
	for i := range c.rows {
		c.rows[i].Share /= end
	}
	return nil
}
