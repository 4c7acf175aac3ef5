package udp

import (
	"net/netip"

	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/live/journal"
	"github.com/tinyq/tinyq/internal/live/realtime"
	"github.com/tinyq/tinyq/units"
)

// flowKey names a flow by its ports. A flow is kept until a later one takes them.
type flowKey struct {
	local uint16
	peer  netip.AddrPort
}

// flow is this host's end of a flow.
type flow struct {
	spec  host.Spec
	end   host.End
	key   flowKey
	ofJob jobFlow

	// inbound is the way from the other end, as of network.
	inbound     topology.Path
	network     *topology.Network
	lastArrival units.Time
}

// restOfTheWay returns how long a packet takes to this end from the other's first switch, through empty queues.
func (f *flow) restOfTheWay(course *realtime.Course, size units.Bytes) units.Time {
	peer := f.spec.Host(f.end.Role.Peer())
	if f.network != course.Network {
		f.inbound, f.network = course.Path(peer, f.spec.Host(f.end.Role), f.spec.Port), course.Network
	}
	return f.inbound.Transit(size) - f.network.Uplink(peer).Transit(size)
}

// notice is how long before its start a host makes ready for a flow.
const notice = 4 * realtime.LongestWait

// expect sets up this host's end of each flow that starts soon. Every host reads the same workload.
func (h *Host) expect(now units.Time) error {
	self := h.config.Index
	for soon := now + h.clock.Span(notice); h.source.NextStart() <= soon; {
		spec, _ := h.source.Next()
		if spec.Kernel != "" || spec.Src != self && spec.Dst != self {
			continue
		}
		if f := h.addFlow(spec); f.end.Role == spec.Opener() {
			h.starts.Push(spec.Start, f)
		} else if _, err := h.sockets.at(f.key.local); err != nil {
			return err
		}
	}
	return nil
}

// addFlow makes this host's end of a flow.
func (h *Host) addFlow(spec host.Spec) *flow {
	role, local, remote := host.Sender, spec.Port, uint16(wire.ReceiverPort)
	if spec.Dst == h.config.Index {
		role, local, remote = host.Receiver, remote, local
	}
	peer := spec.Host(role.Peer())
	f := &flow{spec: spec, key: flowKey{local, netip.AddrPortFrom(h.config.Addresses[peer], remote)}}
	f.end = host.End{Spec: &f.spec, Role: role, Owner: f}
	h.flows[f.key] = f
	return f
}

// observer passes what the applications see to the journal.
type observer struct {
	journal *journal.Writer
	host    *Host
}

func (o observer) Arrived(e *host.End, now units.Time, _ uint32, payload units.Bytes) {
	o.journal.Arrive(e.Spec, now, payload)
}

func (o observer) Lost(e *host.End, now units.Time, message int, losses host.Losses) {
	o.journal.Lose(e.Spec.ID, message, now, losses)
}

func (o observer) Completed(e *host.End, m host.Message) {
	o.journal.Complete(e.Spec.ID, m)
	o.host.stage.completed(e.Owner.(*flow), m)
}

func (observer) Traced(*host.End, units.Time, string, float64) {}
