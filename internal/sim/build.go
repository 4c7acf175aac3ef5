package sim

import (
	"cmp"
	"fmt"
	"math/bits"
	"slices"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/internal/base/random"
	"github.com/tinyq/tinyq/internal/device/p4rt"
	"github.com/tinyq/tinyq/internal/device/trafficmanager"
	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/internal/results/pcap"
	"github.com/tinyq/tinyq/units"
)

// shortcuts turns off what only makes a run quicker, so that tests can show that it changes no result.
type shortcuts struct {
	noFIFO, noDirect bool
	asIfLarge        bool
	shorterWindows   uint // halvings
}

func newSimulation(e *experiment.Experiment, r *measure.Recorder, without shortcuts) (*simulation, error) {
	if e.Workload.Kernel {
		return nil, e.Scenario.Errorf("traffic", "kernel TCP needs real hosts; run with --backend mininet")
	}
	programs, direct, err := loadPrograms(e)
	if err != nil {
		return nil, err
	}
	net := e.Network
	s := &simulation{
		experiment: e, recorder: r, source: e.Workload.Flows(), active: map[int]*flow{},
		calendar: newCalendar(len(net.Nodes), windowShift(net)-without.shorterWindows),
		direct:   direct && !without.noDirect, microsecondClock: e.Program.Tick == units.Microsecond,
		hosts: make([]hostNode, net.Hosts), switches: make([]switchNode, len(e.Switches)),
		large: len(net.Nodes) >= largeNetwork || without.asIfLarge, limit: cmp.Or(e.Scenario.Duration, units.Never),
	}
	for i := range s.hosts {
		h := &s.hosts[i]
		if h.stack, err = host.New(e.Transport, net.Uplink(i).Rate, e.Scenario.Seed, s); err != nil {
			return nil, err
		}
		h.cable, h.room = cableOf(net.Uplink(i)), h.stack.HeaderRoom()
		h.jitter, h.rand = h.stack.Jitter(), random.New(e.Scenario.Seed, random.Host, i)
		if !e.Program.Managed {
			h.station = &net.Nodes[i].Station
		}
	}
	for i := range s.switches {
		if err := s.setUpSwitch(i, programs[e.ProgramOf(i)], without.noFIFO); err != nil {
			return s, err
		}
	}
	return s, s.setUpTraces()
}

// loadPrograms loads each distinct program once, and reports whether all can run whole on arrival.
func loadPrograms(e *experiment.Experiment) (programs map[*experiment.Program]*p4rt.Program, direct bool, err error) {
	programs, direct = map[*experiment.Program]*p4rt.Program{}, true
	for i := range e.Switches {
		if p := e.ProgramOf(i); programs[p] == nil {
			if programs[p], err = p4rt.Load(p.JSON, p.P4Info); err != nil {
				return nil, false, e.Scenario.Errorf("program", "%v", err)
			}
			direct = direct && programs[p].Pipeline.Direct()
		}
	}
	return programs, direct, nil
}

// windowShift sizes the calendar's windows: no longer than the quickest link or
// an epoch, and short enough that a node has few events in each.
func windowShift(net *topology.Network) uint {
	width := epoch
	for _, node := range net.Nodes {
		for _, port := range node.Ports {
			byteTime := port.Rate.ByteTime()
			width = min(width, port.Delay+byteTime*units.Time(wire.FrameSize(0)), byteTime*units.Time(units.Packet))
		}
	}
	return uint(bits.Len64(uint64(width)) - 1)
}

func cableOf(p *topology.Port) cable {
	return cable{byteTime: p.Rate.ByteTime(), delay: p.Delay, peer: int32(p.Peer), rank: rankArrival + uint16(p.PeerPort)}
}

func (s *simulation) setUpSwitch(index int, program *p4rt.Program, noFIFO bool) error {
	e, d := s.experiment, &s.switches[index]
	config, err := e.Plan(index, controller.Target{Tick: e.Program.Tick})
	if err != nil {
		return err
	}
	for _, warning := range config.Warnings {
		if len(s.warnings) < 20 && !slices.Contains(s.warnings, warning) {
			s.warnings = append(s.warnings, warning)
		}
	}
	d.node, d.runtime = int32(e.Network.Hosts+index), program.NewDevice(random.Seed(e.Scenario.Seed, random.Switch, index))
	d.pipeline = d.runtime.Switch
	d.pipeline.SetTick(int64(e.Program.Tick))
	if err := d.runtime.Write(config.Updates); err != nil {
		return e.Scenario.Errorf("program.entries", "%s refused its entries: %v", e.Switches[index].Name, controller.ExplainRefusal(e.ProgramOf(index).Info, config.Updates, err))
	}
	if err := e.SaveEntries(s.recorder.Dir(), index, config); err != nil {
		return fmt.Errorf("saving the results: %w", err)
	}
	// Only a stock program is known to leave the priority alone where there are no credits.
	fifo := s.direct && e.ProgramOf(index).Stock && len(e.Scenario.Program.Entries) == 0 && !noFIFO &&
		!slices.ContainsFunc(e.Switches[index].Ports, func(p controller.Port) bool { return p.Credits != nil })
	if err := s.setUpPorts(index, fifo); err != nil {
		return err
	}
	for _, queue := range config.Queues {
		d.ports[queue.Port].configure(queue)
	}
	return nil
}

func (s *simulation) setUpPorts(index int, fifo bool) (err error) {
	net, d := s.experiment.Network, &s.switches[index]
	links := net.Switches()[index].Ports
	if len(links) > 0 {
		d.ports = make([]port, links[len(links)-1].Number+1)
	}
	for i := range links {
		out := &d.ports[links[i].Number]
		out.cable = cableOf(&links[i])
		s.recorder.Watch(index, i, &out.meter)
		if !fifo {
			out.scheduled = &scheduledPort{}
		}
		if name := net.PortName(int(d.node), links[i].Number); s.experiment.Captures(name) {
			var inErr, outErr error
			out.in, inErr = pcap.Create(s.recorder.Dir(), name, pcap.In)
			out.out, outErr = pcap.Create(s.recorder.Dir(), name, pcap.Out)
			d.captured, err = true, cmp.Or(err, inErr, outErr)
		}
	}
	return err
}

func (out *port) configure(queue controller.Queue) {
	if queue.Priority == controller.DataQueue {
		out.depth = queue.Depth
	}
	if out.scheduled == nil {
		return
	}
	out.scheduled.depths[queue.Priority] = int32(queue.Depth)
	for priority, depth := range out.scheduled.depths { // a user's program may pick any queue
		out.scheduled.depths[priority] = cmp.Or(depth, int32(out.depth))
	}
	if queue.Rate > 0 {
		out.scheduled.queues.Shape(queue.Priority, trafficmanager.NewShaper(queue.Rate, queue.Burst))
	}
}
