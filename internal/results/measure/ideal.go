package measure

import (
	"slices"

	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/units"
)

// ideal returns a flow's ideal time on the network as it was built. A sprayed flow has all of its equal paths at once.
func (r *Recorder) ideal(spec *host.Spec, path topology.Path) units.Time {
	if r.sprayed[spec.Speaker] {
		if hops := r.hopsOf(spec); slices.ContainsFunc(hops, func(h hop) bool { return h.links > 1 }) {
			return r.leastOver(hops, spec.Size)
		}
	}
	return r.net.Ideal(path, spec.Size)
}

// leastByAnyWay returns a time that no flow can beat, whichever links it takes. Only the hosts' own are sure to be among them,
// since a detour round a failure may be quicker than the shortest path.
func (r *Recorder) leastByAnyWay(spec *host.Spec) units.Time {
	hops := r.hopsOf(spec)
	if r.lossyLinks {
		hops = []hop{hops[0], hops[len(hops)-1]}
	}
	return r.leastOver(hops, spec.Size)
}

// A hop is all the links that are equally far along a flow's equal paths.
type hop struct {
	links int
	// byteTime and delay are the least of any of them, and bytesPerTime is what they carry together.
	byteTime, delay units.Time
	bytesPerTime    float64
}

func (h hop) transit(size units.Bytes) units.Time { return h.delay + h.byteTime*units.Time(size) }

func (r *Recorder) hopsOf(spec *host.Spec) (hops []hop) {
	hops = make([]hop, 0, 8)
	next := spec.Src // the first node of the hop to come, since the walk goes breadth first
	r.net.Walk(spec.Src, spec.Dst, func(node int, link *topology.Port) {
		if node == next {
			hops, next = append(hops, hop{byteTime: units.Never, delay: units.Never}), link.Peer
		}
		i := len(hops) - 1
		h, byteTime := hops[i], link.Rate.ByteTime()
		hops[i] = hop{h.links + 1, min(h.byteTime, byteTime), min(h.delay, link.Delay), h.bytesPerTime + 1/float64(byteTime)}
	})
	return hops
}

// leastOver bounds the time of a message whose packets may overtake each other, as a short last one does.
func (r *Recorder) leastOver(hops []hop, size units.Bytes) units.Time {
	payload := wire.PayloadOf(r.net.Packet)
	full := (size - 1) / payload
	fullSize, lastSize := r.net.Packet, wire.Size(0, size-full*payload)
	across := func(hops []hop, size units.Bytes) (t units.Time) {
		for _, h := range hops {
			t += h.transit(size)
		}
		return t
	}
	spacing := hops[0].byteTime * units.Time(fullSize)
	lastLeaves := units.Time(full) * spacing
	least := lastLeaves + across(hops, lastSize)
	if full == 0 {
		return least
	}
	least = max(least, lastLeaves-spacing+across(hops, fullSize))
	for i, h := range hops {
		// Every byte crosses this hop, from when the first packet can reach it. Whichever leaves it last has the rest of the way to go.
		first := min(across(hops[:i], fullSize), lastLeaves+across(hops[:i], lastSize))
		crossing := h.byteTime * units.Time(full*fullSize+lastSize)
		if h.links > 1 {
			crossing = units.Time(float64(full*fullSize+lastSize) / h.bytesPerTime)
		}
		least = max(least, first+crossing+h.delay+across(hops[i+1:], lastSize))
	}
	return least
}
