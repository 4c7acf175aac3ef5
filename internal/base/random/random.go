// Package random derives independent streams from a scenario's seed, so that
// what one part of a run draws never changes another.
package random

import "math/rand/v2"

// Purpose separates the families of streams.
type Purpose uint64

// The values are part of every seeded result; add new ones at the end.
const (
	Traffic Purpose = iota
	Switch
	Sender
	Receiver
	Ports
	Host
	Link
)

// Seed returns the seed of the index-th stream for a purpose.
func Seed(seed uint64, purpose Purpose, index int) uint64 {
	return mix(mix(mix(seed)+uint64(purpose)) + uint64(index))
}

// New returns the index-th stream for a purpose.
func New(seed uint64, purpose Purpose, index int) *rand.Rand {
	first := Seed(seed, purpose, index)
	// One allocation keeps both in one cache line.
	stream := new(struct {
		rand.Rand
		source rand.PCG
	})
	stream.source.Seed(first, mix(first))
	stream.Rand = *rand.New(&stream.source)
	return &stream.Rand
}

// mix is one step of SplitMix64 (Steele, Lea and Flood).
func mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
