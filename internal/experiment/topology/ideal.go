package topology

import (
	"cmp"
	"slices"

	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/units"
)

// A train is a message on its way through empty store-and-forward switches: some full packets, and a last one of any size.
type train struct {
	full               units.Time // how many
	fullSize, lastSize units.Bytes
	// first and last are when those two packets have reached the current node.
	first, last units.Time
	// spacing is the time between full packets, which the slowest link so far has set.
	spacing units.Time
}

// across returns the train one link further on.
func (t train) across(link *Port) train {
	if t.full > 0 {
		packetTime := link.Rate.ByteTime() * units.Time(t.fullSize)
		t.spacing = max(t.spacing, packetTime)
		// The last packet may have caught up with the full ones, and then waits for the link.
		t.last = max(t.last, t.first+packetTime+(t.full-1)*t.spacing)
		t.first += link.Transit(t.fullSize)
	}
	t.last += link.Transit(t.lastSize)
	return t
}

// beats reports whether t ends no later than other, whatever links follow.
func (t train) beats(other train) bool {
	return t.first <= other.first && t.last <= other.last && t.spacing <= other.spacing
}

// Ideal is the least time in which size bytes can arrive: alone, at line rate and with no
// handshake, by the quickest of the equal paths between the same hosts as path.
func (n *Network) Ideal(path Path, size units.Bytes) units.Time {
	payload := wire.PayloadOf(n.Packet)
	full := (size - 1) / payload
	t := train{full: units.Time(full), fullSize: n.Packet, lastSize: wire.Size(0, size-full*payload)}
	if n.uneven {
		return n.quickest(t, path.src, path.dst)
	}
	for _, link := range n.Links(path) {
		t = t.across(link)
	}
	return t.last
}

// quickest sends a train down every equal path at once. Which is quickest depends on the
// message's size and on the links still to come, so each switch keeps every train that no other beats.
func (n *Network) quickest(start train, src, dst int) units.Time {
	trains := map[int][]train{src: {start}}
	n.Walk(src, dst, func(at int, link *Port) {
		kept := trains[link.Peer]
		for _, t := range trains[at] {
			if t = t.across(link); !slices.ContainsFunc(kept, func(k train) bool { return k.beats(t) }) {
				kept = append(slices.DeleteFunc(kept, t.beats), t)
			}
		}
		trains[link.Peer] = kept
	})
	return slices.MinFunc(trains[dst], func(a, b train) int { return cmp.Compare(a.last, b.last) }).last
}
