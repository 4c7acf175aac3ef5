package importer

import (
	"regexp"
	"strings"
	"unicode"
)

// maxNumeralBytes is longer than any number that a program prints.
const maxNumeralBytes = 80

// A mark is the set of decimal marks that a number, or a whole file, may be using.
type mark byte

const (
	noMark     mark = 0
	point      mark = 1
	comma      mark = 2
	eitherMark      = point | comma // as in 1,234 and 1.234
)

func markOf(c byte) mark { return mark(1 + strings.IndexByte(".,", c)) }

// A numeral is a number as written, with its unit.
type numeral struct {
	plain   string // as strconv reads it; under eitherMark, as written
	decimal mark
	unit    string
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func allDigits(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return r < '0' || r > '9' })
}

var (
	// A mark between thousands must stand every three digits, and be the same throughout.
	grouped    = regexp.MustCompile(`^[1-9]\d{0,2}((\.\d{3})+|(,\d{3})+|('\d{3})+|( \d{3})+|(_\d{3})+)$`)
	groupMarks = strings.NewReplacer(".", "", ",", "", "'", "", " ", "", "_", "")
)

// parseNumeral reads forms such as 1500, 1.5e3, 1,500.25, 1.500,25 and 1 500 KB.
func parseNumeral(text string) (numeral, bool) {
	if text == "" || len(text) > maxNumeralBytes {
		return numeral{}, false
	}
	if allDigits(text) {
		return numeral{plain: text}, true
	}
	sign := ""
	if text[0] == '-' || text[0] == '+' {
		sign, text = text[:1], text[1:]
	}
	rest := strings.TrimLeft(text, "0123456789.,' _")
	digits := strings.TrimRight(text[:len(text)-len(rest)], " ")
	exponent := ""
	if len(rest) > 1 && (rest[0] == 'e' || rest[0] == 'E') && (isDigit(rest[1]) || rest[1] == '+' || rest[1] == '-') {
		after := strings.TrimLeft(rest[2:], "0123456789")
		exponent, rest = rest[:len(rest)-len(after)], strings.TrimSpace(after)
	}
	if strings.ContainsFunc(rest, func(r rune) bool { return !unicode.IsLetter(r) && r != '/' && r != '%' }) {
		return numeral{}, false
	}

	n := numeral{unit: rest}
	whole, fraction := digits, ""
	if last := strings.LastIndexAny(digits, ".,"); last >= 0 {
		n.decimal = markOf(digits[last])
		if strings.IndexByte(digits, digits[last]) < last { // a mark that repeats sets off thousands, so the other one is decimal
			n.decimal ^= eitherMark
		} else {
			whole, fraction = digits[:last], digits[last+1:]
		}
	}
	if len(fraction) == 3 && isLeadingGroup(whole) && allDigits(fraction) && exponent == "" {
		n.plain, n.decimal = sign+digits, eitherMark
		return n, true
	}
	if !allDigits(whole) && grouped.MatchString(whole) {
		whole = groupMarks.Replace(whole)
	}
	if !allDigits(whole) || !allDigits(fraction) || len(whole)+len(fraction) == 0 || whole == "" && n.decimal == comma || fraction == "" && strings.HasSuffix(digits, ",") {
		return numeral{}, false
	}
	n.plain = sign + whole + "." + fraction + exponent
	return n, true
}

func isLeadingGroup(s string) bool { return len(s) >= 1 && len(s) <= 3 && s[0] != '0' && allDigits(s) }

func isNumber(text string) bool {
	n, ok := parseNumeral(text)
	return ok && (n.unit == "" || isUnit(n.unit))
}

func hasUnit(text string) bool {
	n, _ := parseNumeral(text)
	return n.unit != ""
}

// decimalMark returns the mark on which the file's numbers agree: noMark if
// none shows it, eitherMark if they disagree.
func (f *file) decimalMark() mark {
	if f.decimal != nil {
		return *f.decimal
	}
	found := noMark
	for s := f.scan(position{}); found != eitherMark && s.next(); {
		for _, cell := range s.cells {
			if n, _ := parseNumeral(cell); n.decimal != eitherMark {
				found |= n.decimal
			}
		}
	}
	f.decimal = &found
	return found
}
