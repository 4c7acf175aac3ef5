package reproduce

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/units"
)

// utilization is the bottleneck's, from 0 to 1.
func (c *check) utilization(run *results.Run) float64 {
	return c.value(run.Summary.Bottleneck.Utilization)
}

// packets returns a queue figure in full-size packets.
func (c *check) packets(bytes *float64) float64 { return c.value(bytes) / float64(units.Packet) }

// number reads a parameter's value.
func (c *check) number(text string) float64 {
	n, err := strconv.ParseFloat(text, 64)
	c.fail(err)
	return n
}

// within reports whether x is within a share of want, either way.
func within(x, want, share float64) bool { return math.Abs(x-want) <= share*math.Abs(want) }

// slashed writes a series of figures as 1/2/3.
func slashed[T any](format string, values []T) string {
	texts := make([]string, len(values))
	for i, value := range values {
		texts[i] = fmt.Sprintf(format, value)
	}
	return strings.Join(texts, "/")
}
