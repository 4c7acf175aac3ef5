// Package importer reads the flow-size distributions, topologies and flow lists
// of other simulators. It tells formats apart by their contents, and reports
// how it understood each file.
package importer

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/scenario/sizes"
	"github.com/tinyq/tinyq/units"
)

// Limits on one file. Each is checked before the work that it bounds.
const (
	maxFileBytes = 80_000_000
	maxJSONBytes = 8_000_000
	maxLineBytes = 1_000_000
	maxLines     = 10_000_000
	maxPoints    = 1_000_000
	maxHosts     = 100_000
	maxSwitches  = 100_000
	maxLinks     = 1_000_000
	maxFlows     = 2_000_000
)

// packetPayload is the size of a packet in files that count packets, as in pFabric and YAPS.
const packetPayload = 1460

// Options settle what a file leaves open. An empty field leaves it to the file.
type Options struct {
	SizeUnit string // "bytes" or "packets"
	TimeUnit string // "ps", "ns", "us", "ms" or "s"
	Sampling string // "linear" or "step"
	// OwnProgram says that the caller loads the programs and entries that a topology names.
	OwnProgram bool
}

func (o Options) check() error {
	for _, option := range []struct{ key, value, choices string }{
		{"size_unit", o.SizeUnit, "bytes, packets"},
		{"time_unit", o.TimeUnit, "ps, ns, us, ms, s"},
		{"sampling", o.Sampling, "linear, step"},
	} {
		if option.value != "" && !slices.Contains(strings.Split(option.choices, ", "), option.value) {
			return fmt.Errorf("%s is %q; use one of %s", option.key, option.value, option.choices)
		}
	}
	return nil
}

// A Link joins two nodes in both directions.
type Link struct {
	A, B         string
	Rate         units.Rate // 0 where the file gives none
	Delay        units.Time
	PortA, PortB int         // 0 takes the next free port
	Buffer       units.Bytes // 0 where the file gives none
	Loss         float64     // the share of packets lost at random
}

// A Network is a topology in which every host has one link, to a switch.
type Network struct {
	Hosts, Switches []string
	Links           []Link
	// HostIDs holds the number by which flow files know each of Hosts. Where a
	// file names its hosts, they count from 0.
	HostIDs []int
	// SwitchIDs holds the number of each of Switches, if an HPCC topology lists them.
	SwitchIDs []int
	// Stations holds the addresses of each of Hosts, if the file gives or implies them all.
	Stations []wire.Station
}

// A Flow is one row of a flow list.
type Flow struct {
	Src, Dst string      // a host's name, or its number in decimal
	Size     units.Bytes // 0 for a flow without end
	Start    units.Time
	Line     int
}

// contents is what a file holds: one of the three is set.
type contents struct {
	sizes   *distribution
	network *Network
	flows   []Flow
	// job goes with flows that wait for each other.
	job *Job
}

// Sizes reads a cumulative distribution of flow sizes.
func Sizes(path string, o Options) (*sizes.Distribution, Notes, error) {
	c, notes, err := load(path, o, kindSizes)
	if err != nil {
		return nil, notes, err
	}
	return c.sizes.Distribution, notes, nil
}

// Topology reads an HPCC, htsim, p4lang/tutorials or p4-utils topology.
func Topology(path string, o Options) (*Network, Notes, error) {
	c, notes, err := load(path, o, kindTopology)
	return c.network, notes, err
}

// Flows reads an HPCC or DCQCN flow file, an htsim connection matrix or a CSV of flows, in the file's order.
func Flows(path string, o Options) ([]Flow, Notes, error) {
	c, notes, err := load(path, o, kindFlows)
	return c.flows, notes, err
}

// Traffic is Flows, and also reads GOAL. The job is nil unless flows wait for each other.
func Traffic(path string, o Options) ([]Flow, *Job, Notes, error) {
	c, notes, err := load(path, o, kindFlows)
	return c.flows, c.job, notes, err
}

// load reads a file for a run. It fails if the file leaves a question open and no answer can be assumed.
func load(path string, o Options, want kind) (contents, Notes, error) {
	f, format, err := open(path, o)
	if err != nil {
		return contents{}, Notes{}, err
	}
	if format.kind != want {
		return contents{}, Notes{}, f.errorf(0, "this file holds %s, not %s", format.kind.noun(), want.noun())
	}
	c, err := f.read(format)
	if err != nil {
		return contents{}, f.notes, err
	}
	for _, q := range f.notes.Questions {
		if q.Assumed == "" {
			return contents{}, f.notes, f.errorf(0, "%s", q)
		}
		f.warnf(0, "%s", q)
	}
	return c, f.notes, nil
}
