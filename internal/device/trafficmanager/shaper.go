// Package trafficmanager holds the byte-exact queues and shapers of an output port.
package trafficmanager

import "github.com/tinyq/tinyq/units"

// Shaper is a token bucket in wire bytes. Its zero value limits nothing.
type Shaper struct {
	byteTime float64    // picoseconds; a whole number would drift from the rate
	depth    units.Time // the bucket, as the time that it takes to fill
	fullAt   units.Time
}

// NewShaper returns a full bucket.
func NewShaper(rate units.Rate, burst units.Bytes) Shaper {
	s := Shaper{byteTime: 8 * float64(units.Second) / float64(rate)}
	s.depth = s.cost(burst)
	return s
}

func (s *Shaper) cost(size units.Bytes) units.Time {
	return units.Time(float64(size) * s.byteTime)
}

// EligibleAt returns when the bucket will hold size, or be full.
func (s *Shaper) EligibleAt(size units.Bytes) units.Time {
	return s.fullAt - max(0, s.depth-s.cost(size))
}

// Send takes size out of the bucket.
func (s *Shaper) Send(now units.Time, size units.Bytes) {
	s.fullAt = max(s.fullAt, now) + s.cost(size)
}
