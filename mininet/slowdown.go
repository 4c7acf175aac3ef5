package mininet

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/units"
)

// demand is what a scenario's flows ask of the machine. Rates are full packets per second of scenario time.
type demand struct {
	packet units.Bytes // a full one
	flows  int
	// payload is that of all flows together, if all have a size.
	payload float64
	// udp and kernel say, by host, which kinds of flow it has.
	udp, kernel []bool
	// carried is the most that can leave the switches, and offered the most that can reach them, summed over all switches.
	carried, offered float64
	// bursty is false if all flows are long and start within the warm-up, so that only what is carried is measured.
	bursty bool
	// lineRate says that some flows have no slow start.
	lineRate bool
	// asks says that receivers may send a credit, a pull or a grant for each packet, besides its ACK.
	asks bool
	// lossless says that no burst may hold the switches up, since a late pause loses packets.
	lossless         bool
	slowest, fastest float64 // the rates of links
	// least is the shortest that the run can be.
	least units.Time
	// floor is the least slowdown that gives pauses and the controller time to act.
	floor float64
}

// mostFlows is far more than real packets could carry in a day.
const mostFlows = 10_000_000

func (d *demand) packetRate(rate units.Rate) float64 { return float64(rate) / float64(8*d.packet) }

func measureDemand(e *program.Setup) (*demand, error) {
	net, s := e.Network, e.Scenario
	d := &demand{packet: net.Packet, udp: make([]bool, net.Hosts), kernel: make([]bool, net.Hosts), slowest: math.Inf(1), floor: slowdownFloor(e)}
	d.asks, d.lossless = e.MetersCredits() || e.Classes.HasControl(), e.Lossless()
	pairs := map[[2]int]bool{}
	busy := map[[2]int]units.Time{} // by host and direction: the soonest that its link is done
	for _, h := range e.Workload.JobHosts() {
		d.udp[h] = true
	}
	for spec, path := range e.Workload.All() {
		if d.flows++; d.flows > mostFlows {
			return nil, s.Errorf("traffic", "more than %d flows are too many for real packets; use --backend sim", mostFlows)
		}
		kind := d.udp
		if spec.Kernel != "" {
			kind = d.kernel
		}
		kind[spec.Src], kind[spec.Dst], pairs[[2]int{spec.Src, spec.Dst}] = true, true, true
		d.bursty = d.bursty || spec.Size > 0 || spec.Start >= s.Warmup
		messages := units.Time(spec.Messages())
		d.payload += float64(spec.Size) * float64(messages)
		if spec.Sends == 0 { // a job's messages may follow each other without a pause
			d.least = max(d.least, spec.Start+messages*(net.Ideal(path, spec.Size)+spec.BaseRTT))
		}
		for direction, host := range [2]int{spec.Src, spec.Dst} {
			link := [2]int{host, direction}
			busy[link] = max(busy[link], spec.Start) + messages*net.Uplink(host).Rate.TimeFor(spec.Size)
			d.least = max(d.least, busy[link])
		}
	}
	d.sumLinks(net, pairs)
	for _, sw := range e.Switches {
		for _, port := range sw.Ports {
			d.slowest, d.fastest = min(d.slowest, d.packetRate(port.Rate)), max(d.fastest, d.packetRate(port.Rate))
			d.lineRate = d.lineRate || slices.ContainsFunc(port.Classes, servesLineRateStarts)
		}
	}
	for _, change := range e.Changes {
		for _, link := range change.Links {
			d.slowest = min(d.slowest, d.packetRate(link.Rate))
		}
	}
	if !e.Program.Managed { // without the booking register, only the traffic has to keep up, not the link's full rate
		d.fastest = min(d.fastest, d.carried)
	}
	return d, nil
}

// servesLineRateStarts reports whether a port is set up for one of the transports that have no slow start.
func servesLineRateStarts(port switchspec.Port) bool {
	return port.Control > 0 || port.Telemetry != nil
}

// These are real times: how late a switch may be with a pause, and how long the controller takes to rewrite one.
const (
	pauseJitter = 2 * units.Millisecond
	rewriteTime = 10 * units.Millisecond
)

func slowdownFloor(e *program.Setup) (floor float64) {
	if slices.ContainsFunc(e.Changes, func(c experiment.Change) bool { return c.Rewrites }) {
		floor = float64(rewriteTime) / float64(tolerableRewrite(e))
	}
	for i, node := range e.Network.Switches() {
		for j := 0; e.Switches[i].Pause != nil && j < len(node.Ports); j++ {
			// A pause that is on time uses the headroom for a round trip and two packets.
			link := node.Ports[j]
			spare := e.Switches[i].Pause.Ports[j].Headroom - link.Rate.BytesIn(2*link.Delay) - 2*e.Network.Packet
			floor = max(floor, float64(pauseJitter)/float64(link.Rate.TimeFor(max(spare, e.Network.Packet))))
		}
	}
	return floor
}

// tolerableRewrite is how late a switch may get its new entries.
func tolerableRewrite(e *program.Setup) units.Time {
	limit := 2 * e.Network.Summary().RTT
	if after := e.Scenario.Topology.RerouteAfter; after != nil {
		limit = max(limit, *after/2)
	}
	return limit
}

// sumLinks bounds each switch's traffic by the links into it and out of it that any flow can use.
func (d *demand) sumLinks(net *topology.Network, pairs map[[2]int]bool) {
	in, out := make([]units.Rate, len(net.Nodes)), make([]units.Rate, len(net.Nodes))
	used := map[*topology.Port]bool{}
	for pair := range pairs {
		net.Walk(pair[0], pair[1], func(node int, port *topology.Port) {
			if !used[port] {
				used[port], out[node], in[port.Peer] = true, out[node]+port.Rate, in[port.Peer]+port.Rate
			}
		})
	}
	for node := net.Hosts; node < len(net.Nodes); node++ {
		d.carried += d.packetRate(min(in[node], out[node]))
		d.offered += d.packetRate(in[node])
	}
}

// capacity is the load that a machine sustains, in full packets per real second, each with its ACK.
type capacity struct {
	switches float64 // summed over all of them
	// perLink keeps a packet's time on a link well above the scheduler's jitter.
	perLink float64
}

// burstAllowance is how many times its capacity a machine can take for a short while.
const burstAllowance = 2

// allowance is burstAllowance, unless flows start at line rate. Their bursts last until feedback ends them, so a switch
// that falls behind makes them longer, and that decides what is trimmed and how far rates fall well beyond the warm-up.
func (d *demand) allowance() float64 {
	if d.lineRate {
		return 1
	}
	return burstAllowance
}

func capacityOf(device string, cores int) capacity {
	const mostCores = 8 // beyond these, one switch's own threads are the limit
	if cores = min(cores, mostCores); device == BMv2 {
		return capacity{switches: 1000 * float64(cores), perLink: 2000}
	}
	return capacity{switches: 2000 * float64(cores), perLink: 4000}
}

// worstCase returns the least factor that keeps the load within c even if every link in use is full.
func (d *demand) worstCase(c capacity) float64 {
	const askingCost = 1.5
	load := d.carried
	if d.bursty || d.lineRate {
		load = max(load, d.offered/d.allowance())
	}
	if d.asks {
		load *= askingCost
	}
	return d.slowdown(c, load/c.switches)
}

// slowdown raises a factor until every link is within c, and the slowest has a whole number of packets a second.
func (d *demand) slowdown(c capacity, factor float64) float64 {
	const roundingSlack = 1e-9
	factor = max(factor, d.fastest/c.perLink, d.floor)
	return max(1, d.slowest/max(1, math.Floor(d.slowest/factor+roundingSlack)))
}

// forecast says how long a run takes in real time. length is the run's own, or 0 if that is not known.
func (d *demand) forecast(length units.Time, slowdown float64) string {
	bound := "about"
	if length == 0 {
		length, bound = d.least, "at least"
	}
	seconds := math.Ceil(min(length.Seconds()*slowdown, 1e9))
	return fmt.Sprint(bound, " ", time.Duration(seconds)*time.Second)
}
