package controller

import (
	"encoding/binary"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/device/planner"
	"github.com/tinyq/tinyq/units"
)

// Config is all that one switch needs besides its program.
type Config struct {
	// Updates share parts with each other: treat them as read-only.
	Updates []*p4v1.Update
	Queues  []Queue
	// Pause is the traffic manager's buffer for lossless queues, or nil if there are none.
	Pause *switchspec.PauseBuffer
	// Warnings say where the switch will not do what was asked.
	Warnings []string
}

// Plan works out the entries and queue settings that make a generated v1model
// program, described by info, act as sw on target. Settings for a table that
// the program lacks, because a template replaced it, are left out with a warning.
func Plan(sw Switch, target Target, info *p4configv1.P4Info) (*Config, error) {
	config, err := planner.New(target, info).Plan(sw)
	return (*Config)(config), err
}

// The queues of a port. The larger number is served first.
const (
	DataQueue = planner.DataQueue
	// AckQueue is used only where queues are PacketPaced. Elsewhere ACKs stay in DataQueue.
	AckQueue    = planner.AckQueue
	CreditQueue = planner.CreditQueue
	NumQueues   = planner.NumQueues
)

// BMv2Queues is the number of priority queues to start BMv2 with. Builds from before November 2024 apply
// a setting for queue q to the queue that is q from the other end, and nothing that a switch tells a
// controller says which kind it is. So each queue in use has a mirror image with the same settings.
const BMv2Queues = planner.BMv2Queues

// BMv2QueuesFor is BMv2Queues for a switch that may have Classes.
func BMv2QueuesFor(sw Switch) int { return planner.BMv2QueuesFor(sw) }

// ReportedBacklog reads, from an Ethernet frame that crossed switches with
// Telemetry on, the sum of the backlogs that they saw ahead of it, in real time.
func ReportedBacklog(frame []byte) (units.Time, bool) {
	const tag, unitBits = 0xb271, 16 // as in booking.p4
	if len(frame) < 12 || binary.BigEndian.Uint16(frame[6:]) != tag {
		return 0, false
	}
	return units.Time(binary.BigEndian.Uint32(frame[8:])) << unitBits, true
}
