package diagnose

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/units"
)

const (
	// A flow without end should keep some link on its path busier than idleBelow.
	idleBelow = 0.8
	// A flow starves if it gets less than starvedBelow of an equal share of its most crowded link.
	starvedBelow = 0.1
	// fewPackets is the least that an equal share must come to for a shortfall to mean anything.
	fewPackets = 30
)

// A longFlow has the links of its path, the sender's own first.
type longFlow struct {
	*measure.LongFlow
	links []*link
}

func (r *run) checkLongFlows() {
	if r.linksFail() { // flows then stall until they are rerouted, and their paths are no longer known
		return
	}
	flows := r.longFlows()
	r.checkStarved(flows)
	r.checkRateFloor(flows)
	if len(r.evidence.Ports) > 0 && !r.fixedShares() {
		r.checkIdle(flows)
	}
}

// longFlows returns those that ran after the warm-up.
func (r *run) longFlows() (flows []longFlow) {
	net, window := r.Network, r.outcome.End-r.Scenario.Warmup
	measured := make(map[string]float64, len(r.evidence.Ports))
	for _, port := range r.evidence.Ports {
		measured[port.Name] = *cmp.Or(port.Utilization, new(0.0))
	}
	byClass := make(map[string][]float64, len(r.evidence.Queues)/len(r.Classes))
	for _, queue := range r.evidence.Queues {
		byClass[queue.Port] = append(byClass[queue.Port], *cmp.Or(queue.Utilization, new(0.0)))
	}
	links := map[*topology.Port]*link{}
	for i := range r.evidence.Long {
		f := longFlow{LongFlow: &r.evidence.Long[i]}
		if f.To <= f.From {
			continue
		}
		for node, port := range net.Links(net.Path(f.Spec.Src, f.Spec.Dst, f.Spec.Port)) {
			if links[port] == nil {
				name := net.PortName(node, port.Number)
				links[port] = &link{
					name: name, rate: r.meanRate(topology.End{Node: node, Port: port.Number}), utilization: measured[name],
					flowsIn: make([]int, len(r.Classes)), usedBy: make([]float64, len(r.Classes)),
				}
				copy(links[port].usedBy, byClass[name])
			}
			links[port].flows++
			links[port].flowsIn[f.Spec.Class]++
			f.links = append(f.links, links[port])
		}
		flows = append(flows, f)
	}
	// A host's own link has no meter, but it carried what its flows brought.
	for host, payload := range r.evidence.SentBy {
		if own := links[net.Uplink(host)]; own != nil {
			own.name, own.utilization = net.Nodes[host].Name+"'s link", r.packetsIn(payload)/r.packets(own.rate.BytesIn(window))
			for class, part := range r.evidence.SentByClass(host) {
				own.usedBy[class] = r.packetsIn(part) / r.packets(own.rate.BytesIn(window))
			}
		}
	}
	return flows
}

func (r *run) packetsIn(payload units.Bytes) float64 {
	return float64(payload) / float64(wire.PayloadOf(r.Network.Packet))
}

// checkStarved warns of flows that got next to nothing.
func (r *run) checkStarved(flows []longFlow) {
	starved, silent, bySpeaker := 0, 0, make([]int, len(r.Speakers))
	for _, f := range flows {
		share := math.Inf(1)
		for _, l := range f.links {
			share = min(share, r.packets(l.rate.BytesIn(f.To-f.From))*r.entitled(l, int(f.Spec.Class)))
		}
		// A flow is not starved by others if they leave its links idle.
		crowded := len(r.evidence.Ports) == 0 || busiest(f).utilization >= idleBelow
		if crowded && share >= fewPackets && r.packetsIn(f.Bytes) < starvedBelow*share && !f.isStarting() {
			starved++
			bySpeaker[f.Spec.Speaker]++
			if f.isSilent() {
				silent++
			}
		}
	}
	if starved == 0 {
		return
	}
	var cause string
	s := r.speaker(slices.Index(bySpeaker, slices.Max(bySpeaker)))
	switch _, _, timed := s.timer(); {
	case len(r.transportsIn(s.Class)) > 1:
		cause = fmt.Sprintf("%s share the queue of class %s, and do not yield alike; give each a class of its own",
			strings.Join(r.transportsIn(s.Class), " and "), r.Classes[s.Class].Name)
	case r.isPaused(s.Class):
		cause = "pauses hold every flow of a link, even for another's congestion; " + results.PausesFile + " shows where"
	case r.linksLose():
		cause = "lossy links lose their packets, which they take for congestion; lower the loss in events"
	case timed && s.drops() > 0 && (2*silent >= starved || r.summary.Timeouts >= int64(starved)):
		cause = fmt.Sprintf("they lost packets and are waiting out a timeout, %s; %s", s.describeTimer(), s.shortenTimer())
	case r.Scenario.Topology.HostJitter != nil && *r.Scenario.Topology.HostJitter == 0:
		cause = "hosts without noise can lock each other out; remove topology.host_jitter"
	default:
		cause = "other flows took the link first, and they have not caught up; lengthen warmup and duration"
	}
	r.warnf("%d of %d long flows starve, with under a tenth of an equal share: %s", starved, len(flows), cause)
}

// startingRounds is how many round trips a flow is given to reach its rate.
const startingRounds = 20

// isStarting reports whether a flow has had too few round trips to reach its rate.
func (f longFlow) isStarting() bool {
	return f.To-f.Spec.Start < startingRounds*f.Spec.BaseRTT
}

// isSilent reports whether a flow brought nothing in the second half of its time.
func (f longFlow) isSilent() bool { return f.LastArrival < (f.From+f.To)/2 }

func busiest(f longFlow) *link {
	return slices.MaxFunc(f.links, func(a, b *link) int { return cmp.Compare(a.utilization, b.utilization) })
}

// checkRateFloor warns if a transport's least rate, times the flows on a link, is more than the link carries.
func (r *run) checkRateFloor(flows []longFlow) {
	floors := make([]units.Rate, len(r.Speakers))
	for i := range floors {
		floors[i], _ = setting[units.Rate](r.speaker(i), "min_rate")
	}
	least := map[*link]units.Rate{}
	for _, f := range flows {
		for _, l := range f.links[1:] {
			least[l] += floors[f.Spec.Speaker]
		}
	}
	for _, f := range flows {
		floor := floors[f.Spec.Speaker]
		for _, l := range f.links[1:] {
			if floor > 0 && least[l] > l.rate && (r.drops() > 0 || r.isPaused(int(f.Spec.Class))) {
				r.warnf("%s cannot drain: its %d long flows may not go under %s (%v), and together that is more than its %v; lower it",
					l.name, l.flows, r.speaker(int(f.Spec.Speaker)).key("min_rate"), floor, l.rate)
				return
			}
		}
	}
}
