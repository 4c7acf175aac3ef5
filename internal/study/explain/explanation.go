package explain

import (
	"cmp"
	"maps"
	"slices"

	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/sim"
	"github.com/tinyq/tinyq/units"
)

// An Explanation is what `tinyq explain --json` prints.
type Explanation struct {
	Flow     int     `json:"flow"`
	Message  int     `json:"message"`
	Src      string  `json:"src"`
	Dst      string  `json:"dst"`
	Size     int64   `json:"size_bytes"`
	StartUs  float64 `json:"start_us"`
	FCTUs    float64 `json:"fct_us"`
	Slowdown float64 `json:"slowdown"`
	// Path has the switch ports that the last packet left by, and Paths counts the different ones that data took.
	Path  []string `json:"path"`
	Paths int      `json:"paths"`
	// PartsUs sum to FCTUs.
	PartsUs  map[string]float64 `json:"parts_us"`
	Cause    Cause              `json:"cause"`
	Sentence string             `json:"sentence"`
	Mishaps  []Mishap           `json:"mishaps"`
	Rivals   []Rival            `json:"competitors"`

	parts     []part
	stretches []stretch
	watch     *sim.Watch
	setup     *program.Setup
}

// A part is all the time of one reason, and for queueing of one port.
type part struct {
	reason reason
	port   topology.End
	time   units.Time
}

// A Mishap counts the flow's packets, of either direction, to which one thing happened in one place.
type Mishap struct {
	// What is marked, trimmed, dropped, or lost on a link.
	What string `json:"what"`
	// At is a port, or a switch that dropped packets before it was clear which port they were for.
	At      string  `json:"at"`
	Packets int     `json:"packets"`
	FirstUs float64 `json:"first_us"`

	times []units.Time
}

// A Rival is another flow that used one of the flow's ports meanwhile. Port is where it did so longest.
type Rival struct {
	Flow   int     `json:"flow"`
	Src    string  `json:"src"`
	Dst    string  `json:"dst"`
	Port   string  `json:"port"`
	BusyUs float64 `json:"busy_us"`
}

const mostRivals = 5

func explain(setup *program.Setup, w *sim.Watch, row results.Flow) *Explanation {
	e := &Explanation{
		Flow: row.ID, Message: row.Message, Src: row.Src, Dst: row.Dst, Size: *row.Size, StartUs: row.StartUs, FCTUs: *row.FCTUs, Slowdown: *row.Slowdown,
		stretches: setIdealAside(follow(w, setup.Network), progress(w), timeOf(*row.IdealUs)), watch: w, setup: setup,
	}
	for _, stop := range w.Last.Stops {
		e.Path = append(e.Path, e.name(stop.End))
	}
	e.sumParts()
	e.countMishaps()
	used := e.usedPorts()
	e.findRivals(used)
	e.Cause, e.Sentence = e.judge(used)
	return e
}

// name returns a port's name, or a node's if it is a host or the port is not known.
func (e *Explanation) name(port topology.End) string {
	net := e.setup.Network
	if net.IsHost(port.Node) || port.Port == 0 {
		return net.Nodes[port.Node].Name
	}
	return net.PortName(port.Node, port.Port)
}

func (s stretch) part() part {
	switch s.reason {
	case queueing:
		return part{reason: queueing, port: s.port}
	case timeout:
		return part{reason: recovery}
	}
	return part{reason: s.reason}
}

func (e *Explanation) sumParts() {
	sums := map[part]units.Time{{reason: ideal}: 0, {reason: handshake}: 0, {reason: window}: 0, {reason: paused}: 0, {reason: recovery}: 0}
	for _, s := range e.stretches {
		sums[s.part()] += s.To - s.From
	}
	e.PartsUs = map[string]float64{}
	for p, sum := range sums {
		p.time, e.PartsUs[e.key(p)] = sum, sum.Micros()
		e.parts = append(e.parts, p)
	}
	slices.SortFunc(e.parts, func(a, b part) int {
		return cmp.Or(cmp.Compare(a.reason, b.reason), cmp.Compare(b.time, a.time), byPlace(a.port, b.port))
	})
}

func byPlace(a, b topology.End) int { return cmp.Or(a.Node-b.Node, a.Port-b.Port) }

func (e *Explanation) key(p part) string {
	if p.reason == queueing {
		return "queue:" + e.name(p.port)
	}
	return map[reason]string{ideal: "ideal", handshake: "handshake", window: "window", paused: "pauses", recovery: "loss_recovery"}[p.reason]
}

func (e *Explanation) title(p part) string {
	if p.reason == queueing {
		return "queueing at " + e.name(p.port)
	}
	return map[reason]string{ideal: "ideal", handshake: "handshake", window: "waiting for window or credit", paused: "pauses", recovery: "loss recovery"}[p.reason]
}

// usedPorts returns the ports that the flow's data left by, its host's first, and counts its paths.
func (e *Explanation) usedPorts() (used []topology.End) {
	src := e.watch.Spec.Src
	used, paths := []topology.End{{Node: src, Port: e.setup.Network.Uplink(src).Number}}, map[string]bool{}
	for _, j := range e.watch.Arrived[host.Receiver] {
		path := ""
		for _, stop := range j.Stops {
			if path += e.name(stop.End); !slices.Contains(used, stop.End) {
				used = append(used, stop.End)
			}
		}
		if j.Payload > 0 {
			paths[path] = true
		}
	}
	e.Paths = len(paths)
	return used
}

func (e *Explanation) countMishaps() {
	e.Mishaps = []Mishap{}
	note := func(happened bool, what string, port topology.End, at units.Time) {
		if !happened || at > e.watch.Finish {
			return
		}
		i := slices.IndexFunc(e.Mishaps, func(m Mishap) bool { return m.What == what && m.At == e.name(port) })
		if i < 0 {
			i, e.Mishaps = len(e.Mishaps), append(e.Mishaps, Mishap{What: what, At: e.name(port), FirstUs: at.Micros()})
		}
		m := &e.Mishaps[i]
		m.Packets, m.FirstUs, m.times = m.Packets+1, min(m.FirstUs, at.Micros()), append(m.times, at)
	}
	for role, journeys := range e.watch.Sent {
		ways := waysOut(journeys)
		for _, j := range journeys {
			last := sim.Stop{End: topology.End{Node: e.watch.Spec.Host(host.Role(role))}, Wait: sim.Span{To: j.Sent}}
			for _, last = range j.Stops {
				note(last.Marked, "marked", last.End, last.Wait.To)
				note(last.Trimmed, "trimmed", last.End, last.Wait.To)
			}
			note(j.Lost, "lost on the link", last.End, last.Wait.To)
			if ports := ways[last.Node]; len(ports) == 1 {
				last.Port = ports[0]
			}
			note(j.Dropped, "dropped", last.End, last.Wait.To)
		}
	}
	slices.SortStableFunc(e.Mishaps, func(a, b Mishap) int { return b.Packets - a.Packets })
}

// waysOut returns the ports by which some packets left each switch. A dropped packet has none of its own.
func waysOut(journeys []*sim.Journey) map[int][]int {
	ways := map[int][]int{}
	for _, j := range journeys {
		for _, stop := range j.Stops {
			if stop.Port != 0 && !slices.Contains(ways[stop.Node], stop.Port) {
				ways[stop.Node] = append(ways[stop.Node], stop.Port)
			}
		}
	}
	return ways
}

func (e *Explanation) findRivals(used []topology.End) {
	rivals, nodes := map[int]Rival{}, e.setup.Network.Nodes
	for _, port := range used {
		for spec, busy := range e.watch.Use[port] {
			if spec.ID != e.Flow && busy.Micros() > rivals[spec.ID].BusyUs {
				rivals[spec.ID] = Rival{spec.ID, nodes[spec.Src].Name, nodes[spec.Dst].Name, e.name(port), busy.Micros()}
			}
		}
	}
	all := slices.SortedFunc(maps.Values(rivals), func(a, b Rival) int { return cmp.Or(cmp.Compare(b.BusyUs, a.BusyUs), a.Flow-b.Flow) })
	e.Rivals = append([]Rival{}, all[:min(len(all), mostRivals)]...)
}
