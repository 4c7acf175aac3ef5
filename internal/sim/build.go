package sim

import (
	"cmp"
	"context"
	"fmt"
	"math/bits"
	"sync"
	"time"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/base/random"
	"github.com/tinyq/tinyq/internal/device"
	"github.com/tinyq/tinyq/internal/device/p4rt"
	"github.com/tinyq/tinyq/internal/device/trafficmanager"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/internal/results/pcap"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/runner/plan"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/sim/cut"
	"github.com/tinyq/tinyq/units"
)

// shortcuts turns off what only makes a run quicker, so that tests can show that it changes no result.
type shortcuts struct {
	noFIFO, noDirect bool
	asIfLarge        bool
	shorterWindows   uint // halvings
	// restless cuts the network anew after each epoch, into any number of shards up to Cores.
	restless bool
	// crew and clock, if set, replace crew.New and time.Now.
	crew  func(tasks int, do func(task int)) runners
	clock func() time.Time
}

// Prepare implements runner.Backend.
func (b Backend) Prepare(_ context.Context, e *program.Setup, r *measure.Recorder) (_ runner.Session, err error) {
	if e.Workload.Kernel {
		return nil, e.Scenario.Errorf("traffic", "kernel TCP needs real hosts; run with --backend mininet")
	}
	if b.Cores < 0 || b.Cores > MaxCores {
		return nil, fmt.Errorf("a simulation cannot run on %d cores; give 1 to %d, or 0 for as many as pay", b.Cores, MaxCores)
	}
	net := e.Network
	s := &simulation{
		backend: b, setup: e, recorder: r,
		hosts: make([]hostNode, net.Hosts), switches: make([]switchNode, len(e.Switches)),
		large: len(net.Nodes) >= largeNetwork || b.without.asIfLarge, limit: cmp.Or(e.Scenario.Duration, units.Never),
	}
	s.sizeWindows()
	s.clerk = clerk{sim: s, source: e.Workload.Flows(), active: map[int]*flow{}}
	s.clerk.first, s.shards = s.clerk.source.NextStart(), []*shard{s.addShard()}
	for i := range s.hosts {
		h := &s.hosts[i]
		h.node, h.shard, h.alarm.next = int32(i), s.shards[0], units.Never
		if h.stack, err = host.New(e.HostConfig(i), h); err != nil {
			return nil, err
		}
		h.cable, h.rand = cableOf(net.Uplink(i)), random.New(e.Scenario.Seed, random.Host, i)
		h.leastByteTime = h.cable.byteTime
		if !e.Program.Managed {
			h.station = &net.Nodes[i].Station
		}
	}
	s.makePorts()
	if err := s.loadPrograms(); err != nil {
		return nil, err
	}
	if b.Watch != nil {
		b.Watch.begin(s)
	}
	s.scheduleChanges()
	s.startJobs()
	return s, s.setUpTraces()
}

// makePorts allocates them all at once, which aligns them with the cache's lines.
func (s *simulation) makePorts() {
	counts, total := make([]int, len(s.switches)), 0
	for i, node := range s.setup.Network.Switches() {
		if len(node.Ports) > 0 {
			counts[i] = node.Ports[len(node.Ports)-1].Number + 1
		}
		total += counts[i]
	}
	rest := make([]port, total)
	for i, count := range counts {
		s.switches[i].ports, rest = rest[:count], rest[count:]
	}
}

// loadPrograms gives each switch its pipeline, and compiles each distinct program once.
func (s *simulation) loadPrograms() (err error) {
	e, loaded, direct := s.setup, map[*program.Program]*p4rt.Program{}, !s.backend.without.noDirect && s.setup.Chip == nil && !s.setup.Counted()
	var installer p4rt.Installer
	for i := range s.switches {
		d, p := &s.switches[i], e.ProgramOf(i)
		if loaded[p] == nil {
			if loaded[p], err = load(p); err != nil {
				return e.Scenario.Errorf("program", "%v", err)
			}
			direct = direct && loaded[p].Pipeline.Direct()
		}
		d.shard, d.node, d.runtime = s.shards[0], int32(e.Network.Hosts+i), installer.NewDevice(loaded[p], random.Seed(e.Scenario.Seed, random.Switch, i))
		d.Pipeline, d.Driver, d.Pool = d.runtime.Switch, d, &d.shard.pool
		d.SetTick(e.Program.Tick)
	}
	// All or none: a program that is not direct may grow a packet's head past what the direct way can take.
	for i := range s.switches {
		s.switches[i].Direct = direct
	}
	return nil
}

// stockPrograms holds each that has been compiled, by its name, for a process that makes many short runs.
var stockPrograms sync.Map

func load(p *program.Program) (*p4rt.Program, error) {
	compile := func() (*p4rt.Program, error) { return p4rt.Load(p.JSON, p.P4Info) }
	if !p.Stock {
		return compile()
	}
	once, _ := stockPrograms.LoadOrStore(p.Name, sync.OnceValues(compile))
	return once.(func() (*p4rt.Program, error))()
}

// sizeWindows makes the calendar's slots so short that a node has few events in each, and its windows as long as the quickest link allows.
func (s *simulation) sizeWindows() {
	net, transit, packet := s.setup.Network, epoch, epoch
	for _, node := range net.Nodes {
		for _, port := range node.Ports {
			transit, packet = min(transit, cut.Transit(&port)), min(packet, port.Rate.ByteTime()*units.Time(net.Packet))
		}
	}
	s.relay = min(transit, packet)
	s.slotShift = uint(bits.Len64(uint64(s.relay))-1) - s.backend.without.shorterWindows
	s.window = min(transit, s.soonestCue()) >> s.slotShift << s.slotShift
	if s.backend.Busy != nil || s.backend.without.shorterWindows > 0 {
		s.window = 1 << s.slotShift
	}
}

func cableOf(p *topology.Port) cable {
	return cable{byteTime: p.Rate.ByteTime(), delay: p.Delay, peer: int32(p.Peer), rank: rankArrival + uint16(p.PeerPort)}
}

// Target implements runner.Session.
func (s *simulation) Target() switchspec.Target { return switchspec.Target{Tick: s.setup.Program.Tick} }

// Install implements runner.Session.
func (s *simulation) Install(sw *plan.Switch) error {
	if sw.Tofino != nil {
		return s.installChip(sw)
	}
	return s.install(sw.Index, sw.Config)
}

func (s *simulation) install(index int, config *controller.Config) error {
	e, d, links := s.setup, &s.switches[index], s.setup.Network.Switches()[index].Ports
	if err := d.runtime.Install(config.Updates); err != nil {
		return e.Scenario.Errorf("program.entries", "%s refused its entries: %v", e.Switches[index].Name, controller.ExplainRefusal(e.ProgramOf(index).Info, config.Updates, err))
	}
	if len(links) > 0 {
		d.Pipeline.ExpectPorts(len(d.ports) - 1)
	}
	// Only a stock program is known to use no queue but those that the controller sets up.
	known := e.ProgramOf(index).Stock && len(e.Scenario.Program.Entries) == 0
	d.fifo = d.Direct && known && e.Switches[index].Classes == nil && !s.backend.without.noFIFO
	d.hasControl = e.Switches[index].Classes.HasControl()
	d.oneBacklog = (known || d.hasControl) && len(e.Switches[index].Classes) == 1
	for i, link := range links {
		out, fits := &d.ports[link.Number], false
		out.fifo, fits = trafficmanager.NewFIFO(link.Rate, device.QueuesOf(link.Number, config.Queues))
		out.cable, out.alarm.next, d.fifo = cableOf(&link), units.Never, d.fifo && fits
		s.recorder.Watch(index, i, &out.meter)
		if classes := e.Switches[index].Classes; classes != nil {
			out.queues = make([]measure.Queue, len(classes))
			s.recorder.WatchQueues(index, i, out.queues)
			out.queues[0].Alone = d.oneBacklog
		}
		if err := s.capture(d, link.Number); err != nil {
			return err
		}
	}
	for queue := range d.classOf {
		d.classOf[queue] = int8(e.Switches[index].Classes.ClassOf(queue))
	}
	for i := 0; i < len(links) && !d.fifo; i++ {
		d.AddPort(links[i].Number, links[i].Rate, config.Queues)
	}
	d.SetPauses(config.Pause, config.Queues)
	return nil
}

// capture starts a port's pcap files, if the scenario asks for them.
func (s *simulation) capture(d *switchNode, number int) (err error) {
	if name := s.setup.Network.PortName(int(d.node), number); s.setup.Captures(name) {
		d.captured = true
		d.ports[number].in, d.ports[number].out, err = pcap.CreateBoth(s.recorder.Dir(), name)
	}
	return err
}
