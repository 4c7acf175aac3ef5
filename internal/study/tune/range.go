package tune

import (
	"fmt"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/scenario/keys"
	"github.com/tinyq/tinyq/internal/study/sweep"
	"github.com/tinyq/tinyq/units"
)

// A keyRange maps the places from 0 to 1, among which the optimizer moves, onto one key's values.
type keyRange struct {
	// key is as the user wrote it, and path the same in full.
	key, path string
	low, high float64
	// kind is the key's Go type, which knows how to write its unit.
	kind reflect.Type
	// packets means that the key is a size, and takes only whole packets.
	packets bool
}

var inPackets = regexp.MustCompile(`(?i)^\d+\s*(p|pkts?|packets?)$`)

// parseRange reads KEY=LOW..HIGH. The scenario's own reader takes each end, so units and bounds are as for --set.
func parseRange(text string, plan *sweep.Plan, set []string) (keyRange, error) {
	key, span, _ := strings.Cut(text, "=")
	low, high, ok := strings.Cut(span, "..")
	r := keyRange{key: strings.TrimSpace(key)}
	if low, high = strings.TrimSpace(low), strings.TrimSpace(high); !ok || r.key == "" || low == "" || high == "" || high[0] == '.' {
		return r, fmt.Errorf("--range %s: write KEY=LOW..HIGH, such as transport.k=5pkt..100pkt", text)
	}
	var ends []float64
	for _, end := range []string{low, high} {
		s, err := runner.Parse(plan.Scenario, plan.Text, append(slices.Clip(set), r.key+"="+end)...)
		if err != nil {
			return r, fmt.Errorf("--range %s: %w", text, err)
		}
		value := keys.At(s, s.LastSet())
		x, ok := number(value)
		if !ok {
			return r, fmt.Errorf("--range %s: only a key that takes one number, size, time or rate can be searched; compare other values with tinyq sweep", text)
		}
		r.path, r.kind, ends = s.LastSet(), reflect.TypeOf(value), append(ends, x)
	}
	r.low, r.high = ends[0], ends[1]
	r.packets = r.kind == reflect.TypeFor[units.Bytes]() && inPackets.MatchString(low) && inPackets.MatchString(high)
	switch {
	case r.path == "seed":
		return r, fmt.Errorf("--range %s: a seed is no setting; --seeds says how many to average over", text)
	case r.low >= r.high:
		return r, fmt.Errorf("--range %s: the first value must be below the second", text)
	}
	return r, nil
}

func number(value any) (float64, bool) {
	v := reflect.ValueOf(value)
	if !v.CanInt() && !v.CanUint() && !v.CanFloat() {
		return 0, false
	}
	return v.Convert(reflect.TypeFor[float64]()).Float(), true
}

// logarithmic reports whether the range is so wide that ratios matter more than differences.
func (r keyRange) logarithmic() bool { return r.low > 0 && r.high >= 10*r.low }

func (r keyRange) placeOf(value float64) float64 {
	if r.logarithmic() {
		return math.Log(value/r.low) / math.Log(r.high/r.low)
	}
	return (value - r.low) / (r.high - r.low)
}

// valueAt rounds to about three digits, so that a setting is one that a person would write, and near neighbours are run once.
func (r keyRange) valueAt(place float64) float64 {
	switch {
	case place <= 0:
		return r.low
	case place >= 1:
		return r.high
	}
	value, scale := r.low+place*(r.high-r.low), r.high-r.low
	if r.logarithmic() {
		value = r.low * math.Pow(r.high/r.low, place)
		scale = value
	}
	step := math.Pow10(int(math.Floor(math.Log10(scale))) - 2)
	if r.packets {
		step = float64(units.Packet)
	} else if !reflect.Zero(r.kind).CanFloat() {
		step = max(step, 1)
	}
	value, _ = strconv.ParseFloat(strconv.FormatFloat(math.Round(value/step)*step, 'g', 15, 64), 64) // 0.3, not 0.30000000000000004
	return min(max(value, r.low), r.high)
}

// text writes a value as a scenario takes it.
func (r keyRange) text(value float64) string {
	if r.packets && math.Mod(value, float64(units.Packet)) == 0 {
		return fmt.Sprintf("%.0fpkt", value/float64(units.Packet))
	}
	return fmt.Sprint(reflect.ValueOf(value).Convert(r.kind).Interface())
}

// unit returns one that suits the range on an axis, and its size.
func (r keyRange) unit() (name string, size float64) {
	switch {
	case r.packets:
		return "packets", float64(units.Packet)
	case r.kind == reflect.TypeFor[units.Bytes]():
		return "KB", float64(units.KB)
	case r.kind == reflect.TypeFor[units.Time]():
		return "µs", float64(units.Microsecond)
	case r.kind == reflect.TypeFor[units.Rate]():
		return "Gb/s", float64(units.Gbps)
	}
	return "", 1
}
