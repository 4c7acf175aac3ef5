package host

import (
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/units"
)

// requestRetry is how long an rpc client waits before it asks again. A repeated request is harmless.
const requestRetry = 10 * units.Millisecond

// runApplication stops a long flow, or sends an rpc client's request.
func (e *End) runApplication() {
	if e.Role == Sender {
		e.available, e.appDue = e.sent, units.Never
		return
	}
	e.appDue = e.stack.now + max(requestRetry, 4*e.Spec.BaseRTT)
	e.stack.enqueue(e, &hosts.Packet{
		Kind: hosts.Request, ECN: hosts.ECT, Seq: e.delivered / e.perMessage,
		// Where the class has priorities, a request takes the highest, as the shortest of messages would.
		Priority: e.speaker.highest,
		Wire:     wire.Size(e.speaker.nic.HeaderRoom, e.Spec.RPC.Request),
	})
}

// serve hands the sender the message that a request asks for.
func (e *End) serve(request *hosts.Packet) {
	if e.Spec.RPC != nil && e.Role == Sender && request.Seq == e.available/e.perMessage {
		e.available += e.perMessage
	}
}

// Send hands a job's flow its next message. The first opens the sender, and the rest queue behind it on the same connection.
func (s *Stack) Send(now units.Time, e *End) {
	if !e.Opened() {
		s.Start(now, e)
		return
	}
	s.now = now
	e.available += e.perMessage
	s.review(e)
	s.reviewWoken()
}

// LearnsOfArrival reports whether an open sender's transport tells it what has arrived.
func (e *End) LearnsOfArrival() bool {
	_, ok := e.endpoint.(hosts.Acknowledger)
	return ok
}

// AllAcknowledged reports whether a sender that LearnsOfArrival has had the last ACK of all that it was handed.
func (e *End) AllAcknowledged() bool {
	return e.endpoint.(hosts.Acknowledger).Acknowledged() >= e.available
}

func (e *End) completeMessage() {
	now, done := e.stack.now, int(e.delivered/e.perMessage)
	rpc := e.Spec.RPC
	last := done == e.Spec.Messages()
	e.stack.observer.Completed(e, Message{Index: done - 1, Start: e.asked, Finish: now, Last: last, Marks: int(e.marks)})
	e.appDue, e.marks = units.Never, 0
	if !last && rpc != nil {
		e.asked = now + rpc.Gap
		e.appDue = e.asked
	}
}

// Message is a flow's payload, or one of several. On a job's flow only the sender knows its Start.
type Message struct {
	Index         int
	Start, Finish units.Time
	Last          bool
	// Marks counts the data packets that arrived marked.
	Marks int
}

// Marks counts the data packets that have arrived marked since the last whole message.
func (e *End) Marks() int { return int(e.marks) }

// Pending returns the index and start of the message that a receiver is waiting for.
func (e *End) Pending() (index int, start units.Time) {
	if !e.Opened() || e.perMessage == 0 {
		return 0, e.Spec.Start
	}
	return int(e.delivered / e.perMessage), e.asked
}
