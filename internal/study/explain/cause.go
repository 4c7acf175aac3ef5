package explain

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/results/report"
	"github.com/tinyq/tinyq/internal/sim"
	"github.com/tinyq/tinyq/units"
)

// A Cause is the main reason for the time that a flow took beyond its ideal.
type Cause string

// The causes.
const (
	None          Cause = "none"
	Handshake     Cause = "handshake"
	Timeout       Cause = "timeout"
	Loss          Cause = "loss"
	Pause         Cause = "pause"
	HashCollision Cause = "hash collision"
	DeepQueue     Cause = "deep queue"
	SharedLink    Cause = "shared link"
	SlowStart     Cause = "slow start"
	Credit        Cause = "credit"
	Window        Cause = "window"
)

// nearIdeal is the slowdown up to which there is nothing to explain.
const nearIdeal = 1.05

// judge names the largest part beyond the ideal, and for a wait also what lay behind it.
func (e *Explanation) judge(used []topology.End) (Cause, string) {
	if e.Slowdown <= nearIdeal {
		return None, fmt.Sprintf("Flow %d took about its ideal time.", e.Flow)
	}
	sums, byPort := map[reason]units.Time{}, map[reason]map[topology.End]units.Time{queueing: {}, paused: {}}
	for _, s := range e.stretches {
		if sums[s.reason] += s.To - s.From; byPort[s.reason] != nil {
			byPort[s.reason][s.port] += s.To - s.From
		}
	}
	excess, timer := e.watch.Finish-e.watch.From-sums[ideal], sums[timeout]
	sums[recovery] += timer
	// A pause also leaves a backlog, and makes the round trip longer, so it need not be the largest part to be the cause.
	largest := slices.MaxFunc([]reason{handshake, window, queueing, recovery}, func(a, b reason) int { return cmp.Compare(sums[a], sums[b]) })
	if 2*sums[paused] >= sums[largest] {
		largest = paused
	}
	say := func(cause Cause, time units.Time, format string, args ...any) (Cause, string) {
		return cause, fmt.Sprintf("Flow %d lost %s µs, %.0f%% of its time, to %s.", e.Flow, report.Number(time.Micros()), 100*time.Micros()/e.FCTUs, fmt.Sprintf(format, args...))
	}
	switch {
	case largest == handshake && e.watch.Spec.RPC != nil:
		return say(Handshake, sums[handshake], "its request and any handshake, before it could send data")
	case largest == handshake:
		return say(Handshake, sums[handshake], "the handshake, before it could send any data")
	case largest == recovery && 2*timer >= sums[recovery]:
		return say(Timeout, timer, "waiting for a timeout%s", e.after("dropped", "lost on the link", "trimmed"))
	case largest == recovery:
		return say(Loss, sums[recovery], "loss recovery%s", e.after("dropped", "lost on the link", "trimmed"))
	case largest == paused:
		port := longest(byPort[paused])
		return say(Pause, sums[paused], "pauses, most of them of %s by %s", e.name(port), e.setup.Network.Nodes[e.setup.Network.Port(port).Peer].Name)
	}

	waited, port := sums[window]+sums[queueing], slices.MaxFunc(used, func(a, b topology.End) int { return cmp.Compare(e.takenAt(a), e.takenAt(b)) })
	if largest == queueing {
		port = longest(byPort[queueing])
	}
	// A flow that a slow start holds back leaves the link to others without losing anything by it.
	contended := 2*e.takenAt(port) >= excess && (largest == queueing || !e.slowStart())
	switch other, free := e.freeAlternative(port); {
	case largest == queueing && !slices.Contains(used, port):
		return say(DeepQueue, byPort[queueing][port], "a queue on the way back, at %s, which its answers shared with %s", e.name(port), e.rivalsAt(port))
	case contended && free:
		return say(HashCollision, waited, "a hash collision: its path took %s, which it shared with %s, while the equal one through %s had room", e.name(port), e.rivalsAt(port), e.name(other))
	case largest == queueing && e.setup.Network.IsHost(port.Node):
		return say(SharedLink, byPort[queueing][port], "taking turns on the link of %s with %s", e.name(port), e.rivalsAt(port))
	case largest == queueing:
		return say(DeepQueue, byPort[queueing][port], "a deep queue at %s, a port that it shared with %s", e.name(port), e.rivalsAt(port))
	case contended:
		return say(SharedLink, waited, "sharing %s with %s", e.name(port), e.rivalsAt(port))
	case e.slowStart():
		return say(SlowStart, sums[window], "slow start: its window began too small for a round trip of %s µs, and was still growing", report.Number(e.watch.Spec.BaseRTT.Micros()))
	case slices.ContainsFunc(e.watch.Arrived[host.Sender], isCredit):
		return say(Credit, sums[window], "waiting for its receiver's credit")
	}
	return say(Window, sums[window], "a window or a rate that left its path idle%s", e.after("marked", "dropped", "lost on the link", "trimmed"))
}

func isCredit(j *sim.Journey) bool {
	return j.Kind == hosts.Credit || j.Kind == hosts.Pull || j.Kind == hosts.Grant
}

func longest(times map[topology.End]units.Time) topology.End {
	return slices.MaxFunc(slices.SortedFunc(maps.Keys(times), byPlace), func(a, b topology.End) int { return cmp.Compare(times[a], times[b]) })
}

// after tells of the commonest mishap of some kinds, if there was any.
func (e *Explanation) after(kinds ...string) string {
	i := slices.IndexFunc(e.Mishaps, func(m Mishap) bool { return slices.Contains(kinds, m.What) })
	if i < 0 {
		return ""
	}
	m := e.Mishaps[i]
	if m.Packets == 1 {
		return fmt.Sprintf(", after a packet was %s at %s", m.What, m.At)
	}
	return fmt.Sprintf(", after %d packets were %s at %s", m.Packets, m.What, m.At)
}

// takenAt returns how long other flows had a port's link.
func (e *Explanation) takenAt(port topology.End) (taken units.Time) {
	for spec, busy := range e.watch.Use[port] {
		if spec.ID != e.Flow {
			taken += busy
		}
	}
	return taken
}

// rivalsAt names the flows that each had at least a hundredth of what all others had of a port.
func (e *Explanation) rivalsAt(port topology.End) string {
	var rivals []int
	taken := e.takenAt(port)
	for spec, busy := range e.watch.Use[port] {
		if spec.ID != e.Flow && 100*busy >= taken {
			rivals = append(rivals, spec.ID)
		}
	}
	switch {
	case len(rivals) == 1:
		return fmt.Sprint("flow ", rivals[0])
	case len(rivals) > 1 && len(rivals) <= 50:
		return fmt.Sprintf("%d other flows", len(rivals))
	case e.watch.Use[port] == nil: // on a detour
		return "other traffic"
	case taken == 0:
		return "its own earlier packets"
	}
	return "many other flows"
}

// freeAlternative returns a port as far along an equal path, of which other flows took less than half as much.
// A flow that took several paths chose among them by no hash.
func (e *Explanation) freeAlternative(port topology.End) (other topology.End, found bool) {
	depthOf, least := map[int]int{}, e.takenAt(port)/2
	var ports []topology.End
	e.setup.Network.Walk(e.watch.Spec.Src, e.watch.Spec.Dst, func(node int, link *topology.Port) {
		depthOf[link.Peer], ports = depthOf[node]+1, append(ports, topology.End{Node: node, Port: link.Number})
	})
	for _, candidate := range ports {
		if taken := e.takenAt(candidate); depthOf[candidate.Node] == depthOf[port.Node] && taken < least && !e.everFails(candidate) {
			other, least, found = candidate, taken, true
		}
	}
	return other, found && e.Paths == 1
}

// everFails reports whether an event befalls a port's link, which may be why it is idle.
func (e *Explanation) everFails(port topology.End) bool {
	for _, change := range e.setup.Changes {
		for _, link := range change.Links {
			if link.End == port && change.At < e.watch.Finish {
				return true
			}
		}
	}
	return false
}

// slowStart reports whether most of the wait for the window came while that was growing by half or more in each round trip.
func (e *Explanation) slowStart() bool {
	var data []units.Time
	for _, j := range e.watch.Sent[host.Sender] {
		if j.Kind == hosts.Data {
			data = append(data, j.Sent)
		}
	}
	if len(data) == 0 || slices.ContainsFunc(e.watch.Arrived[host.Sender], isCredit) {
		return false
	}
	// A round ends when the first answer to its first packet could be back. The last one is short for want of data.
	grownUntil, before := data[0], 0
	for len(data) > 0 {
		count, _ := slices.BinarySearch(data, data[0]+e.watch.Spec.BaseRTT)
		if 2*count < 3*before && count < len(data) {
			break
		}
		grownUntil, before, data = data[count-1], count, data[count:]
	}
	var early, all units.Time
	for _, s := range e.stretches {
		if s.reason == window {
			early, all = early+s.Overlap(sim.Span{To: grownUntil}), all+s.To-s.From
		}
	}
	return 2*early > all
}
