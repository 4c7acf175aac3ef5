package tofino

import (
	"math"
	"math/bits"

	"github.com/tinyq/tinyq/units"
)

// shaperFormat is how a chip holds a shaper. Every 80·2^e ticks of its clock, with e from 0 to 15,
// the bucket gains a whole number of bytes. The driver keeps that number within the burst, so a short burst makes rates coarse.
type shaperFormat struct {
	clock               float64 // in Hz
	rateBits, burstBits int     // of the mantissas
	mostBurst           units.Bytes
}

// coarsest returns the bits a second that one byte in each 80 ticks comes to.
func (f shaperFormat) coarsest() float64 { return 8 * f.clock / 80 }

// step returns the gap between the rates that the chip can hold near one, and the most steps that it can count.
func (f shaperFormat) step(rate float64, burst units.Bytes) (step, most float64) {
	const mostExponent = 15
	step, most = f.coarsest(), min(float64(burst), float64(int(1)<<f.rateBits-1))
	for e := 0; e < mostExponent && math.Floor(2*rate/step) <= most; e++ {
		step /= 2
	}
	return step, most
}

// burstUnit returns the gap between the bursts that the chip can hold near n.
func (f shaperFormat) burstUnit(n units.Bytes) units.Bytes {
	return 1 << max(0, bits.Len64(uint64(n))-f.burstBits)
}

// hold returns what the driver makes of a setting: the nearest rate, in bits a second, and the next lower burst.
func (f shaperFormat) hold(kbps int64, burst units.Bytes) (float64, units.Bytes) {
	burst -= burst % f.burstUnit(burst)
	rate := float64(kbps) * float64(units.Kbps)
	step, most := f.step(rate, burst)
	if step == f.coarsest() {
		most = math.Inf(1)
	}
	return step * min(math.Round(rate/step), most), burst
}

// ask returns the setting that the chip holds as no more than a rate, and no less than a burst.
// Credits that were shaped a little too fast would ask for more data than their link can carry.
func (f shaperFormat) ask(rate float64, burst units.Bytes) (kbps int64, _ units.Bytes) {
	burst = max(burst, units.Bytes(math.Ceil(rate/f.coarsest()))) // the bucket must hold one refill
	unit := f.burstUnit(burst)
	burst = (burst + unit - 1) / unit * unit
	step, _ := f.step(rate, burst)
	// Tofino 2's driver rounds up, from a float that is not exact. From a little below, both drivers reach the same step.
	steps := max(0, math.Floor(rate/step)-0.125)
	return int64(step * steps / float64(units.Kbps)), burst
}
