// Package diagnose reads a finished run, and says where its figures cannot be
// trusted or are worse than its user would expect: what happened, why, and which key to try.
package diagnose

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/units"
)

type run struct {
	*program.Setup
	summary  *results.Summary
	outcome  *measure.Outcome
	evidence *measure.Evidence
	warnings []string
}

// Run returns the warnings about a run, and why it failed if it did, which includes the outcome's own failure.
func Run(e *program.Setup, s *results.Summary, o *measure.Outcome, evidence *measure.Evidence) (warnings []string, failure error) {
	r := &run{Setup: e, summary: s, outcome: o, evidence: evidence}
	failure = errors.Join(o.Failure, r.checkLaws())
	if o.Idle {
		return r.warnings, failure
	}
	if evidence.Arrived == 0 && (!o.Partial || r.drops()+r.linkDrops() > 0) {
		return r.warnings, errors.Join(failure, fmt.Errorf("nothing arrived: %s", r.whyNothingArrived()))
	}
	r.checkDuration()
	r.checkRetracing()
	r.checkThreshold()
	r.checkRDMA()
	if !o.Partial {
		r.checkTimeouts()
		r.checkLongFlows()
		failure = errors.Join(failure, r.checkAgainstSimulator())
	}
	return r.warnings, failure
}

func (r *run) warnf(format string, args ...any) {
	r.warnings = append(r.warnings, fmt.Sprintf(format, args...))
}

// checkLaws fails a simulation of tinyq's own program that breaks a law of physics.
// Elsewhere a breach has likelier causes than a bug, and is a warning that names them.
func (r *run) checkLaws() error {
	// Real packets are stamped a little early or late, which moves a figure by less than this.
	const timingNoise = 1.02
	var bugs []string
	for _, breach := range r.evidence.Breaches {
		switch {
		case r.outcome.Exact && !r.Altered() && r.TransportIsBuiltIn():
			bugs = append(bugs, breach.Text)
		case r.outcome.Exact:
			r.warnf("%s; your own program, entries or transport may route, queue or resize packets otherwise than tinyq's do, so check that you meant them to", breach.Text)
		case breach.Ratio > timingNoise && r.headersTakeNoTime():
			r.warnf("%s; %s", breach.Text, freeHeaders)
		case breach.Ratio > timingNoise:
			r.warnf("%s; the real switches and hosts did not keep to the scenario's rates and delays, so compare with --backend sim", breach.Text)
		}
	}
	if bugs == nil {
		return nil
	}
	return fmt.Errorf("these results are impossible, which is a bug in tinyq; please report it with %s: %s", results.ScenarioFile, strings.Join(bugs, "; "))
}

// whyNothingArrived gives the cause, and what to try.
func (r *run) whyNothingArrived() string {
	packets, drops := r.outcome.Packets, r.drops()
	switch {
	case r.summary.Flows.Total == 0:
		return fmt.Sprintf("no flow started within %v; lengthen duration or raise the load", r.outcome.End)
	case packets != nil && packets.Refused > 0:
		return fmt.Sprintf("%d of the %d packets sent reached a host with another's address or with a wrong checksum; "+
			"check program.entries against the hosts' addresses, which start at %v", packets.Refused, packets.Sent, r.Network.Nodes[0].Station.IP)
	case r.linkDrops() > 0 || r.linksFail():
		return "links that are down or lossy lost what was sent; check the events"
	case drops > 0 && r.Altered():
		return fmt.Sprintf("the switches dropped %d packets; your program needs routes in program.entries for the hosts' addresses, which start at %v",
			drops, r.Network.Nodes[0].Station.IP)
	case drops > 0:
		return fmt.Sprintf("the switches dropped %d packets, and %s gives the causes; raise topology.buffer or lengthen duration", drops, results.PortsFile)
	case r.Altered() && r.outcome.End > 10*r.Network.Summary().RTT:
		return "no packet found its way; check your program's routes in program.entries"
	}
	return fmt.Sprintf("the run ended at %v, before any flow's first data could cross a network whose round trip is %v; lengthen duration",
		r.outcome.End, brief(r.Network.Summary().RTT))
}

// drops counts the packets other than credits that switches and hosts dropped.
func (r *run) drops() int64 {
	if counted := r.summary.Drops.Data; counted != nil {
		return int64(*counted) + r.summary.HostDrops
	}
	return cmp.Or(r.outcome.Packets, &measure.Packets{}).Dropped + r.summary.HostDrops
}

func (r *run) trims() uint64 { return *cmp.Or(r.summary.Trims, new(uint64)) }

// brief rounds a time to three digits.
func brief(t units.Time) units.Time {
	unit := units.Time(math.Pow10(max(0, int(math.Log10(float64(max(t, 1))))-2)))
	return (t + unit/2) / unit * unit
}
