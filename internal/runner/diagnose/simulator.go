package diagnose

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/units"
)

// A run with real packets agrees with its simulation within these limits.
const (
	shareApart        = 0.10 // for the median completion time and the goodput
	queueShareApart   = 0.15
	queuePacketsApart = 3
)

// checkAgainstSimulator records how far a run with real packets is from the same run in the simulator, and warns if that is far.
func (r *run) checkAgainstSimulator() error {
	simulated := r.outcome.Simulated
	if simulated == nil {
		return nil
	}
	var apart []string
	compare := func(check, what, unit string, got, want *float64) {
		if got == nil || want == nil || *want == 0 {
			return
		}
		if r.outcome.Checks[check] = *got / *want; math.Abs(*got / *want - 1) > shareApart {
			apart = append(apart, fmt.Sprintf("%s is %.4g %s against %.4g", what, *got, unit, *want))
		}
	}
	compare("sim_fct_p50_ratio", "the median completion time", "us", r.summary.FCT.P50, simulated.Summary.FCT.P50)
	if r.Scenario.Duration > 0 { // without one, the goodput is only the luck of the last flow
		compare("sim_goodput_ratio", "the goodput", "Gb/s", r.summary.GoodputGbps, simulated.Summary.GoodputGbps)
	}

	ports, err := simulated.Ports()
	if err != nil {
		return err
	}
	// The simulation's own bottleneck may be another port that is as busy.
	port := r.summary.Bottleneck
	i := slices.IndexFunc(ports, func(p results.Port) bool { return p.Name == port.Port })
	if i >= 0 && port.Queue.Mean != nil && ports[i].QueueMean != nil {
		got, want := *port.Queue.Mean/float64(units.Packet), *ports[i].QueueMean/float64(units.Packet)
		if r.outcome.Checks["sim_queue_gap_packets"] = got - want; math.Abs(got-want) > max(queueShareApart*want, queuePacketsApart*r.Network.Packet.Packets()) {
			apart = append(apart, fmt.Sprintf("the mean queue at %s is %.1f packets against %.1f", port.Port, got, want))
		}
	}
	if apart != nil && r.fixedShares() {
		r.outcome.Notes = append(r.outcome.Notes, "this run differs from the simulator's, as BMv2's fixed shares let it: "+strings.Join(apart, ", and "))
	} else if apart != nil {
		r.warnf("this run differs from the simulator's: %s; %s", strings.Join(apart, ", and "), r.whyApart())
	}
	return nil
}

const freeHeaders = "on BMv2 a trimmed packet takes no time on its link, so compare with --switch builtin"

// headersTakeNoTime reports whether BMv2 trimmed enough for that to show: a header is about a twentieth of a packet.
func (r *run) headersTakeNoTime() bool {
	return r.summary.Switch == "bmv2" && 5*int64(r.trims()) > r.summary.Work.DataPackets
}

func (r *run) whyApart() string {
	switch {
	case r.summary.Timeouts+r.outcome.Simulated.Summary.Timeouts > 0:
		return "chance decides which losses need a timeout, so compare several seeds"
	case r.headersTakeNoTime():
		return freeHeaders
	case r.summary.Switch == "bmv2" && !r.Program.Managed:
		return "BMv2 gives a short packet the time of a full one, so compare with --switch builtin"
	}
	return "if a higher --slowdown does not close the gap, the figure depends on chance, so compare several seeds"
}
