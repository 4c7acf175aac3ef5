package host

import "github.com/tinyq/tinyq/hosts"

// Counts are the events of one host, or of all.
type Counts struct {
	DataPackets     int64 `json:"data_packets"` // sent, first time or not
	Retransmissions int64 `json:"retransmissions"`
	Timeouts        int64 `json:"timeouts"`
	Credits         int64 `json:"credits"` // that reached a sender
	WastedCredits   int64 `json:"wasted_credits"`
	CreditDrops     int64 `json:"credit_drops"` // at the NIC
	QueueDrops      int64 `json:"queue_drops"`  // at the NIC's shared queue
	Marked          int64 `json:"marked"`       // packets that arrived with CE
	// Own holds the transports' counters, by their names.
	Own map[string]int64 `json:"own,omitempty"`
}

// Add adds other to c.
func (c *Counts) Add(other Counts) {
	c.DataPackets += other.DataPackets
	c.Retransmissions += other.Retransmissions
	c.Timeouts += other.Timeouts
	c.Credits += other.Credits
	c.WastedCredits += other.WastedCredits
	c.CreditDrops += other.CreditDrops
	c.QueueDrops += other.QueueDrops
	c.Marked += other.Marked
	for name, n := range other.Own {
		c.addOwn(name, n)
	}
}

func (c *Counts) addOwn(name string, n int64) {
	if c.Own == nil {
		c.Own = map[string]int64{}
	}
	c.Own[name] += n
}

// Losses count what a flow did to recover from loss.
type Losses struct {
	Retransmissions int `json:"retransmissions"`
	Timeouts        int `json:"timeouts"`
}

// Plus returns the sum of two counts.
func (l Losses) Plus(other Losses) Losses {
	return Losses{l.Retransmissions + other.Retransmissions, l.Timeouts + other.Timeouts}
}

// Count implements hosts.Conn.
func (e *End) Count(event hosts.Event) {
	s := e.stack
	switch event {
	case hosts.Timeout:
		s.Counts.Timeouts++
		s.observer.Lost(e, s.now, e.latestMessage(), Losses{Timeouts: 1})
	case hosts.WastedCredit:
		s.Counts.WastedCredits++
	case hosts.DroppedCredit:
		s.Counts.CreditDrops++
	}
}

// CountMany implements hosts.Tally.
func (e *End) CountMany(event hosts.Event, n int64) {
	if event == hosts.DroppedCredit {
		e.stack.Counts.CreditDrops += n
		return
	}
	for range n {
		e.Count(event)
	}
}

// CountOwn does the work of hosts.Count.
func (e *End) CountOwn(name string, n int64) { e.stack.Counts.addOwn(name, n) }

func (e *End) countRetransmission(seq uint32) {
	s, message := e.stack, 0
	if e.Spec.Messages() != 1 {
		message = int(seq / e.perMessage)
	}
	s.Counts.Retransmissions++
	s.observer.Lost(e, s.now, message, Losses{Retransmissions: 1})
}

// latestMessage returns the index of the last message that this end has asked for, or been asked for.
func (e *End) latestMessage() int {
	switch {
	case e.Spec.Messages() == 1:
		return 0
	case e.Role == Sender:
		return max(0, int(e.available/e.perMessage)-1)
	}
	done := int(e.delivered / e.perMessage)
	if e.stack.now < e.asked || done == e.Spec.Messages() {
		return max(0, done-1)
	}
	return done
}
