// Package tokenbucket limits a rate exactly, in whole picoseconds.
package tokenbucket

import "github.com/tinyq/tinyq/units"

// Bucket holds tokens for bytes. Its zero value limits nothing.
type Bucket struct {
	byteTime float64    // picoseconds; a whole number would drift from the rate
	depth    units.Time // the bucket, as the time that it takes to fill
	fullAt   units.Time
}

// New returns a full bucket.
func New(rate units.Rate, burst units.Bytes) Bucket {
	s := Bucket{byteTime: 8 * float64(units.Second) / float64(rate)}
	s.depth = s.cost(burst)
	return s
}

func (s *Bucket) cost(size units.Bytes) units.Time {
	return units.Time(float64(size) * s.byteTime)
}

// EligibleAt returns when the bucket will hold size, or be full.
func (s *Bucket) EligibleAt(size units.Bytes) units.Time {
	return s.fullAt - max(0, s.depth-s.cost(size))
}

// Send takes size out of the bucket.
func (s *Bucket) Send(now units.Time, size units.Bytes) {
	s.fullAt = max(s.fullAt, now) + s.cost(size)
}
