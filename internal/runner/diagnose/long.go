package diagnose

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host/wire"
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

// A link is one direction of a cable, as the long flows used it.
type link struct {
	name        string
	rate        units.Rate
	flows       int
	utilization float64
}

// A longFlow has the links of its path, the sender's own first.
type longFlow struct {
	*measure.LongFlow
	links []*link
}

func (r *run) checkLongFlows() {
	flows := r.longFlows()
	r.checkStarved(flows)
	r.checkRateFloor(flows)
	if len(r.evidence.Ports) > 0 {
		r.checkIdle(flows)
	}
}

// longFlows returns those that ran after the warm-up.
func (r *run) longFlows() (flows []longFlow) {
	net, window := r.Network, r.outcome.End-r.Scenario.Warmup
	measured := map[string]float64{}
	for _, port := range r.evidence.Ports {
		measured[port.Name] = *cmp.Or(port.Utilization, new(0.0))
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
				links[port] = &link{name: name, rate: port.Rate, utilization: measured[name]}
			}
			links[port].flows++
			f.links = append(f.links, links[port])
		}
		flows = append(flows, f)
	}
	// A host's own link has no meter, but it carried what its flows brought.
	for host, payload := range r.evidence.SentBy {
		if own := links[net.Uplink(host)]; own != nil {
			own.name, own.utilization = net.Nodes[host].Name+"'s link", packetsIn(payload)/own.rate.BytesIn(window).Packets()
		}
	}
	return flows
}

func packetsIn(payload units.Bytes) float64 { return float64(payload) / wire.MSS }

// checkStarved warns of flows that got next to nothing.
func (r *run) checkStarved(flows []longFlow) {
	starved, silent := 0, 0
	for _, f := range flows {
		share := math.Inf(1)
		for _, l := range f.links {
			share = min(share, l.rate.BytesIn(f.To-f.From).Packets()/float64(l.flows))
		}
		// A flow is not starved by others if they leave its links idle.
		crowded := len(r.evidence.Ports) == 0 || busiest(f).utilization >= idleBelow
		if crowded && share >= fewPackets && packetsIn(f.Bytes) < starvedBelow*share && !f.isStarting() {
			starved++
			if f.isSilent() {
				silent++
			}
		}
	}
	if starved == 0 {
		return
	}
	var cause string
	switch _, _, timed := r.timer(); {
	case timed && r.drops() > 0 && (2*silent >= starved || r.summary.Timeouts >= int64(starved)):
		cause = fmt.Sprintf("they lost packets and are waiting out a timeout, %s; %s", r.describeTimer(), r.shortenTimer())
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
	floor, _ := setting[units.Rate](r, "min_rate")
	for _, f := range flows {
		for _, l := range f.links[1:] {
			if floor*units.Rate(l.flows) > l.rate && r.drops() > 0 {
				r.warnf("%s cannot drain: its %d long flows may not go under transport.min_rate (%v), and together that is more than its %v; lower it",
					l.name, l.flows, floor, l.rate)
				return
			}
		}
	}
}
