package transports

import (
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/hosts/rdma"
	"github.com/tinyq/tinyq/units"
)

// checkRecordsFit refuses a network in which some switch of a path would find no room for its record.
func checkRecordsFit(name string, n hosts.Network) error {
	if n.Hops > switchspec.MaxRecords {
		return hosts.KeyErrorf("name", "%s has room for the records of five switches, but the longest path crosses %d; use a network with shorter paths", name, n.Hops)
	}
	return nil
}

// A portSample is what one port of a path did between two records.
type portSample struct {
	elapsed            units.Time
	sent               units.Bytes
	queue, queueBefore units.Bytes
	rate               units.Rate
}

// load returns bytes as a share of what the port can send in a time.
func (s *portSample) load(bytes units.Bytes, in units.Time) float64 {
	if bytes == 0 {
		return 0 // most queues are empty, and this spares two divisions
	}
	return 8 * float64(bytes) / (float64(s.rate) * in.Seconds())
}

// A pathLoad is the smoothed load U of a path's busiest port, which HPCC and PowerTCP steer by.
type pathLoad struct {
	conn    hosts.Conn
	format  *switchspec.HopFormat
	baseRTT units.Time
	u       float64

	hops    [switchspec.MaxRecords]hosts.Hop // from the last ACK
	count   int
	heardAt units.Time
}

// observe compares an ACK's records with the last one's, and rates each port by judge. It reports whether U has news.
func (l *pathLoad) observe(ack *rdma.Ack, judge func(s portSample, baseRTT units.Time) float64) bool {
	before, count, silence := l.hops, l.count, ack.Now-l.heardAt
	l.count, l.heardAt = len(hosts.Hops(l.hops[:0], ack.Packet, l.format)), ack.Now
	if l.count < int(ack.Packet.Hops) {
		hosts.Count(l.conn, "acks_missing_records", 1)
	}
	if l.count != count {
		return false
	}
	var busiest float64
	var elapsed units.Time
	for i := range count {
		hop, earlier := &l.hops[i], &before[i]
		s := portSample{queue: hop.Queue, queueBefore: earlier.Queue, rate: hop.Rate}
		s.elapsed, s.sent = hop.Since(*earlier, l.format)
		if hop.Rate != earlier.Rate || !l.believable(&s, silence) {
			continue
		}
		if u := judge(s, l.baseRTT); u > busiest || elapsed == 0 {
			busiest, elapsed = u, s.elapsed
		}
	}
	l.smooth(busiest, elapsed)
	return elapsed > 0
}

// believable reports whether a sample can be one port's, from two records in order whose fields have not wrapped between them.
// Records name no port, so a change of path shows only as more bytes than a link could carry. The margin is for a real switch's clock.
func (l *pathLoad) believable(s *portSample, silence units.Time) bool {
	if s.elapsed == 0 || s.rate == 0 {
		return false
	}
	longest := max(s.elapsed, silence)
	if longest >= l.format.Tick<<(switchspec.TimeBits-1) {
		return false
	}
	// Nearly every sample is far inside both limits, which an estimate shows without a division.
	speed := float64(s.rate) * (1 / (8 * float64(units.Second))) // bytes for each unit of time
	wrap := l.format.Unit << switchspec.SentBits
	if speed*float64(longest) < float64(wrap/2) && float64(s.sent) < 1.5*speed*float64(s.elapsed) {
		return true
	}
	return s.rate.BytesIn(longest) < wrap && s.sent <= 2*(s.rate.BytesIn(s.elapsed)+l.conn.Flow().Full()+l.format.Unit)
}

// smooth averages over the last base round trip.
func (l *pathLoad) smooth(u float64, elapsed units.Time) {
	l.u += min(1, float64(elapsed)/float64(l.baseRTT)) * (u - l.u)
}
