package transports

import "github.com/tinyq/tinyq/units"

// NSCC's gains are given for a reference network, and scaled to the one at hand.
const (
	nsccReferenceBDP = 150_000
	nsccReferenceRTT = 12 * units.Microsecond
	// nsccHeader is what uet-htsim's packets have besides their payload, in which the gains count.
	nsccHeader = 64
	// nsccNoDelay is the delay below which a path counts as empty.
	nsccNoDelay = units.Microsecond
)

// nsccWindow is NSCC's rule. Sizes are wire bytes.
type nsccWindow struct {
	// size lies between one packet and most, which follows rtt.
	size, packet, most float64
	keys               *nscc
	rate               units.Rate
	// rtt falls from the network's longest to the least sample, but not below the flow's own: a short packet's is less.
	rtt, leastRTT units.Time
	target        units.Time
	meanDelay     float64
	// scale is this network's bandwidth-delay product over the reference's.
	scale float64

	// increase, divided by the window, is added to it once enough has been acknowledged.
	increase, acked float64
	// calm counts what was acknowledged since the last sign of a queue.
	calm              float64
	rushing           bool
	nudgedAt, cutAt   units.Time
	periodEnd         units.Time
	achieved, ignored units.Bytes // in this period, and still to come from before the last quick adapt
	trimmed           bool
}

func newNSCCWindow(keys *nscc, rate units.Rate, baseRTT units.Time) nsccWindow {
	n := keys.network
	w := nsccWindow{keys: keys, packet: float64(n.Full()), rate: rate, leastRTT: baseRTT, target: *keys.TargetDelay}
	w.scale = float64(rate.BytesIn(n.RTT)) / nsccReferenceBDP
	w.setRTT(n.RTT)
	w.resize(w.most)
	return w
}

func (w *nsccWindow) setRTT(rtt units.Time) { w.rtt, w.most = rtt, 1.5*float64(w.rate.BytesIn(rtt)) }

func (w *nsccWindow) resize(size float64) { w.size = max(min(size, w.most), w.packet) }

func (w *nsccWindow) average(delay units.Time) {
	w.meanDelay += 0.0125 * (float64(delay) - w.meanDelay)
}

// onAck reports whether quick adapt set the window.
func (w *nsccWindow) onAck(now units.Time, acked, inFlight units.Bytes, rtt units.Time, marked bool) bool {
	if least := max(rtt, w.leastRTT); least < w.rtt {
		w.setRTT(least)
	}
	delay := max(0, rtt-w.rtt)
	if !marked && delay > w.target {
		w.average(min(w.rtt, w.keys.fullDelay) / 4) // the queue has gone, or was on one path only
	} else {
		w.average(delay)
	}
	w.achieved, w.ignored, w.acked = w.achieved+acked, w.ignored-acked, w.acked+float64(acked)
	if adapted, stale := w.quickAdapt(now, inFlight, marked, delay); adapted || stale {
		return adapted
	}
	gain := (w.packet - nsccHeader) * w.scale
	switch {
	case !marked && delay >= w.target:
		w.increase += 5 * gain * float64(acked)
	case !marked && w.rush(float64(acked), delay):
		w.size += 0.25 * w.scale * float64(acked)
	case !marked:
		w.increase += 4 * gain * float64(acked) * float64(w.target-delay) / float64(nsccReferenceRTT)
	case delay >= w.target:
		w.cut(now)
	}
	w.resize(w.size)
	if due := now-w.nudgedAt > w.keys.network.RTT; due || w.acked > 8*w.packet {
		w.size += w.increase / w.size
		if w.increase, w.acked = 0, 0; due {
			w.size, w.nudgedAt = w.size+0.15*gain, now
		}
		w.resize(w.size)
	}
	return false
}

// rush reports whether the path has been empty for more than a window.
func (w *nsccWindow) rush(acked float64, delay units.Time) bool {
	if delay >= nsccNoDelay {
		w.calm, w.rushing = 0, false
		return false
	}
	w.calm += acked
	w.rushing = w.rushing || w.calm > w.size
	return w.rushing
}

func (w *nsccWindow) cut(now units.Time) {
	w.calm, w.rushing = 0, false
	if excess := w.meanDelay - float64(w.target); excess > 0 && now-w.cutAt > w.rtt {
		w.size, w.cutAt = w.size*max(0.5, 1-0.8*excess/w.meanDelay), now
	}
}

// onNack reports whether quick adapt set the window.
func (w *nsccWindow) onNack(now units.Time, trimmed, inFlight units.Bytes) bool {
	w.average(w.keys.fullDelay)
	w.ignored, w.trimmed = w.ignored-trimmed, true
	adapted, stale := w.quickAdapt(now, inFlight, true, 0)
	if !adapted && !stale {
		w.resize(w.size - float64(trimmed))
	}
	return adapted
}

// quickAdapt sets the window to what a period delivered, if that was little and there is heavy
// congestion. A sign of congestion is then stale until all that was in flight is accounted for.
func (w *nsccWindow) quickAdapt(now units.Time, inFlight units.Bytes, congested bool, delay units.Time) (adapted, stale bool) {
	stale = congested && w.ignored > 0
	if w.keys.QuickAdapt && !stale && now > w.periodEnd {
		if adapted = w.periodEnd > 0 && (w.trimmed || delay > 4*w.target) && float64(w.achieved) < w.most/8; adapted {
			w.resize(float64(w.achieved))
			w.ignored, w.trimmed = inFlight, false
		}
		w.achieved, w.periodEnd = 0, now+w.rtt+w.target
	}
	if adapted || stale {
		w.increase, w.acked = 0, 0
	}
	return adapted, stale
}
