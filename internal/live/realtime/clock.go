// Package realtime holds what the processes of a real network share: a slowed clock, a delay line and precise waiting.
package realtime

import (
	"math"
	"time"

	"github.com/tinyq/tinyq/units"
)

// Clock turns the machine's time into a scenario's. It follows the wall clock, which is what the kernel stamps packets with.
type Clock struct {
	Epoch    int64 // the Unix time, in nanoseconds, of scenario time 0
	Slowdown float64
}

// At returns the scenario time of a Unix time in nanoseconds.
func (c Clock) At(unixNano int64) units.Time { return c.Span(time.Duration(unixNano - c.Epoch)) }

// Now returns the scenario time, which is negative before the epoch.
func (c Clock) Now() units.Time { return c.At(time.Now().UnixNano()) }

// Span returns the scenario time that passes in a real duration.
func (c Clock) Span(d time.Duration) units.Time {
	return units.Time(float64(d) * float64(units.Nanosecond) / c.Slowdown)
}

// Real returns how long a span of scenario time really takes, rounded up.
func (c Clock) Real(span units.Time) time.Duration {
	const century = 100 * 365 * 24 * time.Hour // short of overflow, for units.Never
	return time.Duration(min(math.Ceil(float64(span)*c.Slowdown/float64(units.Nanosecond)), float64(century)))
}

// Until returns the real time left until a scenario time.
func (c Clock) Until(t units.Time) time.Duration {
	return c.Real(t) - time.Duration(time.Now().UnixNano()-c.Epoch)
}
