package hosts

import (
	"cmp"
	"math"

	"github.com/tinyq/tinyq/units"
)

// WindowPolicy is the congestion control of one flow. The sender finds and
// repairs losses; the policy only moves the window.
type WindowPolicy interface {
	// OnAck sees every ACK, duplicates and the handshake's included.
	OnAck(w *Window, ack *AckInfo)
	// OnLoss is called once for each window that lost packets. After a timeout
	// the sender then restarts from one packet, towards w.Threshold, unless the policy is a [TimeoutPolicy].
	OnLoss(w *Window, now units.Time)
}

// Starter is a WindowPolicy that sets up its window before the first packet.
type Starter interface {
	OnStart(w *Window)
}

// TimeoutPolicy is a WindowPolicy that answers timeouts itself. Its OnLoss then hears only of
// the losses that were found without one, and the sender leaves the window as OnTimeout does.
type TimeoutPolicy interface {
	// OnTimeout is called whenever data times out. inARow is 1 for the first time since an ACK showed progress.
	OnTimeout(w *Window, now units.Time, inARow int)
}

// Stamper is a WindowPolicy that writes into each SYN and data packet before it leaves.
type Stamper interface {
	Stamp(p *Packet)
}

// MinWindow is the floor that reductions stop at (RFC 5681, equation 4), unless a Window has a Floor of its own.
const MinWindow = 2

// Window is what a policy controls, in packets. The sender uses the whole part of Size.
type Window struct {
	Size float64
	// Threshold is ssthresh: slow start ends when Size reaches it.
	Threshold float64
	// Gap, if set, paces the flow: it is the least time between two packets.
	// A change in OnAck also moves the packet that is waiting, and with a Floor any change does.
	Gap units.Time
	// Advertised is the receiver's window, which caps the packets outstanding. The sender takes it
	// from each ACK with [FlagWindow]. A policy whose receiver scales that number corrects it in OnAck.
	Advertised uint32
	// Floor, if set, takes the place of MinWindow, and may be a fraction. A Size below 1 then
	// sends one packet in every SmoothedRTT/Size, where without a Floor it acts as 1.
	Floor float64
}

// AckInfo is what one ACK told the sender.
type AckInfo struct {
	Now    units.Time
	Packet *Packet
	// Acked counts the packets that it newly acknowledged, selectively too.
	Acked  int
	Marked bool
	// RTT is this ACK's sample, and SmoothedRTT the average of RFC 6298.
	RTT, SmoothedRTT units.Time
	// EndsRound is true once for each window of data.
	EndsRound bool
	// Reducing is true until all that was sent before the last reduction is acknowledged.
	// A reduction is a loss, or any time that the policy lowers Size.
	Reducing bool
	// Recovering is true while a loss that was found without a timeout is being repaired.
	Recovering bool
	// Limited is true if the window, not the link or the application, has been holding the flow back.
	Limited bool
}

// Grow doubles the window each round trip in slow start, and then adds perRTT packets.
// A window that the flow does not fill, or that is repairing a loss, stays as it is.
func (w *Window) Grow(ack *AckInfo, perRTT float64) {
	switch {
	case !ack.Limited || ack.Recovering:
	case w.Size < w.Threshold:
		w.Size = min(w.Size+float64(ack.Acked), w.Threshold)
	default:
		w.Size += perRTT * float64(ack.Acked) / w.acksPerRound()
	}
}

// acksPerRound is how many packets share a round trip's growth.
func (w *Window) acksPerRound() float64 {
	if w.fractional() {
		return 1
	}
	return math.Floor(w.Size)
}

func (w *Window) fractional() bool { return w.Floor > 0 && w.Size < 1 }

// gap is the least time between two packets, by Gap and by a Size below 1.
func (w *Window) gap(rtt units.Time) units.Time {
	if !w.fractional() {
		return w.Gap
	}
	// The bound keeps a tiny Floor from overflowing the clock.
	return max(w.Gap, units.Time(min(float64(rtt)/max(w.Size, w.Floor), float64(units.Never/4))))
}

// Reduce lowers the window to size, but not below its Floor or else MinWindow, and ends slow start.
func (w *Window) Reduce(size float64) {
	w.Threshold = max(size, cmp.Or(w.Floor, MinWindow))
	w.Size = min(w.Size, w.Threshold)
}
