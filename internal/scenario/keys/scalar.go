package keys

import (
	"encoding"
	"fmt"
	"math"
	"math/big"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	digits      = regexp.MustCompile(`^\d+$`)
	packetCount = regexp.MustCompile(`(?i)^(\S*\d)\s*(p|pkts?|packets?)$`)
	scientific  = regexp.MustCompile(`^\d{1,20}(\.\d{1,20})?[eE]\+?\d{1,2}$`)
)

// plainDigits rewrites 1_000 and 1e3 as 1000.
func plainDigits(text string) string {
	if scientific.MatchString(text) {
		value, _ := new(big.Rat).SetString(text)
		return value.RatString()
	}
	return strings.ReplaceAll(text, "_", "")
}

// setScalar parses text into a field, and checks it against the field's tags.
func setScalar(f field, text string) (err error) {
	if f.has("enum") {
		if text, err = pick(text, f.list("enum")); err != nil {
			return err
		}
	}
	if m := packetCount.FindStringSubmatch(text); m != nil && f.countsPackets() {
		text = m[1]
	}
	if err := parseScalar(f.value, text); err != nil {
		if digits.MatchString(text) && f.countsPayload() {
			return fmt.Errorf("%q has no unit; write it as %sB, or in KB, MB or GB", text, text)
		}
		return err
	}
	for _, bound := range []struct {
		tag, word string
		sign      float64
	}{{"min", "least", -1}, {"max", "most", 1}} {
		if !f.has(bound.tag) {
			continue
		}
		limit := reflect.New(f.value.Type()).Elem()
		if err := parseScalar(limit, f.tag.Get(bound.tag)); err != nil {
			return fmt.Errorf("its %s tag is wrong: %w", bound.tag, err)
		}
		if bound.sign*(number(f.value)-number(limit)) > 0 {
			return fmt.Errorf("%s is out of range; it must be at %s %s", text, bound.word, f.tag.Get(bound.tag))
		}
	}
	return nil
}

func number(v reflect.Value) float64 { return v.Convert(reflect.TypeFor[float64]()).Float() }

func parseScalar(v reflect.Value, text string) error {
	if isText(v.Type()) {
		return v.Addr().Interface().(encoding.TextUnmarshaler).UnmarshalText([]byte(text))
	}
	switch {
	case v.Kind() == reflect.String:
		v.SetString(text)
	case v.Kind() == reflect.Bool:
		word := strings.ToLower(text)
		on := slices.Contains([]string{"true", "yes", "on"}, word)
		if !on && !slices.Contains([]string{"false", "no", "off"}, word) {
			return fmt.Errorf("%q is neither true nor false", text)
		}
		v.SetBool(on)
	case v.CanInt():
		n, err := strconv.ParseInt(plainDigits(text), 10, v.Type().Bits())
		if err != nil {
			return fmt.Errorf("%q is not a whole number; write digits only", text)
		}
		v.SetInt(n)
	case v.CanUint():
		n, err := strconv.ParseUint(plainDigits(text), 10, v.Type().Bits())
		if err != nil {
			return fmt.Errorf("%q is not a whole number from 0 up; write digits only", text)
		}
		v.SetUint(n)
	case v.CanFloat():
		x, ok := parseFloat(text)
		if !ok {
			return fmt.Errorf("%q is not a number; write one such as 0.5, 1/16 or 60%%", text)
		}
		v.SetFloat(x)
	default:
		return fmt.Errorf("a key cannot have the Go type %v", v.Type())
	}
	return nil
}

// parseFloat also reads fractions and percentages, as papers write them.
func parseFloat(text string) (float64, bool) {
	if strings.HasPrefix(text, "0,") {
		text = "0." + text[2:]
	}
	if percent, ok := strings.CutSuffix(text, "%"); ok {
		text = percent + "/100"
	}
	top, bottom, isFraction := strings.Cut(text, "/")
	if !isFraction {
		bottom = "1"
	}
	x, topErr := strconv.ParseFloat(strings.TrimSpace(top), 64)
	y, bottomErr := strconv.ParseFloat(strings.TrimSpace(bottom), 64)
	x /= y
	return x, topErr == nil && bottomErr == nil && !math.IsNaN(x) && !math.IsInf(x, 0)
}

func pick(text string, choices []string) (string, error) {
	for _, choice := range choices {
		if canonical(choice) == canonical(text) {
			return choice, nil
		}
	}
	return "", fmt.Errorf("%q is not known; %s", text, suggest(text, choices))
}

// suggest names the closest choice, if one is close, and then all of them.
func suggest(text string, choices []string) string {
	all := "choose from " + strings.Join(choices, ", ")
	best, bestDistance := "", min(3, len(text)/2+1)
	for _, choice := range choices {
		if len(text) > len(choice)+bestDistance {
			continue
		}
		if distance := editDistance(strings.ToLower(text), choice); distance < bestDistance {
			best, bestDistance = choice, distance
		}
	}
	if best == "" {
		return all
	}
	return fmt.Sprintf("did you mean %q? Otherwise %s", best, all)
}

func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
