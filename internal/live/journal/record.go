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
	// Marks are further data packets of the message under way that arrived marked.
	Marks int `json:"marks,omitempty"`
	// Sent says that a job has handed the flow its next message. Reached, which belongs to no flow, is a job one of whose milestones has ended.
	Sent    bool `json:"sent,omitempty"`
	Reached *int `json:"reached,omitempty"`
	// LinkDrops add up over a journal, and belong to no flow.
	LinkDrops *LinkDrops `json:"link_drops,omitempty"`
	// Totals do so too.
	Totals *Totals `json:"totals,omitempty"`
}

// Message is a flow's payload, or one of an rpc flow's, that has arrived whole.
type Message struct {
	Index int   `json:"index"`
	Start int64 `json:"start_ps"`
	Last  bool  `json:"last"`
	// Marks adds to those of earlier records.
	Marks int `json:"marks,omitempty"`
}

// LinkDrops are the packets that one end of a failed or lossy link sent in vain.
type LinkDrops struct {
	Node    int   `json:"node"`
	Port    int   `json:"port"`
	Packets int64 `json:"packets"`
}

// Losses are further retransmissions and timeouts of one of a flow's messages.
type Losses struct {
	Message int `json:"message,omitempty"`
	host.Losses
}

// Totals are a host's counts.
type Totals struct {
	host.Counts
	// Sent counts packets of any kind, and Late those that left well after they were due.
	Sent int64 `json:"sent"`
	Late int64 `json:"late"`
	// Stalled is the time for which the host had work and did not run.
	Stalled int64 `json:"stalled_ps"`
	// Lost counts packets that the host's own sockets refused or had no room for.
	Lost int64 `json:"lost"`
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
