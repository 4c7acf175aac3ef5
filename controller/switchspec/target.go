package switchspec

import "github.com/tinyq/tinyq/units"

// Target describes the switch that runs a v1model program.
type Target struct {
	// Tick is the unit of the switch's clock: 1 ns on the built-in switch, 1 µs on BMv2.
	Tick units.Time
	// PacketPaced says that queues send a number of packets a second, whatever their size, as BMv2's do.
	PacketPaced bool
	// Queues is how many priority queues each port of a PacketPaced switch has. Zero means enough.
	Queues int
	// Slowdown divides the scenario's rates. Zero means 1. Registers hold real picoseconds.
	Slowdown float64
	// Telemetry makes packets carry the backlogs that they met; see controller.ReportedBacklog.
	Telemetry bool
}

// Queue holds the settings of one real queue, which P4Runtime cannot carry.
type Queue struct {
	Port     int `json:"port"`
	Priority int `json:"priority"`
	// Depth is in packets, and more than the P4 program ever admits.
	Depth int `json:"depth"`
	// PacketsPerSecond paces the queue of a PacketPaced target. Zero is unlimited.
	PacketsPerSecond int64 `json:"packets_per_second,omitempty"`
	// Rate and Burst shape the queue of any other target, in wire bytes and the
	// switch's real time. Zero is unshaped.
	Rate  units.Rate  `json:"rate,omitempty"`
	Burst units.Bytes `json:"burst,omitempty"`
	// SharesShaper gives one shaper to all of a port's queues that have it set.
	SharesShaper bool `json:"shares_shaper,omitempty"`
	// The larger Level is served first, and queues of one level share bytes by Weight. Without a Weight, the level is Priority.
	Level  int `json:"level,omitempty"`
	Weight int `json:"weight,omitempty"`
	// Lossless counts the queue's packets in the switch's PauseBuffer.
	Lossless bool `json:"lossless,omitempty"`
}
