package diagnose

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/units"
)

// checkRetracing warns if data may not have followed its credits, which alone keep its queues short.
func (r *run) checkRetracing() {
	if !r.MetersCredits() {
		return
	}
	if balancing := r.Scenario.Topology.Balancing; balancing == "spray" || balancing == "flowlet" {
		for i := range r.Speakers {
			if s := r.speaker(i); s.usesCredits() && len(r.transportsIn(s.Class)) == 1 && s.drops() > r.summary.HostDrops && !r.linksFail() {
				r.warnf("the switches dropped data that had credits: with balancing: %s it does not retrace their paths; raise %s, or set balancing: ecmp", balancing, s.bufferKey())
				return
			}
		}
	} else if n := r.evidence.NotRetraced; n > 0 {
		r.warnf("the data of %d flows does not retrace the path of its credits, so the meters do not protect its links; "+
			"make the equal paths of topology alike at both ends, or leave only one", n)
	} else if drops := r.summary.Drops.Data; r.Altered() && len(r.Speakers) == 1 && (drops == nil && r.drops() > 0 || drops != nil && *drops > 0) {
		r.warnf("the switches dropped data that had credits; check that the routes of your program and program.entries are the same in both directions, and that it meters credits")
	}
}

// A markedQueue is one that has a marking curve, with what it did.
type markedQueue struct {
	name  string
	class int
	// threshold is where marking starts.
	threshold, peak units.Bytes
	// signals are the packets that the curve chose, whether they were marked or dropped for it.
	signals, overflows, trims uint64
}

// markedQueues returns those of the classes that have traffic. It returns none unless all were measured.
func (r *run) markedQueues() (queues []markedQueue) {
	var ports []*switchspec.Port // in the order of the rows
	for _, sw := range r.Switches {
		for i := range sw.Ports {
			ports = append(ports, &sw.Ports[i])
		}
	}
	queues = make([]markedQueue, 0, len(ports))
	classes := len(r.Classes)
	if classes > 1 && len(r.evidence.Queues) != classes*len(ports) {
		return nil
	}
	for class := range classes {
		if len(r.transportsIn(class)) == 0 {
			continue
		}
		for i, row := range r.evidence.Ports {
			if row.Marks == nil || row.QueueMax == nil {
				return nil
			}
			q := markedQueue{name: row.Name, class: class, peak: units.Bytes(*row.QueueMax), signals: *row.Marks + *row.NotECTDrops, overflows: *row.BufferDrops}
			if classes > 1 {
				own := r.evidence.Queues[i*classes+class]
				if own.Marks == nil || own.Drops == nil || own.QueueMax == nil {
					return nil
				}
				// Only the port counts drops by their cause.
				q.name, q.peak = fmt.Sprintf("class %s at %s", own.Class, own.Port), units.Bytes(*own.QueueMax)
				q.signals, q.overflows = *own.Marks+min(*own.Drops, *row.NotECTDrops), min(*own.Drops, *row.BufferDrops)
			}
			port := &ports[i].ByClass()[class]
			if port.MarkOnDeparture { // the first to leave is not behind itself
				q.peak = max(0, q.peak-port.Full())
			}
			if port.Trim != nil {
				q.trims = *row.Trims
			}
			if len(port.Marking) > 0 {
				q.threshold = port.Marking[0].Above
				queues = append(queues, q)
			}
		}
	}
	return queues
}

// checkThreshold warns if the switches were to mark and never did, or if a queue dropped packets without marking one.
func (r *run) checkThreshold() {
	queues := r.markedQueues()
	if len(queues) == 0 || r.Program != nil && !r.Program.Managed {
		return
	}
	longest, fired := queues[0], false
	for _, q := range queues {
		// Guests whose packets cannot carry a mark may pass the threshold without one.
		passed := q.signals == 0 && q.peak > q.threshold && r.hasGuests(q.class)
		if q.signals == 0 && q.overflows+q.trims > 0 && !passed {
			r.speaker(q.class).warnOfDropsBeforeMarks(q)
			return
		}
		if fired = fired || passed || q.signals > 0; q.peak > longest.peak {
			longest = q
		}
	}
	// A receiver with a budget keeps the queue under the threshold by design. And where other classes carry the load, so may their priorities.
	s := r.speaker(longest.class)
	_, budgeted := setting[units.Bytes](s, "queue_maxsize")
	switch {
	case fired || budgeted || len(r.summary.ByClass) > 1 || r.linksLose() || r.linksFail() || s.resendsInVain():
	case longest.peak == 0:
		r.warnf("the busiest port, %s, never queued, so nothing was marked; its senders do not outrun it, so add senders in traffic", r.summary.Bottleneck.Port)
	case longest.peak <= longest.threshold:
		r.warnf("nothing was marked, so the threshold had no effect: the longest queue, %.1f packets at %s, stayed under its %.1f; lower %s or add traffic",
			longest.peak.Packets(), longest.name, longest.threshold.Packets(), s.thresholdKey())
	default:
		r.warnf("nothing was marked: the queue at %s reached %.1f packets, where the curve's probability is still too small; %s, or add traffic",
			longest.name, longest.peak.Packets(), s.steepenCurve())
	}
}

func (s speaker) steepenCurve() string {
	switch {
	case s.has("kmin"):
		return "raise it with " + s.key("pmax")
	case s.has("marking"):
		return fmt.Sprintf("raise it with %s or %s", s.key("pmax"), s.key("steps"))
	}
	return "lower " + s.thresholdKey()
}

func (r *run) hasGuests(class int) bool {
	return slices.ContainsFunc(r.transportsIn(class), func(name string) bool { return name != r.Speakers[class].Name })
}

func (s speaker) warnOfDropsBeforeMarks(q markedQueue) {
	if q.trims > 0 {
		key := s.bufferKey()
		if s.has("trim_above") {
			key = s.key("trim_above")
		}
		s.warnf("%s trimmed %d packets and marked none: marking starts at %.1f packets, and trimming comes first; lower %s or raise %s",
			q.name, q.trims, q.threshold.Packets(), s.thresholdKey(), key)
		return
	}
	cause, key := "its buffer fills first", s.bufferKey()
	if s.Scenario.Topology.SharedBuffer > 0 {
		cause, key = "ports that are busy together leave each other less of the shared pool than that", "topology.shared_buffer"
	}
	s.warnf("%s dropped %d packets and marked none: marking starts at %.1f packets, and %s; lower %s or raise %s",
		q.name, q.overflows, q.threshold.Packets(), cause, s.thresholdKey(), key)
}

// thresholdKey names the key that says where marking starts.
func (s speaker) thresholdKey() string {
	if _, phantom := setting[units.Bytes](s, "phantom_threshold"); phantom {
		return s.key("phantom_threshold")
	}
	if s.has("kmin") {
		return s.key("kmin")
	}
	if s.has("tmin") {
		return s.key("tmin")
	}
	curve, _ := setting[string](s, "marking")
	return cmp.Or(map[string]string{"threshold": s.key("k"), "steps": s.key("steps"), "": "the threshold"}[curve], s.key("tmin"))
}
