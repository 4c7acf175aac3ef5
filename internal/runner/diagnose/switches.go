package diagnose

import (
	"cmp"
	"slices"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/units"
)

// checkRetracing warns if data may not have followed its credits, which alone keep its queues short.
func (r *run) checkRetracing() {
	if !r.MetersCredits() {
		return
	}
	if n := r.evidence.NotRetraced; n > 0 {
		r.warnf("the data of %d flows does not retrace the path of its credits, so the meters do not protect its links; "+
			"make the equal paths of topology alike at both ends, or leave only one", n)
	} else if drops := r.summary.Drops.Data; r.Altered() && (drops == nil && r.drops() > 0 || drops != nil && *drops > 0) {
		r.warnf("the switches dropped data that had credits; check that the routes of your program and program.entries are the same in both directions, and that it meters credits")
	}
}

// checkThreshold warns if the switches were to mark and never did, or if a port dropped packets without marking one.
func (r *run) checkThreshold() {
	var settings []switchspec.Port // in the order of the rows
	for _, sw := range r.Switches {
		settings = append(settings, sw.Ports...)
	}
	rows := r.evidence.Ports
	if len(rows) == 0 || r.Program != nil && !r.Program.Managed || !slices.ContainsFunc(settings, func(p switchspec.Port) bool { return len(p.Marking) > 0 }) {
		return
	}
	longest, fired := 0, false
	for i, row := range rows {
		if row.Marks == nil || row.QueueMax == nil {
			return
		}
		signals := *row.Marks + *row.NotECTDrops
		if signals == 0 && *row.BufferDrops > 0 && len(settings[i].Marking) > 0 {
			r.warnOfDropsBeforeMarks(&row, settings[i].Marking[0].Above)
			return
		}
		if fired = fired || signals > 0; *row.QueueMax > *rows[longest].QueueMax {
			longest = i
		}
	}
	// A receiver with a budget keeps the queue under the threshold by design.
	_, budgeted := setting[units.Bytes](r, "queue_maxsize")
	switch peak, steps := units.Bytes(*rows[longest].QueueMax), settings[longest].Marking; {
	case fired || budgeted || len(steps) == 0:
	case peak == 0:
		r.warnf("the busiest port, %s, never queued, so nothing was marked; its senders do not outrun it, so add senders in traffic", r.summary.Bottleneck.Port)
	case peak <= steps[0].Above:
		r.warnf("nothing was marked, so the threshold had no effect: the longest queue, %.1f packets at %s, stayed under its %.1f; lower %s or add traffic",
			peak.Packets(), rows[longest].Name, steps[0].Above.Packets(), r.thresholdKey())
	default:
		r.warnf("nothing was marked: the queue at %s reached %.1f packets, where the curve's probability is still too small; raise it with transport.pmax or transport.steps, or add traffic",
			rows[longest].Name, peak.Packets())
	}
}

func (r *run) warnOfDropsBeforeMarks(port *results.Port, threshold units.Bytes) {
	cause, key := "its buffer fills first", "topology.buffer"
	if r.Scenario.Topology.SharedBuffer > 0 {
		cause, key = "ports that are busy together leave each other less of the shared pool than that", "topology.shared_buffer"
	}
	r.warnf("%s dropped %d packets and marked none: marking starts at %.1f packets, and %s; lower %s or raise %s",
		port.Name, *port.BufferDrops, threshold.Packets(), cause, r.thresholdKey(), key)
}

// thresholdKey names the key that says where marking starts.
func (r *run) thresholdKey() string {
	if _, phantom := setting[units.Bytes](r, "phantom_threshold"); phantom {
		return "transport.phantom_threshold"
	}
	curve, _ := setting[string](r, "marking")
	return cmp.Or(map[string]string{"threshold": "transport.k", "steps": "transport.steps", "": "the threshold"}[curve], "transport.tmin")
}
