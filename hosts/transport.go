package hosts

import (
	"cmp"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"sync"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/units"
)

// Transport is a pointer to a struct of settings. Each field with a yaml tag is
// a scenario key, and embedded structs add theirs. The tags help, min, max and
// enum document and check a key; a pointer field is nil until given or derived.
//
// After Resolve, and FitSizes if it has that, a Transport is shared by all hosts and must not change.
type Transport interface {
	// Resolve derives what the scenario left out, and refuses what cannot work with a [KeyError].
	Resolve(Network) error
	// Configure says what one switch port must do. Its Number, Rate and Packet are set, and its Buffer is what it can really hold.
	Configure(*switchspec.Port)
	// NewHost starts the transport on one host, and may adjust its NIC.
	NewHost(*NIC) Host
}

// Programmer is a Transport that brings switch logic of its own.
type Programmer interface {
	// Templates returns P4 files that replace or add controls, as a --templates
	// folder holds them. With their compiled form in it, they need no p4c.
	Templates() fs.FS
	// Entries fills the tables that the templates add to one switch. Hosts count in the
	// scenario's time and the P4 in real time, so multiply times by target.Slowdown, which is never 0 here.
	Entries(sw switchspec.Switch, target switchspec.Target) []switchspec.Entry
}

// IdealCurve is a Transport whose marking steps approximate a smooth curve. Reports draw the two together.
type IdealCurve interface {
	// IdealProbability returns the curve's value at a backlog, or false if these settings follow no curve.
	IdealProbability(backlog units.Bytes) (float64, bool)
}

// CreditDriven is a Transport whose senders answer credits with data. `tinyq bound` needs it.
type CreditDriven interface {
	// DelaySpread is how much a sender's time to answer a credit varies.
	DelaySpread() units.Time
}

// Lossless is a Transport that may ask for pauses, which make its class lossless. It is asked before Resolve. A guest is not asked.
type Lossless interface {
	WantsPauses() bool
}

// SizeFitter is a Transport with defaults that follow its traffic.
type SizeFitter interface {
	// FitSizes is called once, after Resolve and before Configure, and may still fill in keys. It is shown how many
	// messages of each size are in the transport's first 100,000 flows, if any. A flow without a size counts as one of size 0.
	FitSizes(messages map[units.Bytes]int)
}

// Host makes the endpoints of one host, and holds whatever they share.
type Host interface {
	Sender(Conn) Endpoint
	Receiver(Conn) Endpoint
}

// Network is what defaults are derived from.
type Network struct {
	Rate   units.Rate  // of the slowest link
	RTT    units.Time  // the longest base round trip
	Buffer units.Bytes // the least that a switch port can hold, by its own limit or its share of a pool
	// Packet is a full packet's size on the wire: the MTU, and 38 B around it. Zero means units.Packet.
	Packet units.Bytes
	// HostRate is that of the slowest host's link, and Hops the most switches between two hosts.
	HostRate units.Rate
	Hops     int
	// HopFormat is what to give Port.Telemetry, and to read [Hops] by.
	HopFormat switchspec.HopFormat
}

// Full returns a full packet's size on the wire.
func (n Network) Full() units.Bytes { return cmp.Or(n.Packet, units.Packet) }

// BDP is the bandwidth-delay product.
func (n Network) BDP() units.Bytes { return n.Rate.BytesIn(n.RTT) }

// NIC is a host's interface. It sends credits first, then what receivers have queued, then takes packets from the senders
// in turn, unless they are [Ranked]. If ports have a Control queue, it has one too, for receivers' packets of ClassAck.
type NIC struct {
	Rate units.Rate
	// Packet is a full packet's size on the wire. Zero means units.Packet.
	Packet units.Bytes
	// Burst is how much one sender may send before the next has its turn; at least one packet.
	Burst units.Bytes
	// Credits, if set, limits the credits that leave the host as a switch port would.
	Credits *switchspec.CreditMeter
	// HeaderRoom is how much of Packet.Extra and More is sent, up to MaxRoom. It comes out of each packet's payload.
	HeaderRoom int
	// Jitter makes each packet leave up to this much later, in order, in the
	// simulator. Real hosts have noise of their own.
	Jitter units.Time
	// Queue, if set, replaces the round robin with one drop-tail queue of this many packets, into which
	// senders send at once, as receivers do. If Credits is set, credits still have a queue of their own.
	Queue int
	// Contended says that another class or transport, a pause or a lowered rate can keep the link from this
	// transport's senders. The host sets it, at the start or when the rate falls.
	Contended bool
}

// Full returns a full packet's size on the wire.
func (n *NIC) Full() units.Bytes { return cmp.Or(n.Packet, units.Packet) }

// KeyError names the transport's key that is wrong, so that the user is shown its line.
type KeyError struct {
	Key     string
	Problem string
}

func (e *KeyError) Error() string { return e.Key + ": " + e.Problem }

// KeyErrorf returns a *KeyError.
func KeyErrorf(key, format string, args ...any) error {
	return &KeyError{Key: key, Problem: fmt.Sprintf(format, args...)}
}

var registry = struct {
	sync.RWMutex
	byName map[string]func() Transport
}{byName: map[string]func() Transport{}}

// Register makes a transport available to scenarios. defaults returns a new
// value holding the default settings. Register panics if the name is taken.
func Register(name string, defaults func() Transport) {
	registry.Lock()
	defer registry.Unlock()
	if _, taken := registry.byName[name]; taken {
		panic(fmt.Sprintf("hosts: a transport named %q is already registered", name))
	}
	registry.byName[name] = defaults
}

// New returns the named transport with its default settings.
func New(name string) (Transport, bool) {
	registry.RLock()
	defer registry.RUnlock()
	defaults, ok := registry.byName[name]
	if !ok {
		return nil, false
	}
	return defaults(), true
}

// Names lists the registered transports in order.
func Names() []string {
	registry.RLock()
	defer registry.RUnlock()
	return slices.Sorted(maps.Keys(registry.byName))
}
