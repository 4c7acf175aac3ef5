package hosts

import (
	"math"

	"github.com/tinyq/tinyq/units"
)

// WindowPolicy is the congestion control of one flow. The sender finds and
// repairs losses; the policy only moves the window.
type WindowPolicy interface {
	// OnAck sees every ACK, duplicates and the handshake's included.
	OnAck(w *Window, ack *AckInfo)
	// OnLoss is called once for each window that lost packets. After a timeout
	// the sender then restarts from one packet, towards w.Threshold.
	OnLoss(w *Window, now units.Time)
}

// Stamper is a WindowPolicy that writes into each SYN and data packet before it leaves.
type Stamper interface {
	Stamp(p *Packet)
}

// MinWindow is the floor that reductions stop at (RFC 5681, equation 4).
const MinWindow = 2

// Window is what a policy controls, in packets. The sender uses the whole part of Size.
type Window struct {
	Size float64
	// Threshold is ssthresh: slow start ends when Size reaches it.
	Threshold float64
	// Gap, if set, paces the flow: it is the least time between two packets.
	// A change also moves the packet that is waiting.
	Gap units.Time
	// Advertised is the receiver's window, which caps the packets outstanding. The sender takes it
	// from each ACK with [FlagWindow]. A policy whose receiver scales that number corrects it in OnAck.
	Advertised uint32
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
		w.Size += perRTT * float64(ack.Acked) / math.Floor(w.Size)
	}
}

// Reduce lowers the window to size, but not below MinWindow, and ends slow start.
func (w *Window) Reduce(size float64) {
	w.Threshold = max(size, MinWindow)
	w.Size = min(w.Size, w.Threshold)
}
