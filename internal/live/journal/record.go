// Package journal carries what a real host saw to whoever writes the results, as lines of JSON.
package journal

import (
	"encoding/json"
	"errors"
	"io"

	"github.com/tinyq/tinyq/internal/host"
)

// Record is one line. Besides the flow and the time, it has one field set.
type Record struct {
	Flow int   `json:"flow"`
	At   int64 `json:"at_ps"`
	// Delivered is payload that first reached the receiver since the flow's last such record.
	Delivered int64    `json:"delivered,omitempty"`
	Completed *Message `json:"completed,omitempty"`
	Losses    *Losses  `json:"losses,omitempty"`
	// Totals add up over a journal, and belong to no flow.
	Totals *Totals `json:"totals,omitempty"`
}

// Message is a flow's payload, or one of an rpc flow's, that has arrived whole.
type Message struct {
	Index int   `json:"index"`
	Start int64 `json:"start_ps"`
	Last  bool  `json:"last"`
}

// Losses are further retransmissions and timeouts of one of a flow's messages.
type Losses struct {
	Message int `json:"message,omitempty"`
	host.Losses
}

// Totals are a host's counts.
type Totals struct {
	DataPackets     int64 `json:"data_packets"`
	Retransmissions int64 `json:"retransmissions"`
	Timeouts        int64 `json:"timeouts"`
	Credits         int64 `json:"credits"`
	WastedCredits   int64 `json:"wasted_credits"`
	CreditDrops     int64 `json:"credit_drops"`
	QueueDrops      int64 `json:"queue_drops"`

	// Sent counts packets of any kind, and Late those that left well after they were due.
	Sent int64 `json:"sent"`
	Late int64 `json:"late"`
	// Stalled is the time for which the host had work and did not run.
	Stalled int64 `json:"stalled_ps"`
	// Lost counts packets that the host's own sockets refused or had no room for.
	Lost int64 `json:"lost"`
}

// TotalsOf returns Totals with the counts of a host's stack filled in.
func TotalsOf(c host.Counts) Totals {
	return Totals{
		DataPackets: c.DataPackets, Retransmissions: c.Retransmissions, Timeouts: c.Timeouts,
		Credits: c.Credits, WastedCredits: c.WastedCredits, CreditDrops: c.CreditDrops, QueueDrops: c.QueueDrops,
	}
}

func (t *Totals) counts() host.Counts {
	return host.Counts{
		DataPackets: t.DataPackets, Retransmissions: t.Retransmissions, Timeouts: t.Timeouts,
		Credits: t.Credits, WastedCredits: t.WastedCredits, CreditDrops: t.CreditDrops, QueueDrops: t.QueueDrops,
	}
}

// Read visits each record until the journal ends.
func Read(r io.Reader, visit func(Record)) error {
	for decoder := json.NewDecoder(r); ; {
		var record Record
		if err := decoder.Decode(&record); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		visit(record)
	}
}
