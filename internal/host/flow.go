package host

import (
	"math"
	"math/rand/v2"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/base/random"
	"github.com/tinyq/tinyq/units"
)

// Spec is a flow as the workload asks for it.
type Spec struct {
	hosts.Flow
	Port  uint16 // the sender's UDP port
	Start units.Time
	// Stop ends a flow that has no size; it is units.Never if none does.
	Stop units.Time
	// RPC is nil for a flow that sends Size once.
	RPC *RPC
	// Sends, on a job's flow, is how many messages of its Size the sender is handed, each by Stack.Send. It is 0 on any other.
	Sends int
	// Kernel names the congestion control of a flow that the host's own TCP carries instead of a Stack.
	Kernel string
	// Pattern, Speaker and Class are indices in the scenario's traffic, the hosts' Speakers and the table of classes.
	Pattern        int
	Speaker, Class uint8
}

// RPC makes the receiver ask for one message of the flow's Size after another.
type RPC struct {
	Messages int // 0 is no limit
	Request  units.Bytes
	Gap      units.Time // between a message and the next request
}

// Messages is how many times the flow sends its Size; 0 is no limit.
func (s *Spec) Messages() int {
	if s.RPC != nil {
		return s.RPC.Messages
	}
	return max(1, s.Sends)
}

// Opener is the role that sends the flow's first packet.
func (s *Spec) Opener() Role {
	if s.RPC != nil {
		return Receiver
	}
	return Sender
}

// Host returns the index of the host that plays a role.
func (s *Spec) Host(role Role) int {
	if role == Sender {
		return s.Src
	}
	return s.Dst
}

// Role is one of a flow's two ends.
type Role uint8

// The two ends.
const (
	Sender Role = iota
	Receiver
)

// Peer returns the other end.
func (r Role) Peer() Role { return 1 - r }

// End is one end of a flow. A driver sets Spec, Role and Owner, and hands it to a Stack.
type End struct {
	Spec *Spec
	Role Role
	// Traced makes the Observer see this end's variables after each packet it receives.
	Traced bool

	ready, woken bool
	discards     bool  // its endpoint is a hosts.Discarder
	timerIndex   int32 // slot in the timer heap, from 1; 0 if absent
	available    uint32
	sent         uint32 // one past the highest packet sent
	delivered    uint32
	marks        uint32 // data that has arrived marked since the last message ended
	arrived      hosts.Reassembly
	perMessage   uint32 // packets; 0 for a flow without end
	endpoint     hosts.Endpoint
	ranked       hosts.Ranked // the endpoint, if it is one
	stack        *Stack
	speaker      *speaker
	appDue       units.Time // when a long flow stops or a request is next sent
	asked        units.Time // when the message under way was first wanted
	rank         int64
	rankIndex    int // slot in its speaker's ranking, while it is ready
	readySince   units.Time
	rand         *rand.Rand
	paths        *knownPaths

	// Owner is the driver's own record of the flow.
	Owner any
}

var _ hosts.Conn = (*End)(nil)

// Opened reports whether the end has started or received anything.
func (e *End) Opened() bool { return e.stack != nil }

// Flow implements hosts.Conn.
func (e *End) Flow() *hosts.Flow { return &e.Spec.Flow }

// Available implements hosts.Conn.
func (e *End) Available() uint32 { return e.available }

// Payload implements hosts.Conn.
func (e *End) Payload(seq uint32) units.Bytes {
	mss := e.speaker.mss
	if e.perMessage == 0 || (seq+1)%e.perMessage != 0 {
		return mss
	}
	return e.Spec.Size - units.Bytes(e.perMessage-1)*mss
}

// MessageOf returns the index of the message that packet seq belongs to.
func (e *End) MessageOf(seq uint32) int { return int(seq / max(1, e.perMessage)) }

// Deliver implements hosts.Conn.
func (e *End) Deliver(packets int) {
	for range packets {
		e.arrive(e.delivered) // in case the transport carried it in a packet of its own kind
		e.delivered++
		if e.perMessage != 0 && e.delivered%e.perMessage == 0 {
			e.completeMessage()
		}
	}
}

// arrive tells the observer of a packet's first arrival. Goodput is counted here and not on in-order delivery,
// where the packet that fills a hole would release all those behind it at once, faster than the link's rate.
func (e *End) arrive(seq uint32) {
	if e.arrived.Has(seq) {
		return
	}
	// A packet that is too far ahead for Reassembly to track is not counted.
	if e.arrived.Add(seq) > 0 || e.arrived.Has(seq) {
		e.stack.observer.Arrived(e, e.stack.now, seq, e.Payload(seq))
	}
}

// Delivered returns how many packets the application has been handed.
func (e *End) Delivered() uint32 { return e.delivered }

// Wake implements hosts.Conn.
func (e *End) Wake() {
	if !e.woken {
		e.woken = true
		e.stack.woken.Push(e)
	}
}

// Rand implements hosts.Conn.
func (e *End) Rand() *rand.Rand {
	if e.rand == nil {
		e.rand = random.New(e.stack.seed, random.Sender+random.Purpose(e.Role), e.Spec.ID)
	}
	return e.rand
}

func (e *End) open(s *Stack) {
	e.stack, e.appDue, e.asked = s, units.Never, e.Spec.Start
	e.speaker = &s.speakers[e.Spec.Speaker]
	e.perMessage = uint32((e.Spec.Size + e.speaker.mss - 1) / e.speaker.mss)
	switch {
	case e.Spec.RPC != nil && e.Role == Receiver:
		e.appDue = e.Spec.Start
	case e.Spec.RPC != nil || e.Spec.Sends > 1 && e.Role == Receiver:
	case e.perMessage > 0:
		e.available = e.perMessage
	default:
		e.available = math.MaxUint32
		if e.Role == Sender {
			e.appDue = e.Spec.Stop
		}
	}
	if e.Role == Sender {
		e.endpoint = e.speaker.host.Sender(e)
		e.ranked, _ = e.endpoint.(hosts.Ranked)
	} else {
		e.endpoint = e.speaker.host.Receiver(e)
		_, e.discards = e.endpoint.(hosts.Discarder)
	}
}
