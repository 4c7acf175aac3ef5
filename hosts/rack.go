package hosts

import "github.com/tinyq/tinyq/units"

// rack judges loss by time (RFC 8985 §6.2): a packet is lost once one that was sent after it has arrived, and
// it is later than that one's round trip by more than the reordering window. Each ACK echoes the time at which
// its packet was sent, so a retransmission is never taken for its original.
type rack struct {
	// sentAt, seq and rtt belong to the most recently sent packet that has arrived.
	sentAt, rtt units.Time
	seq         uint32
	// lateness is the most by which an overtaken packet's round trip has exceeded rtt.
	lateness units.Time
}

// maxReordering bounds the window, in round trips. The RFC has one, but where queues are longer
// than the empty path, a sprayed packet that meets the longest ones is later than that.
const maxReordering = 4

// observe takes the ACK of a packet that was sent at sentAt.
func (r *rack) observe(sentAt, rtt units.Time, seq uint32) {
	if r.overtook(sentAt, seq) {
		r.lateness = max(r.lateness, rtt-r.rtt)
	} else {
		r.sentAt, r.rtt, r.seq = sentAt, rtt, seq
	}
}

// overtook reports whether a packet that was sent after this one has arrived.
func (r *rack) overtook(sentAt units.Time, seq uint32) bool {
	return sentAt < r.sentAt || sentAt == r.sentAt && seq < r.seq
}

// lostAt is when a packet that was overtaken counts as lost. The RFC's window widens only after
// a needless resend. This one also follows the lateness that it measures, and so can widen before any.
func (r *rack) lostAt(sentAt, baseRTT, smoothedRTT units.Time) units.Time {
	return sentAt + r.rtt + min(baseRTT/4+2*r.lateness, maxReordering*max(baseRTT, smoothedRTT))
}

// widen answers a loss that was none, whose lateness may not have been measured if its ACK was shared with another packet.
func (r *rack) widen(baseRTT units.Time) { r.lateness += baseRTT / 8 }

// fade narrows the window a little after a real loss, which it has held up. The RFC starts afresh after 16.
func (r *rack) fade() { r.lateness -= r.lateness / 16 }
