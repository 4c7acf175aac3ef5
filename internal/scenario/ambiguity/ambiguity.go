// Package ambiguity finds the quantities whose unit could mean bits or bytes.
package ambiguity

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/tinyq/tinyq/units"
)

var (
	likeBits  = regexp.MustCompile(`(?:\PL|[kKmMgGtT][iI]?)b$`)
	likeBytes = regexp.MustCompile(`B(?i:/s|ps)?$`)
)

// Warning says how text was read as value, if its unit leaves a doubt, and otherwise returns nothing.
// Units are read in any letter case, so sizes are always bytes and rates always bits.
func Warning(value any, text string) string {
	text = strings.TrimSpace(text)
	switch v := value.(type) {
	case units.Bytes:
		if likeBits.MatchString(text) {
			return fmt.Sprintf("%q could mean bits or bytes, and is read as bytes: %v. Write that, or %v if you mean bits", text, v, v/8)
		}
	case units.Rate:
		if likeBytes.MatchString(text) {
			return fmt.Sprintf("%q could mean bits or bytes, and is read as bits per second: %v. Write that, or %v if you mean bytes", text, v, 8*v)
		}
	}
	return ""
}
