// Package workload turns a scenario's traffic into flows.
//
// The flows depend only on the traffic, the topology and the seed, so runs
// that differ in transport or backend carry the same ones.
package workload

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/tinyq/tinyq/internal/base/random"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/units"
)

// MaxListed bounds the flows that are held in memory, which are all but those that are drawn as the run goes.
const MaxListed = 2_000_000

// mostDrawn bounds the flows that one of the other patterns may ask for.
const mostDrawn = 100_000_000

// Workload is a scenario's traffic, checked. Several goroutines may call its methods at once, JobFlow among them,
// and share its jobs' graphs. A Source or a job.Player is for one goroutine at a time.
type Workload struct {
	// Count is the number of flows, leaving out patterns that run until the duration.
	Count int
	// Kernel is true if any flow is the hosts' own TCP.
	Kernel   bool
	Warnings []string
	// Late holds the keys, such as traffic.0, of the listed patterns that have flows due after the duration.
	Late     []string
	Failures []Failure
	// Jobs are the patterns whose flows wait for each other. A Source leaves their flows out.
	Jobs []*Job

	seats    []Seat
	net      *topology.Network
	seed     uint64
	duration units.Time
	patterns []pattern
	counted  []countedPattern
	listed   int
	// timed counts the flows that start at fixed times.
	timed func() int
}

// A pattern starts a sequence of flows in order of time.
type pattern func() (next func() (arrival, bool))

// An arrival is a flow before it has an id and a path.
type arrival struct {
	src, dst    int32
	size        units.Bytes
	start, stop units.Time // stop is 0 if there is none
	rpc         *host.RPC
	kernel      *string
}

// A Seat is the speaker and the class of a pattern's flows, as host.Spec has them.
type Seat struct{ Speaker, Class uint8 }

// Build checks a scenario's traffic, and writes back the keys that it derives. Patterns without a seat get the first speaker.
func Build(s *scenario.Scenario, net *topology.Network, seats ...Seat) (*Workload, error) {
	w := &Workload{seats: append(slices.Clone(seats), make([]Seat, len(s.Traffic)-len(seats))...), net: net, seed: s.Seed, duration: s.Duration}
	for i := range s.Traffic {
		b := &builder{
			scenario: s, net: net, workload: w, t: &s.Traffic[i], key: fmt.Sprintf("traffic.%d", i),
			rand: func() *rand.Rand { return random.New(s.Seed, random.Traffic, i) },
		}
		p, err := b.build()
		if err != nil {
			return nil, err
		}
		w.patterns = append(w.patterns, p)
	}
	w.numberJobs()
	return w, nil
}

// Source hands out flows in order of their start, numbered from 0.
type Source struct {
	workload *Workload
	streams  []stream
	nextID   int
	ports    []uint32 // flows started by each host
}

type stream struct {
	pattern int
	head    arrival
	next    func() (arrival, bool)
}

// Flows starts at the first flow. Flows due after the scenario's duration are left out.
func (w *Workload) Flows() *Source {
	s := &Source{workload: w, ports: make([]uint32, w.net.Hosts)}
	for i := range w.patterns {
		s.add(i)
	}
	return s
}

func (s *Source) add(pattern int) {
	s.streams = append(s.streams, stream{pattern: pattern, next: s.workload.patterns[pattern]()})
	s.advance(&s.streams[len(s.streams)-1])
}

func (s *Source) advance(st *stream) {
	var ok bool
	if st.head, ok = st.next(); !ok || s.workload.duration > 0 && st.head.start >= s.workload.duration {
		st.head.start = units.Never
	}
}

func (s *Source) earliest() *stream {
	first := &s.streams[0]
	for i := range s.streams {
		if s.streams[i].head.start < first.head.start {
			first = &s.streams[i]
		}
	}
	return first
}

// Started returns how many flows Next has returned.
func (s *Source) Started() int { return s.nextID }

// NextStart is when the next flow starts, or units.Never after the last.
func (s *Source) NextStart() units.Time { return s.earliest().head.start }

// Next returns the next flow and its path. There must be one.
func (s *Source) Next() (host.Spec, topology.Path) {
	st := s.earliest()
	a := st.head
	s.advance(st)
	s.ports[a.src]++
	s.nextID++
	return s.workload.specify(st.pattern, a, s.nextID-1, s.ports[a.src])
}

// specify completes a flow, which takes its sender's turn-th port.
func (w *Workload) specify(pattern int, a arrival, id int, turn uint32) (host.Spec, topology.Path) {
	spec := host.Spec{Start: a.start, Stop: a.stop, RPC: a.rpc}
	spec.Src, spec.Dst = int(a.src), int(a.dst)
	if a.stop == 0 {
		spec.Stop = units.Never
	}
	if a.kernel != nil {
		spec.Kernel = *a.kernel
	}
	spec.ID, spec.Size, spec.Port = id, a.size, w.port(spec.Src, turn)
	net, seat := w.net, w.seats[pattern]
	spec.Pattern, spec.Speaker, spec.Class, spec.Packet = pattern, seat.Speaker, seat.Class, net.Packet
	path := net.Path(spec.Src, spec.Dst, spec.Port)
	spec.SenderRate, spec.ReceiverRate = net.Uplink(spec.Src).Rate, net.Uplink(spec.Dst).Rate
	spec.PathRate, spec.BaseRTT = path.Rate, path.RTT
	return spec, path
}

// PortsPerHost is how many flows a host starts before it uses a UDP port again. It is prime.
const PortsPerHost = 54983

const firstPort = 10000

// port walks the ports in an order of the host's own, so that the seed changes the flows' paths.
func (w *Workload) port(host int, turn uint32) uint16 {
	seed := random.Seed(w.seed, random.Ports, host)
	offset, stride := seed>>32, 1+seed%(PortsPerHost-1)
	return uint16(firstPort + (offset+stride*uint64(turn))%PortsPerHost)
}
