package units

import (
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
)

type unit struct {
	name string
	size int64
}

// A dimension is the units in which one kind of quantity may be written.
type dimension struct {
	noun    string
	example string           // a unit to suggest
	printed []unit           // largest first
	aliases map[string]int64 // lower case
}

var (
	times = dimension{"time", "us",
		[]unit{{"s", 1e12}, {"ms", 1e9}, {"us", 1e6}, {"ns", 1e3}, {"ps", 1}},
		map[string]int64{"sec": 1e12, "msec": 1e9, "usec": 1e6, "µs": 1e6, "μs": 1e6, "nsec": 1e3, "min": 60e12}}
	rates = dimension{"rate", "Gbps",
		[]unit{{"Tbps", 1e12}, {"Gbps", 1e9}, {"Mbps", 1e6}, {"Kbps", 1e3}, {"bps", 1}},
		map[string]int64{
			"t": 1e12, "g": 1e9, "m": 1e6, "k": 1e3, "tb": 1e12, "gb": 1e9, "mb": 1e6, "kb": 1e3,
			"tbit": 1e12, "gbit": 1e9, "mbit": 1e6, "kbit": 1e3, "tbe": 1e12, "gbe": 1e9, "gige": 1e9,
		}}
	sizes = dimension{"size", "KB",
		[]unit{{"GB", 1e9}, {"MB", 1e6}, {"KB", 1e3}, {"B", 1}},
		map[string]int64{
			"tb": 1e12, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "byte": 1, "bytes": 1,
			"g": 1e9, "m": 1e6, "k": 1e3, "gi": 1 << 30, "mi": 1 << 20, "ki": 1 << 10, "p": int64(Packet),
			"pkt": int64(Packet), "pkts": int64(Packet), "packet": int64(Packet), "packets": int64(Packet),
		}}

	quantity      = regexp.MustCompile(`^([+-]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][+-]?\d{1,2})?)[\s\p{Zs}]*([\p{L}/]*)$`)
	thousandsMark = regexp.MustCompile(`^[1-9]\d{0,2},\d{3}$`)
	bytesPerSec   = regexp.MustCompile(`^[kKMGT]?B(/s|ps)$`)
	perSecond     = strings.NewReplacer("bit/s", "bps", "b/s", "bps")
)

// maxQuantity leaves room to add two quantities without overflow.
const maxQuantity = 1 << 61

func (d *dimension) parse(text string) (int64, error) {
	text = strings.TrimSpace(text)
	parts := quantity.FindStringSubmatch(text)
	if parts == nil || len(text) > 64 {
		return 0, fmt.Errorf("%q is not a %s; write a number and a unit, such as 10%s", text, d.noun, d.example)
	}
	number, name := parts[1], parts[2]
	if thousandsMark.MatchString(number) {
		return 0, fmt.Errorf("the comma in %q could mark thousands or decimals; drop it or write a point", text)
	}
	value, _ := new(big.Rat).SetString(strings.Replace(number, ",", ".", 1))
	switch {
	case value.Sign() < 0:
		return 0, fmt.Errorf("%q is negative; a %s is 0 or more", text, d.noun)
	case name == "" && value.Sign() == 0:
		return 0, nil
	case name == "":
		return 0, fmt.Errorf("%q has no unit; write it as %s (units: %s)", text, d.hint(value), d.names())
	case d == &rates && bytesPerSec.MatchString(name):
		return 0, fmt.Errorf("%q reads as bytes per second; give rates in bits, such as 10Gbps", text)
	}
	size, ok := d.size(name)
	if !ok {
		return 0, fmt.Errorf("%q is not a unit of %s; use %s", name, d.noun, d.names())
	}
	value.Mul(value, big.NewRat(size, 1)).Add(value, big.NewRat(1, 2))
	whole := new(big.Int).Quo(value.Num(), value.Denom())
	if !whole.IsInt64() || whole.Int64() > maxQuantity {
		return 0, fmt.Errorf("%q is too large a %s", text, d.noun)
	}
	return whole.Int64(), nil
}

// hint adds to a bare number the unit that its magnitude suggests. In other tools' files a bare number means
// seconds, bits per second or bytes, whereas a small one typed by hand tends to mean microseconds, gigabits or packets.
func (d *dimension) hint(value *big.Rat) string {
	x, _ := value.Float64()
	number := strconv.FormatFloat(x, 'f', -1, 64)
	switch {
	case d == &times && x < 1e-12:
		return "1ps"
	case d == &times && x < 0.01:
		return d.format(int64(math.Round(x * float64(Second))))
	case d == &times && x < 1:
		return number + "us or " + d.format(int64(math.Round(x*float64(Second))))
	case d == &rates && x >= 1e6:
		return d.format(int64(min(x, maxQuantity)))
	case d == &rates && x >= 1000:
		return number + "Mbps"
	case d != &sizes:
		return number + d.example
	case !value.IsInt():
		return number + "MB"
	case x < 1000:
		return number + "pkt"
	case x < 10_000:
		return number + "B or " + number + "pkt"
	}
	return number + "B"
}

func (d *dimension) size(name string) (int64, bool) {
	name = perSecond.Replace(strings.ToLower(name))
	for _, u := range d.printed {
		if strings.EqualFold(u.name, name) {
			return u.size, true
		}
	}
	size, ok := d.aliases[name]
	return size, ok
}

func (d *dimension) names() string {
	var names []string
	for _, u := range d.printed {
		names = append(names, u.name)
	}
	if d == &sizes {
		names = append(names, "KiB", "MiB", "pkt")
	}
	return strings.Join(names, ", ")
}

// format writes v exactly, in the largest unit that it fills.
func (d *dimension) format(v int64) string {
	if v < 0 {
		return "-" + d.format(-max(v, -maxQuantity))
	}
	for _, u := range d.printed {
		if v >= u.size {
			digits := big.NewRat(v, u.size).FloatString(12)
			return strings.TrimSuffix(strings.TrimRight(digits, "0"), ".") + u.name
		}
	}
	return "0" + d.example
}

// ParseTime reads a time such as "25us" or "25 µs".
func ParseTime(text string) (Time, error) {
	v, err := times.parse(text)
	return Time(v), err
}

// ParseRate reads a rate such as "10Gbps" or "10 Gb/s".
func ParseRate(text string) (Rate, error) {
	v, err := rates.parse(text)
	return Rate(v), err
}

// ParseBytes reads a size such as "180KB", "64KiB" or "65pkt".
func ParseBytes(text string) (Bytes, error) {
	v, err := sizes.parse(text)
	return Bytes(v), err
}

// String writes t so that ParseTime reads it back exactly.
func (t Time) String() string { return times.format(int64(t)) }

// String writes r so that ParseRate reads it back exactly.
func (r Rate) String() string { return rates.format(int64(r)) }

// String writes b so that ParseBytes reads it back exactly.
func (b Bytes) String() string {
	if b%Packet == 0 && b%KB != 0 {
		return strconv.FormatInt(int64(b/Packet), 10) + "pkt"
	}
	return sizes.format(int64(b))
}

// MarshalText implements encoding.TextMarshaler.
func (t Time) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// MarshalText implements encoding.TextMarshaler.
func (r Rate) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// MarshalText implements encoding.TextMarshaler.
func (b Bytes) MarshalText() ([]byte, error) { return []byte(b.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (t *Time) UnmarshalText(text []byte) (err error) {
	*t, err = ParseTime(string(text))
	return err
}

// UnmarshalText implements encoding.TextUnmarshaler.
func (r *Rate) UnmarshalText(text []byte) (err error) {
	*r, err = ParseRate(string(text))
	return err
}

// UnmarshalText implements encoding.TextUnmarshaler.
func (b *Bytes) UnmarshalText(text []byte) (err error) {
	*b, err = ParseBytes(string(text))
	return err
}
