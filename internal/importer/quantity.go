package importer

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/tinyq/tinyq/internal/scenario/ambiguity"
	"github.com/tinyq/tinyq/internal/scenario/sizes"
	"github.com/tinyq/tinyq/units"
)

// A dimension is what a number measures.
type dimension int

const (
	ofCount dimension = iota
	ofShare
	ofSize
	ofTime
	ofRate
)

// largest bounds the values of each dimension, so that sums of them stay far from overflow.
var largest = [...]float64{ofCount: 1e15, ofShare: 1e15, ofSize: float64(sizes.MaxSize), ofTime: 1e18, ofRate: 1e15}

// unitNames maps each spelling of a unit of size, time or share to its usual one.
var unitNames = func() map[string]string {
	names := map[string]string{}
	for _, spellings := range []string{
		"bytes b byte octets", "packets packet pkt pkts", "KB kbytes kilobytes", "MB mbytes megabytes", "GB gigabytes", "TB", "KiB", "MiB", "GiB",
		"s sec secs second seconds", "ms msec millisecond milliseconds", "us usec µs μs microsecond microseconds",
		"ns nsec nanosecond nanoseconds", "ps psec picosecond picoseconds", "% percent pct",
	} {
		words := strings.Fields(spellings)
		for _, word := range words {
			names[strings.ToLower(word)] = words[0]
		}
	}
	return names
}()

// usualUnit returns a unit's usual spelling, or the name itself if it knows none.
func usualUnit(name string) string { return cmp.Or(unitNames[strings.ToLower(name)], name) }

func isUnit(word string) bool { return unitNames[strings.ToLower(word)] != "" || isRateUnit(word) }

func isRateUnit(word string) bool {
	word = strings.ToLower(word)
	return word == "g" || !strings.ContainsAny(word, "0123456789") &&
		(strings.HasSuffix(word, "bps") || strings.HasSuffix(word, "/s") || strings.HasSuffix(word, "bit"))
}

type unitOf struct {
	dimension
	name string
}

// factor returns a unit's size in bytes, picoseconds or bits per second.
func (f *file) factor(d dimension, name string) (float64, error) {
	if factor, ok := f.factors[unitOf{d, name}]; ok {
		return factor, nil
	}
	usual := usualUnit(name)
	var factor float64
	var err error
	switch {
	case d == ofShare && usual == "%":
		factor = 0.01
	case d == ofSize && (usual == "packets" || strings.EqualFold(usual, "p")):
		factor = packetPayload
	case d == ofSize:
		factor, err = sizeOfUnit(units.ParseBytes, usual)
	case d == ofTime:
		factor, err = sizeOfUnit(units.ParseTime, usual)
	case d == ofRate:
		factor, err = sizeOfUnit(units.ParseRate, usual)
	default:
		err = fmt.Errorf("it takes no unit such as %q", name)
	}
	if err == nil {
		f.factors[unitOf{d, name}] = factor
	}
	return factor, err
}

func sizeOfUnit[T ~int64](parse func(string) (T, error), unit string) (float64, error) {
	v, err := parse("1" + unit)
	return float64(v), err
}

// A field says how to read a cell.
type field struct {
	name string // for messages
	dimension
	unit string // of numbers that have none; if empty they are returned bare
}

// value reads a cell. A bare value is a number other than 0 whose unit is still unknown.
func (f *file) value(line int, of field, cell string) (v float64, bare bool, err error) {
	if cell == "" {
		return 0, false, f.errorf(line, "the %s is missing", of.name)
	}
	n, ok := parseNumeral(cell)
	if !ok {
		return 0, false, f.errorf(line, "the %s %s is not a number", of.name, quote(cell))
	}
	unit, factor := cmp.Or(n.unit, of.unit), 1.0
	if unit != "" {
		if factor, err = f.factor(of.dimension, unit); err != nil {
			return 0, false, f.errorf(line, "the %s %s: %w", of.name, quote(cell), err)
		}
	}
	if n.decimal == eitherMark {
		whole := of.dimension == ofCount || of.dimension == ofSize && factor == 1
		if n.plain, ok = f.settleMark(n.plain, whole); !ok {
			return 0, false, f.errorf(line, "the mark in the %s %s could set off thousands or decimals; "+
				"drop it, or add a fourth decimal", of.name, quote(cell))
		}
	}
	v, err = strconv.ParseFloat(n.plain, 64)
	v *= factor
	switch {
	case v < 0:
		return 0, false, f.errorf(line, "the %s %s is negative", of.name, quote(cell))
	case v > largest[of.dimension]:
		return 0, false, f.errorf(line, "the %s %s is too large", of.name, quote(cell))
	case err != nil:
		return 0, false, f.errorf(line, "the %s %s is not a number", of.name, quote(cell))
	}
	f.warnIfAmbiguous(line, of, n.unit, cell, v)
	return v, unit == "" && v != 0, nil
}

// warnIfAmbiguous warns of the first cell with each unit that could mean bits or bytes.
func (f *file) warnIfAmbiguous(line int, of field, unit, cell string, v float64) {
	if unit == "" || of.dimension != ofSize && of.dimension != ofRate || !f.firstTime(unit) {
		return
	}
	var value any = units.Bytes(math.Round(v))
	if of.dimension == ofRate {
		value = units.Rate(math.Round(v))
	}
	if warning := ambiguity.Warning(value, cell); warning != "" {
		f.warnf(line, "the %s %s", of.name, warning)
	}
}

// settleMark decides whether the mark in 1,234 or 1.234 sets off decimals or thousands, as the file's other
// numbers show. If none does, a comma in a whole number sets off thousands and a point in any other number
// is decimal. A file of semicolons gets no such default, since those often come with decimal commas.
func (f *file) settleMark(digits string, whole bool) (string, bool) {
	at := len(digits) - 4
	written, decimal := markOf(digits[at]), f.decimalMark()
	if decimal == noMark && f.separator != ';' && whole == (written == comma) {
		decimal = point
	}
	switch decimal {
	case noMark, eitherMark:
		return "", false
	case written:
		return digits[:at] + "." + digits[at+1:], true
	}
	return digits[:at] + digits[at+1:], true
}

// count reads a whole number.
func (f *file) count(line int, name, cell string) (int, error) {
	v, _, err := f.value(line, field{name: name}, cell)
	if err == nil && v != math.Trunc(v) {
		err = f.errorf(line, "the %s %s is not a whole number", name, quote(cell))
	}
	return int(v), err
}

// countUpTo reads a number of things, and refuses one past their limit.
func (f *file) countUpTo(line int, name, cell string, limit int, things string) (int, error) {
	n, err := f.count(line, name, cell)
	if err != nil {
		return 0, err
	}
	return n, f.tooMany(line, n, limit, things)
}

// delay reads the delay of a link or a switch. Where it has no unit, the format's own applies, if there is one.
func (f *file) delay(line int, name, cell, formatUnit string) (units.Time, error) {
	v, bare, err := f.value(line, field{name, ofTime, formatUnit}, cell)
	if bare {
		err = f.errorf(line, "the delay %s has no unit; write one, as in %sus", quote(cell), cell)
	}
	return units.Time(math.Round(v)), err
}

// rate reads a link's rate.
func (f *file) rate(line int, cell, formatUnit string) (units.Rate, error) {
	v, _, err := f.value(line, field{"rate", ofRate, formatUnit}, cell)
	rate := units.Rate(math.Round(v))
	if err == nil && rate < units.Kbps {
		err = f.errorf(line, "the rate %s is %v, too slow for a link; write its unit, as in 100Gbps", quote(cell), rate)
	}
	return rate, err
}

// chooseUnit says which unit bare numbers have, and why: the header's, the option's, or none yet.
func (f *file) chooseUnit(header, key, option string) (unit, why string) {
	switch {
	case header != "":
		if option != "" && option != header {
			f.warnf(0, "%s: %s is not used, since the header says %s", key, option, header)
		}
		return header, "as the header says"
	case option != "":
		return option, "as " + key + " says"
	}
	return "", ""
}

func describeSizeUnit(unit string) string {
	if unit == "packets" {
		return fmt.Sprintf("packets of %d B", packetPayload)
	}
	return unit
}
